package sim

import (
	"slices"
	"time"

	"fase/protocol"
)

// What the transport does, in figures.
const (
	idleTimeout  = 30 * time.Second
	pingInterval = 10 * time.Second
	// TCP, the Gnutella handshake and TLS take a round trip each.
	handshakeTrips = 3
)

// link is an open connection, shared by its two ends.
type link struct {
	ready, lastUsed time.Duration
	keepers         int
	broken          bool
}

// linkEnd is one peer's hold on a link.
type linkEnd struct {
	// position is the start of the other's ID, kept here to make the search for it fast.
	position protocol.Position
	kept     bool
	other    *Peer
	link     *link
}

func (l *link) isOpen(now time.Duration) bool {
	return !l.broken && (l.keepers > 0 || now-l.lastUsed < idleTimeout)
}

// wait returns how long the handshake still takes.
func (l *link) wait(now time.Duration) time.Duration { return max(l.ready-now, 0) }

// use counts the pings that kept the link open while it was silent, and ends the silence.
func (l *link) use(a, b *Peer) {
	w := a.world
	if pings := int64((w.now - l.lastUsed) / pingInterval); pings > 0 && l.keepers > 0 {
		w.countPings(a, b, pings)
	}
	l.lastUsed = max(w.now, l.ready)
}

func (e *linkEnd) keep(p *Peer, keep bool) {
	if e.kept == keep {
		return
	}
	e.link.use(p, e.other)
	if e.kept = keep; keep {
		e.link.keepers++
	} else {
		e.link.keepers--
	}
}

// linkTo returns the open link to a node, or nil. It is valid until the next link is opened.
func (p *Peer) linkTo(id protocol.NodeID) *linkEnd {
	position := id.Position()
	for i := range p.links {
		if e := &p.links[i]; e.position == position && e.other.ID == id && e.link.isOpen(p.world.now) {
			return e
		}
	}
	return nil
}

func (p *Peer) open(other *Peer) *linkEnd {
	w := p.world
	ready := w.now + 2*handshakeTrips*(p.delay+other.delay)
	l := &link{ready: ready, lastUsed: ready}
	w.countHandshake(p, other)
	other.attach(p, l)
	return p.attach(other, l)
}

func (p *Peer) attach(other *Peer, l *link) *linkEnd {
	if len(p.links) == cap(p.links) {
		p.links = slices.DeleteFunc(p.links, func(e linkEnd) bool { return !e.link.isOpen(p.world.now) })
		p.links = slices.Grow(p.links, len(p.links)/2)
	}
	p.links = append(p.links, linkEnd{position: other.ID.Position(), other: other, link: l})
	// The handshake tells each side the address that the other sees.
	if p.Node.Address() != p.addr {
		self, witness := p.addr.Addr(), other.Contact()
		p.After(l.wait(p.world.now), func() { p.Node.Observed(self, witness) })
	}
	return &p.links[len(p.links)-1]
}

// breakLinks ends the chosen links. A side that kept one, or does so before the news
// arrives, learns that it is lost.
func (p *Peer) breakLinks(chosen func(other *Peer) bool) {
	for i := range p.links {
		e := &p.links[i]
		if !e.link.isOpen(p.world.now) || !chosen(e.other) {
			continue
		}
		other, delay := e.other, e.link.wait(p.world.now)+p.delay+e.other.delay
		if e.kept {
			p.After(delay, func() { p.Node.Lost(other.ID) })
		}
		if other.linkTo(p.ID).kept {
			other.After(delay, func() { other.Node.Lost(p.ID) })
		}
		e.link.use(p, other)
		e.link.broken = true
	}
}
