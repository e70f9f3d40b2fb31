package daemon_test

import (
	"bytes"
	"io"
	"net"
	"sync"
	"testing"

	"fase/internal/daemon/daemontest"
	"fase/ui"
)

// wiretap passes connections on to addr. stop returns what came back on each.
func wiretap(t *testing.T, addr string) (tap string, stop func() []*bytes.Buffer) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var replies []*bytes.Buffer
	var running sync.WaitGroup
	running.Go(func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			far, err := net.Dial("tcp", addr)
			if err != nil {
				t.Error(err)
				return
			}
			reply := new(bytes.Buffer)
			replies = append(replies, reply)
			running.Go(func() { _, _ = io.Copy(far, near); far.Close() })
			running.Go(func() { _, _ = io.Copy(near, io.TeeReader(far, reply)); near.Close() })
		}
	})
	return listener.Addr().String(), func() []*bytes.Buffer {
		listener.Close()
		running.Wait()
		return replies
	}
}

func TestAListBetweenOurNodesTravelsInTLS(t *testing.T) {
	holder := daemontest.Start(t, daemontest.Options{Files: map[string]string{"diary.txt": "1"}})
	tap, stop := wiretap(t, holder.ListenAddr().String())
	page, err := daemontest.Start(t, daemontest.Options{}).Client().Browse(t.Context(), ui.BrowseRequest{Addr: tap})
	replies := stop()
	if err != nil || page.Total != 1 {
		t.Fatalf("listed %+v, %v", page, err)
	}
	const tlsHandshake = "\x16\x03"
	if len(replies) != 2 || !bytes.HasPrefix(replies[0].Bytes(), []byte("HTTP/1.1 426")) || !bytes.HasPrefix(replies[1].Bytes(), []byte(tlsHandshake)) {
		t.Errorf("an eavesdropper saw %.200q", replies)
	}
}
