package transport

import (
	"crypto/rand"

	"fase/protocol"
)

// envelopeOverhead is roughly what a queued message costs beyond its wire form.
const envelopeOverhead = 128

type envelope struct {
	to      protocol.Contact // on overlay links only
	message protocol.Message
	cost    int
}

// seal wraps a message for a queue. It fails if no peer would accept one so large.
func seal(to protocol.Contact, m protocol.Message) (envelope, bool) {
	size := m.Size()
	return envelope{to, m, size + envelopeOverhead}, size <= maxMessage
}

// direct wraps a body that is meant for the other end of the link alone.
func direct(body protocol.Body) envelope {
	m := protocol.Message{TTL: 1, Body: body}
	rand.Read(m.GUID[:])
	return envelope{message: m}
}

// queue holds messages in the order they were sent.
type queue struct {
	waiting []envelope
	bytes   int
}

func (q *queue) empty() bool { return len(q.waiting) == 0 }

func (q *queue) push(e envelope) {
	q.waiting = append(q.waiting, e)
	q.bytes += e.cost
}

// pop moves one write's worth of messages to batch.
func (q *queue) pop(batch []envelope) []envelope {
	n := 0
	for taken := 0; n < len(q.waiting) && taken < batchBytes; n++ {
		taken += q.waiting[n].cost
		q.bytes -= q.waiting[n].cost
	}
	batch = append(batch, q.waiting[:n]...)
	clear(q.waiting[:n])
	if q.waiting = q.waiting[n:]; q.empty() {
		q.waiting = nil
	}
	return batch
}

// extract removes and returns the messages that match.
func (q *queue) extract(match func(envelope) bool) []envelope {
	var matched []envelope
	var rest queue
	for _, e := range q.waiting {
		if match(e) {
			matched = append(matched, e)
		} else {
			rest.push(e)
		}
	}
	*q = rest
	return matched
}
