package transport

import (
	"net/netip"
	"sync"
	"time"

	"fase/protocol"
)

// Send queues a message for a FASE node. It uses an open link to to.ID, and otherwise
// dials to.Addr. A node's messages arrive in order; if its queue is full they are dropped.
func (t *Transport) Send(to protocol.Contact, m protocol.Message) {
	e, ok := seal(to, m)
	if !ok {
		t.log.Warn("dropped a message that is too large to send", "bytes", m.Size())
		return
	}
	t.peers.send(e)
}

// Keep says whether the link to a node should stay open. A kept link is pinged when
// it is silent, and its end, or its absence, is reported as Lost.
func (t *Transport) Keep(id protocol.NodeID, keep bool) { t.peers.keep(id, keep) }

// Linked reports whether an overlay link to the node is open.
func (t *Transport) Linked(id protocol.NodeID) bool { return t.LinkedAt(id).IsValid() }

// LinkedAt returns the address of a linked node as its link has it, or else the zero address.
func (t *Transport) LinkedAt(id protocol.NodeID) netip.AddrPort {
	t.peers.mu.Lock()
	defer t.peers.mu.Unlock()
	if p := t.peers.byID[id]; p != nil && len(p.links) > 0 {
		return p.addr
	}
	return netip.AddrPort{}
}

// DescribeLink returns a linked node's name for its program, who dialled, and when.
func (t *Transport) DescribeLink(id protocol.NodeID) (agent string, inbound bool, since time.Time) {
	t.peers.mu.Lock()
	defer t.peers.mu.Unlock()
	if p := t.peers.byID[id]; p != nil && len(p.links) > 0 {
		link := p.links[0]
		return link.header.Get("User-Agent"), link.inbound, link.opened
	}
	return "", false, time.Time{}
}

// peer is a FASE node that is linked, kept, or has messages waiting.
type peer struct {
	id       protocol.NodeID
	addr     netip.AddrPort // of its latest link
	queue    queue
	links    []*overlayLink // the first one writes
	dialling bool
	kept     bool
	keptAt   time.Time
}

// peerTable is the state of the overlay. Its lock guards all peers and their links.
type peerTable struct {
	t *Transport

	mu      sync.Mutex
	byID    map[protocol.NodeID]*peer
	queued  int // bytes in all queues
	leaving bool
}

func newPeerTable(t *Transport) *peerTable {
	return &peerTable{t: t, byID: map[protocol.NodeID]*peer{}}
}

func (pt *peerTable) get(id protocol.NodeID) *peer {
	p := pt.byID[id]
	if p == nil {
		p = &peer{id: id}
		pt.byID[id] = p
	}
	return p
}

func (pt *peerTable) send(e envelope) {
	pt.mu.Lock()
	defer pt.mu.Unlock()
	if pt.leaving || e.to.ID.IsZero() {
		pt.giveBack([]envelope{e})
		return
	}
	p := pt.get(e.to.ID)
	room := pt.t.limits.overlayQueue
	if pt.queued > pt.t.limits.allQueues {
		room = pt.t.limits.crowdedQueue
	}
	if p.queue.bytes < room {
		p.queue.push(e)
		pt.queued += e.cost
	}
	pt.advance(p)
}

func (pt *peerTable) keep(id protocol.NodeID, keep bool) {
	pt.mu.Lock()
	defer pt.mu.Unlock()
	p := pt.get(id)
	if keep && !p.kept {
		p.keptAt = time.Now()
	}
	p.kept = keep
	pt.advance(p)
}

// advance does the next thing that a peer needs: write, dial, or be forgotten.
func (pt *peerTable) advance(p *peer) {
	switch {
	case len(p.links) > 0:
		p.links[0].wake.raise()
	case p.dialling:
	case !p.queue.empty():
		addr := p.queue.waiting[0].to.Addr
		if !addr.IsValid() {
			addr = p.addr
		}
		pt.dial(p, addr)
	case !p.kept:
		delete(pt.byID, p.id)
	}
}

func (pt *peerTable) dial(p *peer, addr netip.AddrPort) {
	p.dialling = true
	pt.t.dialLater(protocol.Contact{ID: p.id, Addr: addr}, forOverlay, func(g *greeting, err error) {
		var link *overlayLink
		if err == nil {
			link = pt.attach(g)
		}
		pt.dialEnded(p, addr, err)
		if link != nil {
			link.run()
		}
	})
}

func (pt *peerTable) dialEnded(p *peer, addr netip.AddrPort, err error) {
	pt.mu.Lock()
	defer pt.mu.Unlock()
	p.dialling = false
	if len(p.links) == 0 {
		// Messages that name another address get a dial of their own.
		pt.bounce(p, func(e envelope) bool { return err == nil || e.to.Addr == addr || !e.to.Addr.IsValid() })
		if p.queue.empty() {
			pt.lose(p)
		}
	}
	pt.advance(p)
}

func (pt *peerTable) bounce(p *peer, match func(envelope) bool) {
	pt.queued -= p.queue.bytes
	pt.giveBack(p.queue.extract(match))
	pt.queued += p.queue.bytes
}

func (pt *peerTable) giveBack(unsent []envelope) {
	for _, e := range unsent {
		if e.cost > 0 { // not the link's own pings and byes
			pt.t.notices.offer(func() { pt.t.overlay.Undelivered(e.to, e.message) })
		}
	}
}

func (pt *peerTable) lose(p *peer) {
	if p.kept && !pt.leaving {
		pt.t.notices.post(func() { pt.t.overlay.Lost(p.id) })
	}
	p.kept = false
}

// leave ends every link after its queue, including links that are still being dialled.
func (pt *peerTable) leave() {
	pt.mu.Lock()
	defer pt.mu.Unlock()
	pt.leaving = true
	for _, p := range pt.byID {
		for _, link := range p.links {
			link.end(byeLeaving)
		}
		pt.lose(p)
		pt.advance(p)
	}
}

func (pt *peerTable) drained() bool {
	pt.mu.Lock()
	defer pt.mu.Unlock()
	return len(pt.byID) == 0
}
