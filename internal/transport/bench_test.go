package transport

import (
	"crypto/ed25519"
	"crypto/tls"
	"net"
	"net/netip"
	"runtime"
	"testing"
	"time"

	"fase/protocol"
)

// arrivals is an overlay that only signals each message.
type arrivals struct {
	Overlay
	arrived chan struct{}
}

func (a arrivals) Received(protocol.Contact, protocol.Message) { a.arrived <- struct{}{} }
func (arrivals) Observed(netip.Addr, protocol.Contact)         {}

func memoryInUse() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc + stats.StackInuse)
}

// BenchmarkOverlayLink opens links and sends one message on each. It compares the time
// with a bare TLS handshake over TCP, and reports what one end of an idle link holds.
func BenchmarkOverlayLink(b *testing.B) {
	const links = 100
	overlay := arrivals{arrived: make(chan struct{})}
	var linkTime, bareTime time.Duration
	var held float64
	for b.Loop() {
		nodes := make([]*Transport, 1+links)
		for i := range nodes {
			_, key, _ := ed25519.GenerateKey(nil)
			var err error
			if nodes[i], err = Listen(Options{Addr: "127.0.0.1:0", Key: key}); err != nil {
				b.Fatal(err)
			}
			nodes[i].Start(overlay, nil)
		}
		before, start := memoryInUse(), time.Now()
		for _, to := range nodes[1:] {
			nodes[0].Send(protocol.Contact{ID: to.identity.id, Addr: to.Addr()}, numbered(0, 100))
			<-overlay.arrived
		}
		linkTime += time.Since(start)
		held = (memoryInUse() - before) / (2 * links)
		bareTime += timeBareTLS(b, nodes[0].identity.mutual, links)
		for _, n := range nodes {
			n.Close()
		}
	}
	b.ReportMetric(float64(linkTime)/float64(bareTime), "x-bare-TLS")
	b.ReportMetric(float64(linkTime.Microseconds())/float64(b.N*links), "µs/link")
	b.ReportMetric(held/1024, "KiB/end")
}

func timeBareTLS(b *testing.B, config *tls.Config, times int) time.Duration {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		b.Fatal(err)
	}
	defer listener.Close()
	start, done := time.Now(), make(chan error)
	for range times {
		go func() {
			c, err := listener.Accept()
			if err == nil {
				defer c.Close()
				err = tls.Server(c, config).Handshake()
			}
			done <- err
		}()
		c, err := tls.Dial("tcp", listener.Addr().String(), config)
		if err != nil || <-done != nil {
			b.Fatal("the bare handshake failed: ", err)
		}
		c.Close()
	}
	return time.Since(start)
}
