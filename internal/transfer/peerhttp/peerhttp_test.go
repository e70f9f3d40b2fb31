package peerhttp

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"fase/internal/transfer/span"
)

// get returns what a Conn makes of a peer that sends reply and then stays silent.
func get(t *testing.T, reply string) (*Reply, error) {
	near, far := net.Pipe()
	t.Cleanup(func() { near.Close() })
	go func() {
		if _, err := http.ReadRequest(bufio.NewReader(far)); err == nil {
			_, _ = io.WriteString(far, reply)
		}
	}()
	return NewConn(near).Get(t.Context(), &url.URL{Scheme: "http", Host: "peer"}, http.Header{})
}

var contents = map[string]string{
	"206 OK\r\nContent-Range: bytes 2-4/10\r\nContent-Length: 3": "{2 5} 10",
	"206 OK\r\nContent-Range: bytes=2-4/*":                       "{2 5} 7",
	"200 OK\r\nContent-Length: 10":                               "{0 10} 10",
	"200 OK":                                                     "{0 7} 7",
	"206 OK":                                                     "error",
	"206 OK\r\nContent-Range: bytes 2-4/10\r\nContent-Length: 4": "error",
	"206 OK\r\nContent-Range: bytes 2-10/10":                     "error",
	"206 OK\r\nContent-Range: bytes 0-9223372036854775807/1":     "error",
	"200 OK\r\nContent-Encoding: gzip":                           "error",
}

func TestContent(t *testing.T) {
	for head, want := range contents {
		reply, err := get(t, "HTTP/1.1 "+head+"\r\n\r\n")
		if err != nil {
			t.Fatal(err)
		}
		got := "error"
		if content, size, err := reply.Content(7); err == nil {
			got = fmt.Sprint(content, size)
		}
		if got != want {
			t.Errorf("%q gave %s, want %s", head, got, want)
		}
	}
}

func TestEndlessHeaderAndSilenceEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		if _, err := get(t, "HTTP/1.1 200 OK\r\n"+strings.Repeat("X: y\r\n", 1<<16)+"\r\n"); err == nil || time.Since(start) > 0 {
			t.Errorf("a huge header gave %v", err)
		}
		reply, _ := get(t, "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhalf")
		if _, err := io.ReadAll(reply); err == nil || time.Since(start) != Silence || reply.conn.Idle() {
			t.Errorf("silence gave %v after %v", err, time.Since(start))
		}
	})
}

func TestReadQueue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, c := range []struct {
			name, value string
			want        Queue
		}{
			{"Retry-After", "90", Queue{Wait: 90 * time.Second}},
			{"Retry-After", "9999999999999999", Queue{Wait: maxWait}},
			{"Retry-After", "-5", Queue{}},
			{"Retry-After", time.Now().Add(time.Minute).UTC().Format(http.TimeFormat), Queue{Wait: time.Minute}},
			{"X-Queue", "position=2,length=5,limit=4,pollMin=45,pollMax=120", Queue{Wait: 45 * time.Second, Position: 2}},
			{"X-Queued", "position=14; length=4300; ETA=2100; ID=6a07", Queue{Position: 14, Ticket: "6a07"}},
		} {
			if got := ReadQueue(http.Header{c.name: {c.value}}); got != c.want {
				t.Errorf("%s: %s gave %+v", c.name, c.value, got)
			}
		}
	})
}

func TestAlternates(t *testing.T) {
	got := Alternates(http.Header{"X-Alt": {"192.0.2.1, tls=F,192.0.2.2:80", "GUID;192.0.2.3:1, [2001:db8::1]:7, 192.0.2.4:0"}})
	if want := "[192.0.2.1:6346 192.0.2.2:80 [2001:db8::1]:7]"; fmt.Sprint(got) != want {
		t.Errorf("got %v", got)
	}
}

func FuzzHeaders(f *testing.F) {
	for _, seed := range []string{"bytes=0-", "bytes=-0", "bytes 0-9223372036854775807/5", "bytes 1-2,4-5", "//other/x;" + strings.Repeat("A", 39), "192.0.2.1", "position=1,pollMin=45", "urn:sha1:" + strings.Repeat("A", 32)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		h := http.Header{}
		for _, name := range []string{"X-Alt", "X-Available-Ranges", "X-Thex-URI", "X-Queued", "X-Queue", "X-Content-URN", "X-Gnutella-Content-URN", "Retry-After", "Content-Range", "Content-Disposition"} {
			h.Set(name, value)
		}
		if s, _, err := ParseRange(value, 10); err == nil && (s.Empty() || s.Intersect(span.Span{End: 10}) != s) {
			t.Errorf("the range %v is not within the file", s)
		}
		reply := &Reply{Status: http.StatusPartialContent, Header: h, response: &http.Response{ContentLength: -1}}
		if s, size, err := reply.Content(10); err == nil && (s.Start < 0 || s.End > size || size > MaxFileSize) {
			t.Errorf("accepted %v of %d", s, size)
		}
		if uri := ReadIdentity(h).TreeURI; uri != nil && uri.Host != "" {
			t.Errorf("the tree is on %s", uri.Host)
		}
		available, _ := Available(h)
		if wait := ReadQueue(h).Wait; wait < 0 || wait > maxWait || len(Alternates(h)) > MaxAlternates || len(available) > maxAvailableRanges {
			t.Error("a bound was passed")
		}
	})
}
