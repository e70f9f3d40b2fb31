package transport

import (
	"slices"
	"time"
)

// attach makes a link of a finished handshake. The caller must run it, unless it is nil.
func (pt *peerTable) attach(g *greeting) *overlayLink {
	pt.mu.Lock()
	defer pt.mu.Unlock()
	if pt.t.ctx.Err() != nil {
		g.raw.Close()
		return nil
	}
	p := pt.get(g.peer.Node)
	link := newOverlayLink(pt, p, g)
	for _, older := range p.links {
		if older.bye == nil {
			pt.spare(older, link).end(byeRetired)
		}
	}
	if pt.leaving {
		link.end(byeLeaving)
	}
	p.addr = g.peer.Addr
	p.links = append(p.links, link)
	pt.advance(p)
	return link
}

// spare picks which of two links to one peer to retire, and both ends pick the same.
// Of two dials that crossed, the lower ID's stays. Otherwise the peer has dialled again
// because it restarted or changed its address, and the older link is probably dead.
func (pt *peerTable) spare(older, newer *overlayLink) *overlayLink {
	crossed := older.inbound != newer.inbound && time.Since(older.raw.opened) < pt.t.limits.handshake
	peerIsLower := slices.Compare(older.peer.id[:], pt.t.identity.id[:]) < 0
	if crossed && older.inbound == peerIsLower {
		return newer
	}
	return older
}

// detach removes a link that has ended. If it was retired the peer is still there.
func (pt *peerTable) detach(link *overlayLink, retired bool) {
	pt.mu.Lock()
	defer pt.mu.Unlock()
	p := link.peer
	p.links = slices.DeleteFunc(p.links, func(l *overlayLink) bool { return l == link })
	switch {
	case len(p.links) > 0, p.dialling:
	case !retired:
		pt.bounce(p, func(envelope) bool { return true })
		pt.lose(p)
	case p.kept && p.queue.empty() && !pt.leaving:
		pt.dial(p, p.addr)
	}
	pt.advance(p)
}
