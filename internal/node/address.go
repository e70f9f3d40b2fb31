package node

import (
	"net/netip"
	"slices"

	"fase/internal/ring"
	scope "fase/internal/transport/address"
	"fase/protocol"
)

const maxWitnesses = 8

// address is what a node knows of how others reach it.
type address struct {
	current netip.AddrPort
	ownPort uint16
	mapped  bool
	// witnesses are the latest reports, oldest first, one for each reporting host.
	witnesses []witness

	reachability Reachability
	knock        *knock
	relay        *protocol.Contact
}

type witness struct {
	host netip.Addr
	node protocol.NodeID
	saw  netip.Addr
}

func newAddress(listen netip.AddrPort) address {
	ip := listen.Addr().Unmap()
	if !ip.IsValid() || ip.IsUnspecified() {
		ip = netip.AddrFrom4([4]byte{127, 0, 0, 1})
	}
	return address{current: netip.AddrPortFrom(ip, listen.Port()), ownPort: listen.Port()}
}

// Address returns the node's Gnutella port as others see it.
func (n *Node) Address() netip.AddrPort { return n.address.current }

// Self returns how other FASE nodes reach this one.
func (n *Node) Self() protocol.Contact {
	if n.address.relay != nil {
		return protocol.Contact{ID: n.id, Relay: n.address.relay}
	}
	return protocol.Contact{ID: n.id, Addr: n.address.current}
}

// Observed takes a peer's word for this node's IP address. Most recent witnesses decide.
func (n *Node) Observed(self netip.Addr, by protocol.Contact) {
	a := &n.address
	self = self.Unmap()
	if !self.IsValid() || self.IsUnspecified() || self.IsMulticast() {
		return
	}
	a.witnesses = slices.DeleteFunc(a.witnesses, func(w witness) bool { return w.host == by.Addr.Addr() })
	if len(a.witnesses) == maxWitnesses {
		a.witnesses = slices.Delete(a.witnesses, 0, 1)
	}
	a.witnesses = append(a.witnesses, witness{host: by.Addr.Addr(), node: by.ID, saw: self})
	if !a.mapped && a.prefers(self) {
		n.moveTo(netip.AddrPortFrom(self, a.current.Port()))
	}
}

// prefers reports whether ip is a better guess than the current one. An address that
// reaches further wins, since a peer close by cannot see it.
func (a *address) prefers(ip netip.Addr) bool {
	current := a.current.Addr()
	if further, nearer := !scope.MayName(current, ip), !scope.MayName(ip, current); further || nearer {
		return further || a.support(current) == 0 && !ip.IsLoopback()
	}
	return a.support(ip) > a.support(current)
}

func (a *address) support(ip netip.Addr) (witnesses int) {
	for _, w := range a.witnesses {
		if w.saw == ip {
			witnesses++
		}
	}
	return witnesses
}

// SetMapping gives the address that a router forwards to this node, which outweighs what
// peers say. The zero address means that the mapping has ended.
func (n *Node) SetMapping(outside netip.AddrPort) {
	a := &n.address
	if a.mapped = outside.IsValid(); !a.mapped {
		outside = netip.AddrPortFrom(a.current.Addr(), a.ownPort)
	}
	n.moveTo(outside)
}

func (n *Node) moveTo(addr netip.AddrPort) {
	n.address.current, n.address.knock = addr, nil
	n.checkReachability()
	n.selfChanged()
}

func (n *Node) selfChanged() {
	n.mesh.Announce()
	n.tellRings((*ring.Rings).NetworkChanged)
	n.tier.SelfChanged()
	n.engine.NetworkChanged()
}

func (n *Node) updateRelay() {
	if relay := n.chooseRelay(); relay != n.address.relay {
		n.address.relay = relay
		n.selfChanged()
	}
}
