package node

import (
	"net/netip"
	"slices"
	"time"

	"fase/protocol"
)

// Reachability says whether other nodes can connect to this one.
type Reachability int

// The states of reachability. A node that does not know acts as a reachable one.
const (
	ReachabilityUnknown Reachability = iota
	Reachable
	Unreachable
)

const (
	knockTimeout       = 30 * time.Second
	recheckUnreachable = 10 * time.Minute
	recheckReachable   = time.Hour
	// Two neighbours are asked, so that one cannot make itself the node's relay by lying.
	neighboursKnocking = 2
)

// knock is the latest test of reachability.
type knock struct {
	started time.Time
	awaited []protocol.NodeID
}

// Reachability reports whether other nodes can connect to this one.
func (n *Node) Reachability() Reachability { return n.address.reachability }

// checkReachability asks neighbours to dial this node, if a test is due.
func (n *Node) checkReachability() {
	a, now := &n.address, n.host.Now()
	if a.knock != nil && now.Sub(a.knock.started) < a.recheckAfter() {
		return
	}
	// A neighbour that sees another address, such as one on the same LAN, would test that one.
	var asked []protocol.NodeID
	for _, neighbour := range n.mesh.Neighbours() {
		seesOther := slices.ContainsFunc(a.witnesses, func(w witness) bool { return w.node == neighbour.ID && w.saw != a.current.Addr() })
		if !seesOther && len(asked) < neighboursKnocking {
			asked = append(asked, neighbour.ID)
			n.Send(neighbour, protocol.Extend(&protocol.Knock{Port: a.current.Port()}))
		}
	}
	if len(asked) > 0 {
		a.knock = &knock{started: now, awaited: asked}
	}
}

func (a *address) recheckAfter() time.Duration {
	switch {
	case len(a.knock.awaited) > 0:
		return knockTimeout
	case a.reachability == Reachable:
		return recheckReachable
	default:
		return recheckUnreachable
	}
}

func (n *Node) onKnock(from protocol.Contact, knock *protocol.Knock) {
	if n.mesh.IsNeighbour(from.ID) {
		n.host.Probe(protocol.Contact{ID: from.ID, Addr: netip.AddrPortFrom(from.Addr.Addr(), knock.Port)})
	}
}

// Probed takes the outcome of a [Host.Probe].
func (n *Node) Probed(peer protocol.Contact, reachable bool) {
	if n.mesh.IsNeighbour(peer.ID) {
		n.Send(peer, protocol.Extend(&protocol.KnockReply{Reachable: reachable}))
	}
}

func (n *Node) onKnockReply(from protocol.Contact, reply *protocol.KnockReply) {
	a := &n.address
	if a.knock == nil || !slices.Contains(a.knock.awaited, from.ID) {
		return
	}
	a.knock.awaited = slices.DeleteFunc(a.knock.awaited, func(id protocol.NodeID) bool { return id == from.ID || reply.Reachable })
	if reply.Reachable {
		a.reachability = Reachable
	} else if len(a.knock.awaited) == 0 {
		a.reachability = Unreachable
	}
	n.reviewTierRole()
	n.updateRelay()
}
