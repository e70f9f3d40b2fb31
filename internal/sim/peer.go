package sim

import (
	"errors"
	"net/netip"
	"time"

	"fase/internal/node"
	"fase/protocol"
)

var errRefused = errors.New("connection refused")

// Peer is a simulated machine: the [node.Host] of one node.
type Peer struct {
	ID protocol.NodeID
	// Node is nil once the peer has departed.
	Node *node.Node
	// Load is what the peer has sent and received since [World.ResetTraffic].
	Load Tally

	world      *World
	index      int
	addr       netip.AddrPort
	delay      time.Duration
	born       time.Duration
	firewalled bool
	// wakes is when the peer's latest sleep ends.
	wakes time.Duration
	links []linkEnd
}

// Alive reports whether the node is still running.
func (p *Peer) Alive() bool { return p.Node != nil }

// Age returns how long ago the node started.
func (p *Peer) Age() time.Duration { return p.world.now - p.born }

// Contact returns the peer's true ID and address.
func (p *Peer) Contact() protocol.Contact { return protocol.Contact{ID: p.ID, Addr: p.addr} }

func (p *Peer) isEstablished() bool { return len(p.Node.Mesh().Neighbours()) > 0 }

// Now returns the virtual time.
func (p *Peer) Now() time.Time { return epoch.Add(p.world.now) }

// After calls f once d has passed, if the node is still running.
func (p *Peer) After(d time.Duration, f func()) {
	p.world.queue.push(event{at: p.world.now + d, peer: p, run: f})
}

// Work takes no virtual time.
func (p *Peer) Work(job, done func()) {
	p.After(0, func() {
		job()
		done()
	})
}

// Send delivers a message over an open link or a new one.
func (p *Peer) Send(to protocol.Contact, m protocol.Message) {
	w := p.world
	end := p.linkTo(to.ID)
	if end == nil {
		other := p.dial(to.Addr)
		if other == nil || other.ID != to.ID {
			p.After(p.refusalDelay(), func() { p.Node.Undelivered(to, m) })
			return
		}
		end = p.open(other)
	}
	other, from := end.other, p.Contact()
	end.link.use(p, other)
	w.count(p, other, m)
	if w.Loss > 0 && w.Rand.Float64() < w.Loss {
		return
	}
	delay := end.link.wait(w.now) + p.delay + other.delay
	if w.Jitter > 0 {
		delay += time.Duration(w.Rand.Int64N(int64(w.Jitter)))
	}
	other.After(delay, func() { other.Node.Received(from, m) })
}

// Keep holds a link open.
func (p *Peer) Keep(id protocol.NodeID, keep bool) {
	if end := p.linkTo(id); end != nil {
		end.keep(p, keep)
	} else if keep {
		p.After(0, func() { p.Node.Lost(id) })
	}
}

// Linked reports whether a link to the node is open.
func (p *Peer) Linked(id protocol.NodeID) bool { return p.linkTo(id) != nil }

// Connect dials an address.
func (p *Peer) Connect(addr netip.AddrPort) {
	other := p.dial(addr)
	if other == nil {
		p.After(p.refusalDelay(), func() { p.Node.DialFailed(addr, errRefused) })
		return
	}
	end := p.linkTo(other.ID)
	if end == nil {
		end = p.open(other)
	}
	met := other.Contact()
	p.After(end.link.wait(p.world.now), func() { p.Node.Met(met) })
}

// Probe dials a node and hangs up.
func (p *Peer) Probe(to protocol.Contact) {
	other := p.dial(to.Addr)
	if other != nil {
		p.world.countHandshake(p, other)
	}
	p.After(p.refusalDelay(), func() { p.Node.Probed(to, other != nil && other.ID == to.ID) })
}

// dial returns who accepts a connection to an address, if anyone.
func (p *Peer) dial(addr netip.AddrPort) *Peer {
	other := p.world.byAddr[addr]
	if other == nil || other == p || other.firewalled || other.wakes > p.world.now || p.world.Cut != nil && p.world.Cut(p, other) {
		p.world.Traffic.add(KindRefusedDial, Tally{Messages: 1})
		return nil
	}
	return other
}

func (p *Peer) refusalDelay() time.Duration { return 2 * (p.delay + maxDelay) }
