package gnutella

import (
	"slices"

	"fase/protocol"
)

const (
	// maxRelayedResults bounds what one small query can draw through us.
	maxRelayedResults = 1000
	// maxHitSize and maxAlternates are the limits of gtk-gnutella.
	maxHitSize    = 23 + 16<<10
	maxAlternates = 16
)

func (r *Router) onHit(l *link, m protocol.Message, hit *protocol.Hit) {
	route, known := r.queryRoutes.Get(m.GUID)
	own := r.own[m.GUID]
	if !known && own == nil || m.Hops >= maxLife || !soundHit(m, hit) || hit.ServentID == r.config.ServentID {
		return
	}
	r.notePushRoute(hit.ServentID, l, m.Hops)
	if q := r.dynamic[m.GUID]; q != nil {
		q.results += len(hit.Results)
	}
	if route.from == 0 {
		r.onOwnHit(l, m.GUID, hit)
		return
	}
	back := r.links[route.from]
	if !r.ultrapeer || back == nil || back == l || route.results >= maxRelayedResults || m.Size() > maxHitSize {
		return
	}
	if b := r.bridged[m.GUID]; b != nil && !b.claim(hit.ServentID, false) {
		return
	}
	if next, ok := forwarded(m, back); ok {
		route.results += uint16(len(hit.Results))
		r.queryRoutes.Put(m.GUID, route, r.host.Now())
		r.host.Write(back.id, next)
	}
}

// forwarded returns a reply as it goes on to the next link. The step to a leaf is free.
func forwarded(m protocol.Message, to *link) (next protocol.Message, ok bool) {
	if m.TTL <= 1 && to.ultrapeer || m.Hops >= maxLife-1 {
		return m, false
	}
	m.Hops++
	m.TTL = min(max(m.TTL, 2)-1, maxLife-m.Hops)
	return m, true
}

// soundHit reports whether a hit is free of the marks by which other clients know spam.
func soundHit(m protocol.Message, hit *protocol.Hit) bool {
	if len(hit.Results) == 0 || hit.ServentID == (protocol.GUID{}) || hit.ServentID == m.GUID {
		return false
	}
	for i, result := range hit.Results {
		repeats := func(other protocol.Result) bool {
			return other.Index == result.Index || other.SHA1 == result.SHA1 && !result.SHA1.IsZero()
		}
		if climbs(result.Name) || slices.ContainsFunc(hit.Results[:i], repeats) ||
			len(result.GGEP.Hosts(protocol.GGEPAlternates)) > maxAlternates {
			return false
		}
	}
	return true
}
