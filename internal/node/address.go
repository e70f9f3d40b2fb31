package node

import (
	"net/netip"
	"slices"

	"fase/protocol"
)

const maxWitnesses = 8

// address is what a node knows of how others reach it.
type address struct {
	current netip.AddrPort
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
	return address{current: netip.AddrPortFrom(ip, listen.Port())}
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
	if current := a.current.Addr(); a.support(self) > a.support(current) && (current.IsLoopback() || !self.IsLoopback()) ||
		current.IsLoopback() && !self.IsLoopback() {
		n.moveTo(netip.AddrPortFrom(self, a.current.Port()))
	}
}

func (a *address) support(ip netip.Addr) (witnesses int) {
	for _, w := range a.witnesses {
		if w.saw == ip {
			witnesses++
		}
	}
	return witnesses
}

// SetPort gives the port that others must dial, after a router has mapped it.
func (n *Node) SetPort(port uint16) { n.moveTo(netip.AddrPortFrom(n.address.current.Addr(), port)) }

func (n *Node) moveTo(addr netip.AddrPort) {
	n.address.current, n.address.knock = addr, nil
	n.checkReachability()
	n.selfChanged()
}

func (n *Node) selfChanged() {
	n.mesh.Announce()
	n.engine.NetworkChanged()
}

func (n *Node) updateRelay() {
	if relay := n.chooseRelay(); relay != n.address.relay {
		n.address.relay = relay
		n.selfChanged()
	}
}
