package frequency

import (
	"iter"
	"math"
	"slices"

	"fase/protocol"
)

// NextCopyHop returns where to send a copy of a pointer that is looking for a node of its
// frequency. It fails if the copy has been everywhere that this node can suggest.
func (e *Engine) NextCopyHop(pointer *protocol.Pointer, visited protocol.Trail) (protocol.Contact, bool) {
	span := pointer.Span()
	next, ok := e.nextHop(span, visited)
	return next, ok && (!e.config.UseContacts || span.Contains(next.ID.Position()))
}

// nextHop chooses an unvisited node for a walk. A neighbour in the span comes first,
// since it needs no new connection. Then comes a contact in the span or else the node
// nearest to it; without contacts, any neighbour.
func (e *Engine) nextHop(span protocol.Span, visited protocol.Trail) (protocol.Contact, bool) {
	neighbours := slices.Values(e.members.Neighbours())
	best := choice{engine: e, visited: visited, distance: math.MaxUint32}
	if !e.config.UseContacts {
		best.among(neighbours, func(p protocol.Position) uint32 { return min(span.Distance(p), 1) })
		return best.node, best.ties > 0
	}
	if best.among(neighbours, span.Distance); best.distance > 0 {
		best.among(e.members.Contacts(), span.Distance)
	}
	return best.node, best.ties > 0
}

// choice is the nearest unvisited node so far, picked at random among equals.
type choice struct {
	engine  *Engine
	visited protocol.Trail

	node     protocol.Contact
	distance uint32
	ties     int
}

func (c *choice) among(nodes iter.Seq[protocol.Contact], distanceOf func(protocol.Position) uint32) {
	for node := range nodes {
		distance := distanceOf(node.ID.Position())
		if distance > c.distance || c.visited.Has(node.ID) {
			continue
		}
		if distance < c.distance {
			c.distance, c.ties = distance, 0
		}
		if c.ties++; c.engine.rand.IntN(c.ties) == 0 {
			c.node = node
		}
	}
}
