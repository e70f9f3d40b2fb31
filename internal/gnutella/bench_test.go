package gnutella

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"fase/protocol"
)

// sink is a Host that encodes what is written, and lets no time pass by itself.
type sink struct {
	*network
	buffer  []byte
	written int
}

func (s *sink) Write(_ LinkID, m protocol.Message) {
	s.buffer = m.Append(s.buffer[:0])
	s.written++
}
func (*sink) CloseLink(LinkID, *protocol.Bye) {}
func (*sink) DialGnutella(netip.AddrPort)     {}

// BenchmarkRouteQuery offers an ultrapeer with 300 leaves and 32 neighbours 2,000 queries in
// each second of its time. The baseline only decodes each query and encodes it once.
func BenchmarkRouteQuery(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	word := func() string { return fmt.Sprintf("w%dx", random.IntN(50_000)) }
	host := &sink{network: newNetwork(b)}
	r := New(Config{Role: RoleUltrapeer, NoPings: true, Rand: random, Self: func() Self { return Self{} }}, host)
	const neighbours = 32
	for id := LinkID(1); id <= neighbours+300; id++ {
		fields := gtkLeaf
		if id <= neighbours {
			fields = gtkUltrapeer
		}
		r.LinkUp(id, Peer{Addr: host.newAddr(), Header: header(fields)})
		table := protocol.NewRouteTable(1 << 17)
		for range 3000 {
			table.Add(word())
		}
		for _, update := range table.Updates(nil) {
			r.Receive(id, protocol.Message{TTL: 1, Body: update})
		}
	}
	var wire [][]byte
	for i := range 1000 {
		wire = append(wire, protocol.Message{TTL: uint8(1 + i%3), Hops: 1, Body: query(word() + " " + word())}.Append(nil))
	}
	serial := uint64(0)
	next := func() protocol.Message {
		serial++
		m, _ := protocol.ParseMessage(wire[serial%1000])
		binary.LittleEndian.PutUint64(m.GUID[:], serial)
		return m
	}
	b.Run("baseline", func(b *testing.B) {
		for b.Loop() {
			host.Write(1, next())
		}
	})
	b.Run("routed", func(b *testing.B) {
		host.written = 0
		for b.Loop() {
			r.Receive(LinkID(1+serial%neighbours), next())
			host.run(time.Second / 2000)
		}
		b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "queries/s")
		b.ReportMetric(float64(host.written)/float64(b.N), "writes/query")
	})
}
