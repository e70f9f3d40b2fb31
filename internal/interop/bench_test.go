//go:build linux

package interop

import (
	"fmt"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"fase/internal/daemon/daemontest"
	"fase/protocol"
)

// BenchmarkUltrapeer offers a real daemon with 300 leaves 2,000 queries a second, over
// compressed links on loopback. Each query matches one leaf. Every other one is also flooded to
// the 31 other ultrapeers. The CPU time includes the mock peers'.
func BenchmarkUltrapeer(b *testing.B) {
	const leaves, neighbours, perSecond = 300, 32, 2000
	us := daemontest.Start(b, daemontest.Options{Settings: asAnUltrapeer})
	var reachedLeaf, flooded atomic.Int64
	count := func(p *plainPeer, total *atomic.Int64) {
		for {
			m, err := protocol.ReadMessage(p.reader)
			if err != nil {
				return
			}
			if _, ok := m.Body.(*protocol.Query); ok {
				total.Add(1)
			}
		}
	}
	var queries []*protocol.Query
	for i := range leaves {
		word := fmt.Sprint(i, "leaf")
		leaf := linkPlainPeer(b, us.ListenAddr(), leafHeaders+acceptDeflate)
		leaf.offer(word)
		queries = append(queries, protocol.NewQuery(word, protocol.SHA1{}))
		go count(leaf, &reachedLeaf)
	}
	var senders []*plainPeer
	for i := range neighbours {
		senders = append(senders, linkPlainPeer(b, us.ListenAddr(), ultrapeerHeaders+acceptDeflate))
		go count(senders[i], &flooded)
	}

	start, spent, sent := time.Now(), cpuTime(b), 0
	for b.Loop() {
		time.Sleep(time.Until(start.Add(time.Duration(sent) * time.Second / perSecond)))
		senders[sent%neighbours].send(protocol.Message{TTL: uint8(1 + 2*(sent%2)), Hops: 1, Body: queries[sent%leaves]})
		sent++
	}
	for last := time.Now(); reachedLeaf.Load() < int64(sent) && time.Since(last) < 5*time.Second; {
		time.Sleep(time.Millisecond)
	}
	elapsed := time.Since(start)
	b.ReportMetric(float64(reachedLeaf.Load())/elapsed.Seconds(), "routed/s")
	b.ReportMetric(float64(reachedLeaf.Load())/float64(sent), "delivered/query")
	b.ReportMetric(float64(flooded.Load())/float64(sent), "flooded/query")
	b.ReportMetric((cpuTime(b)-spent).Seconds()/elapsed.Seconds(), "cores")
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
