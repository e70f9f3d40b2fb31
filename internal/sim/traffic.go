package sim

import (
	"maps"
	"reflect"
	"slices"

	"fase/protocol"
)

// Bytes on the wire beyond the messages themselves. TCP and IP headers are left out.
const (
	handshakeBytes  = 2200
	tlsRecordBytes  = 22
	pingAndPongSize = 23 + 37 + 2*tlsRecordBytes
)

// Kind is a kind of traffic: the name of a message's type in package protocol, or one of
// the constants.
type Kind string

// The kinds of traffic that the transport makes.
const (
	KindHandshake   Kind = "Handshake"
	KindKeepAlive   Kind = "KeepAlive"
	KindRefusedDial Kind = "RefusedDial"
)

// Tally is an amount of traffic.
type Tally struct {
	Messages int64 `json:"messages"`
	Bytes    int64 `json:"bytes"`
}

func (t *Tally) add(more Tally) {
	t.Messages += more.Messages
	t.Bytes += more.Bytes
}

// Traffic counts everything sent, by kind.
type Traffic struct {
	kinds map[Kind]*Tally
	// types saves naming the type of every message.
	types map[reflect.Type]*Tally
}

func newTraffic() *Traffic {
	return &Traffic{kinds: map[Kind]*Tally{}, types: map[reflect.Type]*Tally{}}
}

// Kinds returns the kinds seen, sorted.
func (t *Traffic) Kinds() []Kind { return slices.Sorted(maps.Keys(t.kinds)) }

// Of returns the sum of some kinds.
func (t *Traffic) Of(kinds ...Kind) (sum Tally) {
	for _, kind := range kinds {
		if tally := t.kinds[kind]; tally != nil {
			sum.add(*tally)
		}
	}
	return sum
}

// Total returns the sum of all kinds.
func (t *Traffic) Total() Tally { return t.Of(t.Kinds()...) }

func (t *Traffic) tally(kind Kind) *Tally {
	if t.kinds[kind] == nil {
		t.kinds[kind] = &Tally{}
	}
	return t.kinds[kind]
}

func (t *Traffic) add(kind Kind, more Tally) { t.tally(kind).add(more) }

func (t *Traffic) addMessage(m protocol.Message, amount Tally) {
	messageType := reflect.TypeOf(m.Body)
	if extended, ok := m.Body.(*protocol.Extended); ok {
		messageType = reflect.TypeOf(extended.Extension)
	}
	tally := t.types[messageType]
	if tally == nil {
		tally = t.tally(Kind(messageType.Elem().Name()))
		t.types[messageType] = tally
	}
	tally.add(amount)
}

// ResetTraffic returns the traffic so far, and starts it and each peer's load from nothing.
func (w *World) ResetTraffic() *Traffic {
	for _, p := range w.peers {
		for _, e := range p.links {
			if !e.link.broken && e.link.keepers > 0 {
				e.link.use(p, e.other)
			}
		}
	}
	for _, p := range w.peers {
		p.Load = Tally{}
	}
	past := w.Traffic
	w.Traffic = newTraffic()
	return past
}

func (w *World) count(from, to *Peer, m protocol.Message) {
	amount := Tally{Messages: 1, Bytes: int64(m.Size() + tlsRecordBytes)}
	w.Traffic.addMessage(m, amount)
	from.Load.add(amount)
	to.Load.add(amount)
}

func (w *World) countBetween(a, b *Peer, kind Kind, amount Tally) {
	w.Traffic.add(kind, amount)
	a.Load.add(amount)
	b.Load.add(amount)
}

func (w *World) countHandshake(a, b *Peer) {
	w.countBetween(a, b, KindHandshake, Tally{Messages: 1, Bytes: handshakeBytes})
}

func (w *World) countPings(a, b *Peer, pings int64) {
	w.countBetween(a, b, KindKeepAlive, Tally{Messages: 2 * pings, Bytes: pings * pingAndPongSize})
}
