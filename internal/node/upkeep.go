package node

import (
	"time"

	"fase/internal/ring"
)

const (
	tickInterval = time.Minute
	// A gap this long between ticks means that the machine slept.
	sleepGap = 3 * tickInterval
)

func (n *Node) tick() {
	n.host.After(tickInterval, n.tick)
	n.noticeSleep()
	n.checkReachability()
}

// noticeSleep republishes after a sleep, during which others found this holder gone and
// dropped its pointers.
func (n *Node) noticeSleep() {
	// Round drops the monotonic reading, which stands still while a machine sleeps.
	now := n.host.Now().Round(0)
	if !n.lastAwake.IsZero() && now.Sub(n.lastAwake) > sleepGap {
		n.address.knock, n.address.witnesses = nil, nil
		n.engine.Republish()
	}
	n.lastAwake = now
}

func (n *Node) meshChanged() {
	n.noticeSleep()
	if len(n.mesh.Neighbours()) == 0 {
		n.rejoin()
	} else if n.address.knock == nil {
		n.checkReachability()
	}
	n.updateRelay()
	n.tellRings((*ring.Rings).NetworkChanged)
	n.tier.MeshChanged()
	if n.gnutella != nil {
		n.gnutella.announceRole()
	}
	n.engine.NetworkChanged()
}
