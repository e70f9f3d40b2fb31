package node

import "fase/protocol"

// keepers is a set of layers, one bit for each.
type keepers uint16

// newLayerHost returns a host for one more layer. A link stays kept for as long as any
// layer keeps it, so each layer that calls Keep needs a host of its own.
func (n *Node) newLayerHost() layerHost {
	n.hosts++
	return layerHost{Host: n.host, node: n, keeper: 1 << (n.hosts - 1)}
}

// Keep holds a link open for this layer, or lets go of it.
func (h layerHost) Keep(id protocol.NodeID, keep bool) {
	kept := h.node.kept
	before := kept[id]
	after := before &^ h.keeper
	if keep {
		after |= h.keeper
	}
	if after == 0 {
		delete(kept, id)
	} else {
		kept[id] = after
	}
	if (before == 0) != (after == 0) {
		h.Host.Keep(id, keep)
	}
}

// Lost handles the end of a kept link. No layer keeps it any longer, and all are told.
func (n *Node) Lost(id protocol.NodeID) {
	if n.kept[id] != 0 {
		delete(n.kept, id)
		n.host.Keep(id, false)
	}
	for _, l := range n.layers {
		if watcher, ok := l.(linkWatcher); ok {
			watcher.Lost(id)
		}
	}
}
