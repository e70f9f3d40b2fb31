package mesh

import (
	"cmp"
	"slices"

	"fase/protocol"
)

const (
	// nearbySize nodes give an estimate within about 20%.
	nearbySize = 24
	// nearbyLifetime is long enough for news of a living node to come round.
	nearbyLifetime = 8 * lookupInterval
)

// nearbySet holds the known nodes nearest to a position, nearest first.
type nearbySet struct {
	centre protocol.Position
	nodes  []sighting
	// asked is the nearest node that has been asked for its own nearby nodes.
	asked protocol.NodeID
}

func (n *nearbySet) distance(id protocol.NodeID) uint32 { return n.centre.Distance(id.Position()) }

// add reports whether the node is new to the set.
func (n *nearbySet) add(s sighting, now instant) bool {
	distance := n.distance(s.id)
	if len(n.nodes) == nearbySize && distance > n.distance(n.nodes[nearbySize-1].id) || now.since(s.seen) > nearbyLifetime {
		return false
	}
	i, found := slices.BinarySearchFunc(n.nodes, distance, func(known sighting, d uint32) int {
		return cmp.Compare(n.distance(known.id), d)
	})
	if found {
		if s.seen >= n.nodes[i].seen {
			n.nodes[i] = s
		}
		return false
	}
	n.nodes = slices.Insert(n.nodes[:min(len(n.nodes), nearbySize-1)], i, s)
	return true
}

// losesNothingTo reports whether adding a sighting would displace no node and no address.
func (n *nearbySet) losesNothingTo(s sighting) bool {
	for _, known := range n.nodes {
		if known.id == s.id || n.distance(known.id) == n.distance(s.id) {
			return known.id == s.id && known.addr == s.addr
		}
	}
	return len(n.nodes) < nearbySize
}

func (n *nearbySet) remove(id protocol.NodeID) {
	n.nodes = slices.DeleteFunc(n.nodes, func(s sighting) bool { return s.id == id })
}

func (n *nearbySet) expire(now instant) {
	n.nodes = slices.DeleteFunc(n.nodes, func(s sighting) bool { return now.since(s.seen) > nearbyLifetime })
}

// nextToAsk returns the nearest node if it is new, which homes in on the true
// nearest, and otherwise the one longest unheard of, which finds the dead.
func (n *nearbySet) nextToAsk() (protocol.Contact, bool) {
	if len(n.nodes) == 0 {
		return protocol.Contact{}, false
	}
	if nearest := n.nodes[0]; nearest.id != n.asked {
		n.asked = nearest.id
		return nearest.contact(), true
	}
	return slices.MinFunc(n.nodes, func(a, b sighting) int { return cmp.Compare(a.seen, b.seen) }).contact(), true
}

// networkSize is exact until the set is full, and from then on follows from how
// little of the circle the set covers.
func (n *nearbySet) networkSize() int {
	if len(n.nodes) < nearbySize {
		return len(n.nodes) + 1
	}
	covered := 2 * float64(n.distance(n.nodes[nearbySize-1].id)+1) / (1 << 32)
	return int(min(max((nearbySize-1)/covered, nearbySize)+1, protocol.MaxNetworkSize))
}
