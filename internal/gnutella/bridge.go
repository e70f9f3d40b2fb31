package gnutella

import (
	"time"

	"fase/protocol"
)

// A FASE search costs other nodes work, so plain leaves get a bounded share: each, and all together.
var (
	leafBridgePace  = pace{interval: 10 * time.Second, burst: 5}
	totalBridgePace = pace{interval: time.Second, burst: 10}
)

const bridgeTimeout = 20 * time.Second

// A bridgedQuery is a plain leaf's query that has gone out as a FASE search too.
type bridgedQuery struct {
	guid    protocol.GUID
	leaf    *link
	stop    callback
	over    bool
	results int
	// viaBridge says which way each holder's first hit came. A holder may be reached both
	// ways, and the leaf should hear from it once.
	viaBridge map[protocol.GUID]bool
}

func (b *bridgedQuery) claim(servent protocol.GUID, viaBridge bool) bool {
	first, seen := b.viaBridge[servent]
	if !seen {
		b.viaBridge[servent] = viaBridge
	}
	return !seen || first == viaBridge
}

func (r *Router) bridge(leaf *link, q *routedQuery) {
	now := r.host.Now()
	if r.config.Bridge == nil || !leaf.plain() ||
		!leaf.bridging.take(leafBridgePace, now) || !r.bridging.take(totalBridgePace, now) {
		return
	}
	b := &bridgedQuery{guid: q.guid, leaf: leaf, viaBridge: map[protocol.GUID]bool{}}
	r.bridged[q.guid] = b
	b.stop = r.config.Bridge.Search(q.body, func(hit *protocol.Hit) { r.onBridgedHit(b, hit) })
	r.host.After(bridgeTimeout, func() {
		r.endBridged(b)
		delete(r.bridged, b.guid)
	})
}

func (r *Router) onBridgedHit(b *bridgedQuery, hit *protocol.Hit) {
	if b.over || hit.ServentID == r.config.ServentID || !b.claim(hit.ServentID, true) {
		return
	}
	if !b.leaf.closed {
		r.notePushRoute(hit.ServentID, nil, 0)
		plain := &protocol.Hit{
			Addr: hit.Addr, ServentID: hit.ServentID, Results: hit.Results,
			Firewalled: hit.Firewalled || !mayShare(hit.Addr, b.leaf.addr),
		}
		// With no hops, the leaf would take the hit for ours, and us for a node of many names.
		b.results += r.writeHit(b.leaf, protocol.Message{GUID: b.guid, TTL: replyTTL - 1, Hops: 1}, plain)
	}
	if b.leaf.closed || b.results >= resultsForSelf {
		r.host.After(0, func() { r.endBridged(b) })
	}
}

func (r *Router) endBridged(b *bridgedQuery) {
	if !b.over {
		b.over = true
		b.stop.call()
	}
}
