package gnutella

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"fase/protocol"
)

// A plain ultrapeer never says when it has finished searching for us. We wait until it has
// been quiet for a time that grows with the network that it seems to have behind it.
const (
	minQuiet     = 3 * time.Second
	quietPerHost = 3 * time.Second
	maxQuiet     = 45 * time.Second
)

// An ownQuery is one query of a search of ours.
type ownQuery struct {
	*routedQuery
	search *Run
	// asked holds the ultrapeers that search on our behalf.
	asked []*link
	// lastSign is when one of them last showed that it is still at work.
	lastSign time.Time
}

func (r *Router) sendOwn(s *Run, body *protocol.Query, ended callback) *ownQuery {
	if r.config.Self().Firewalled {
		body.Flags |= protocol.QueryFirewalled
	}
	if !r.ultrapeer {
		body.Flags |= protocol.QueryLeafGuided
	}
	q := &ownQuery{routedQuery: newRoutedQuery(r.newGUID(), body, 0), search: s, lastSign: r.host.Now()}
	r.own[q.guid] = q
	r.queryRoutes.Put(q.guid, queryRoute{ttl: math.MaxUint8}, r.host.Now())
	if r.ultrapeer {
		r.startDynamic(&dynamicQuery{routedQuery: q.routedQuery, wanted: resultsForSelf, done: ended})
		return q
	}
	w := r.newWave(ended)
	for _, l := range r.ultrapeers {
		r.askUltrapeer(w, q, l)
	}
	w.wait()
	return q
}

func (r *Router) askUltrapeer(w *wave, q *ownQuery, l *link) {
	if r.replay(w, q, l) {
		return
	}
	q.asked = append(q.asked, l)
	q.sent++
	r.host.Write(l.id, protocol.Message{GUID: q.guid, TTL: l.maxTTL, Body: q.body})
	if l.plain() {
		w.hold()
		r.awaitQuiet(q, l, w.release)
	} else {
		w.await(l, sentQuery{q.guid, l.maxTTL}, dynamicTimeout)
	}
}

func (r *Router) awaitQuiet(q *ownQuery, l *link, then func()) {
	quiet := min(minQuiet+time.Duration(l.othersNamed)*quietPerHost, maxQuiet)
	left := q.lastSign.Add(quiet).Sub(r.host.Now())
	if left <= 0 || l.closed || q.search.stopped {
		then()
		return
	}
	r.host.After(min(left, minQuiet), func() { r.awaitQuiet(q, l, then) })
}

func (r *Router) onOwnHit(l *link, guid protocol.GUID, hit *protocol.Hit) {
	if !mayShare(hit.Addr, l.addr) {
		// The address is not ours to dial. Only a push can reach this servent.
		unreachable := *hit
		unreachable.Addr, unreachable.Firewalled = netip.AddrPortFrom(netip.IPv4Unspecified(), hit.Addr.Port()), true
		hit = &unreachable
	}
	l.remember(guid, hit)
	if q := r.own[guid]; q != nil {
		q.lastSign = r.host.Now()
		q.search.deliver(hit)
	}
}

func (r *Router) onStatusRequest(l *link, guid protocol.GUID) {
	results := protocol.StopQuery
	if q := r.own[guid]; q != nil && slices.Contains(q.asked, l) {
		q.lastSign = r.host.Now()
		// Each of our ultrapeers aims at a target of its own, and is told its share.
		results = min(q.search.results/len(q.asked), protocol.StopQuery-1)
	}
	r.tell(l, guid, protocol.NewQueryStatus(results))
}

func (r *Router) stopOwn(q *ownQuery) {
	delete(r.own, q.guid)
	if dynamic := r.dynamic[q.guid]; dynamic != nil {
		r.endDynamic(dynamic)
	}
	for _, l := range q.asked {
		if !l.closed && l.vendorMessages {
			r.tell(l, q.guid, protocol.NewQueryStatus(protocol.StopQuery))
		}
	}
}
