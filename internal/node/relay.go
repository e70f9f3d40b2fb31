package node

import "fase/protocol"

// onRelay passes messages to and from nodes that cannot accept connections. A relay uses
// only links that are open, one of them a neighbour's, and replies retrace the way. So
// nobody can make it dial, or aim an answer at a third party.
func (n *Node) onRelay(from protocol.Contact, relay *protocol.Relay) {
	if !mayBeRelayed(relay.Message) {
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
			n.host.Send(protocol.Contact{ID: relay.Peer}, protocol.Extend(&protocol.Relay{Stage: protocol.RelayDeliver, Peer: from.ID, Message: relay.Message}))
		} else {
			n.host.Send(from, protocol.Extend(&protocol.Relay{Stage: protocol.RelayReturn, Peer: relay.Peer, Message: relay.Message}))
		}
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
			*protocol.HolderCheck, *protocol.HolderStatus, *protocol.Stale:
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
