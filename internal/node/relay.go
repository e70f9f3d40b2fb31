package node

import "fase/protocol"

// onRelay passes messages to and from nodes that cannot accept connections. A relay uses
// only links that are open, one of them a neighbour's, and replies retrace the way. So
// nobody can make it dial, or aim an answer at a third party.
func (n *Node) onRelay(from protocol.Contact, relay *protocol.Relay) {
	if relay.Peer == n.id || !mayBeRelayed(relay.Message) {
		return
	}
	peer := protocol.Contact{ID: relay.Peer, Relay: &from}
	switch relay.Stage {
	case protocol.RelayDeliver:
		n.Received(peer, relay.Message)
	case protocol.RelayReturn:
		n.takeBack(peer, relay.Message)
	case protocol.RelayForward:
		if n.host.Linked(relay.Peer) && (n.mesh.IsNeighbour(relay.Peer) || n.mesh.IsNeighbour(from.ID)) {
			n.sendRelayed(protocol.Contact{ID: relay.Peer}, protocol.RelayDeliver, from.ID, relay.Message)
		} else {
			n.sendRelayed(from, protocol.RelayReturn, relay.Peer, relay.Message)
		}
	}
}

// sendRelayed drops a message that has outgrown the limit in its new wrapping. The
// receiver would close the link over it, so anyone could part a node from its relay.
func (n *Node) sendRelayed(to protocol.Contact, stage protocol.RelayStage, peer protocol.NodeID, m protocol.Message) {
	if wrapped := protocol.Extend(&protocol.Relay{Stage: stage, Peer: peer, Message: m}); wrapped.Size() <= protocol.MaxPayload {
		n.host.Send(to, wrapped)
	}
}

// mayBeRelayed admits only what searchers and holders need. A relay could forge the
// sender, so nothing that changes links or pairs may come this way.
func mayBeRelayed(m protocol.Message) bool {
	switch body := m.Body.(type) {
	case *protocol.Query, *protocol.Hit, *protocol.Push:
		return true
	case *protocol.Extended:
		switch body.Extension.(type) {
		case *protocol.Answered, *protocol.Report, *protocol.Verdict, *protocol.Placed,
			*protocol.HolderCheck, *protocol.HolderStatus, *protocol.Stale, *protocol.RingMoved:
			return true
		}
	}
	return false
}

// chooseRelay gives an unreachable node the oldest neighbour that accepts connections.
// It keeps the one it has if it can, since a change means new pointers.
func (n *Node) chooseRelay() *protocol.Contact {
	if n.address.reachability != Unreachable {
		return nil
	}
	var oldest *protocol.Contact
	for _, neighbour := range n.mesh.Neighbours() {
		switch {
		case neighbour.Relay != nil:
		case n.address.relay != nil && neighbour.Equal(*n.address.relay):
			return n.address.relay
		case oldest == nil:
			oldest = &neighbour
		}
	}
	if oldest == nil {
		return n.address.relay
	}
	return oldest
}
