package transport

import "fase/protocol"

// rank says how much is lost when a message is dropped.
type rank int

const (
	broadcast rank = iota // other paths carry it too
	reply                 // it has one path, and cost a search to produce
	essential             // the link is useless without it
)

func rankOf(m protocol.Message) rank {
	switch m.Body.(type) {
	case *protocol.Query, *protocol.Unknown:
		return broadcast
	case *protocol.Hit, *protocol.Push:
		return reply
	case *protocol.Ping, *protocol.Pong:
		if m.TTL > 1 || m.Hops > 0 { // not a keep-alive
			return broadcast
		}
	}
	return essential
}

// isExtension reports whether a message is one that only FASE nodes may see.
func isExtension(m protocol.Message) bool {
	switch body := m.Body.(type) {
	case *protocol.Vendor:
		return string(body.Code[:]) == "FASE"
	case *protocol.Ping, *protocol.Pong, *protocol.Bye, *protocol.Query, *protocol.Hit, *protocol.Push,
		*protocol.RouteReset, *protocol.RoutePatch, *protocol.Unknown:
		return false
	}
	return true
}

// flowQueue is a Gnutella link's queue, which sheds the lowest rank first.
type flowQueue struct {
	queue      queue
	broadcasts bool // some may be waiting
}

// admit queues or drops a message. It returns false if an essential one does not fit.
func (q *flowQueue) admit(e envelope, l *limits) bool {
	rank := rankOf(e.message)
	room := [...]int{broadcast: l.queryQueue, reply: l.replyQueue, essential: l.gnutellaQueue}[rank]
	if q.queue.bytes >= room && rank != broadcast && q.broadcasts {
		q.queue.extract(func(e envelope) bool { return rankOf(e.message) == broadcast })
		q.broadcasts = false
	}
	if q.queue.bytes >= room {
		return rank != essential
	}
	q.queue.push(e)
	q.broadcasts = q.broadcasts || rank == broadcast
	return true
}

func (q *flowQueue) pop() []envelope { return q.queue.pop(nil) }
