package gnutella

import (
	"errors"
	"time"

	"fase/protocol"
)

var (
	relayedPushPace = pace{interval: 100 * time.Millisecond, burst: 50}
	// ownPushPace allows at most four in 30 seconds, all that gtk-gnutella answers.
	ownPushPace = pace{interval: 11 * time.Second, burst: 2}
)

// Why Push may fail.
var (
	ErrNoPushRoute = errors.New("no link leads to that servent: search for the file again")
	ErrPushTooSoon = errors.New("that servent was asked to connect a moment ago: try again later")
)

// A pushRoute leads to where a servent's hits came from.
type pushRoute struct {
	// via is zero for a holder that the Bridge found.
	via LinkID
	// direct says that the servent is the peer on that link.
	direct bool
}

// notePushRoute prefers the newest route, except that nobody can claim a neighbour's.
func (r *Router) notePushRoute(servent protocol.GUID, l *link, hops uint8) {
	route, _ := r.pushRoutes.Get(servent)
	if !route.direct || r.links[route.via] == nil {
		route = pushRoute{}
		if l != nil {
			route = pushRoute{via: l.id, direct: hops == 0}
		}
	}
	r.pushRoutes.Put(servent, route, r.host.Now())
}

// Push asks a servent whose hit we received to connect to us. Some insist that index
// names one of their files.
func (r *Router) Push(servent protocol.GUID, index uint32) error {
	route, _ := r.pushRoutes.Get(servent)
	l := r.links[route.via]
	if l == nil {
		return ErrNoPushRoute
	}
	now := r.host.Now()
	if sent, _ := r.pushesSent.Get(servent); !route.direct || l.plain() {
		if !sent.take(ownPushPace, now) {
			return ErrPushTooSoon
		}
		r.pushesSent.Put(servent, sent, now)
	}
	push := &protocol.Push{ServentID: servent, Index: index, Addr: r.addrOn(l)}
	r.host.Write(l.id, protocol.Message{GUID: r.newGUID(), TTL: replyTTL, Body: push})
	return nil
}

func (r *Router) onPush(l *link, m protocol.Message, push *protocol.Push) {
	now := r.host.Now()
	if _, seen := r.pushesSeen.Get(m.GUID); seen || !mayShare(push.Addr, l.addr) ||
		m.Size() > maxQuerySize || !l.pushes.take(relayedPushPace, now) {
		return
	}
	r.pushesSeen.Put(m.GUID, struct{}{}, now)
	if push.ServentID == r.config.ServentID {
		if r.config.Pushed != nil {
			r.config.Pushed(push)
		}
		return
	}
	route, known := r.pushRoutes.Get(push.ServentID)
	switch to := r.links[route.via]; {
	case !known || !r.ultrapeer || to == l:
	case route.via == 0:
		r.config.Bridge.Push(push)
	case to != nil:
		if next, ok := forwarded(m, to); ok {
			r.host.Write(to.id, next)
		}
	}
}
