package daemon

import (
	"net/netip"

	"fase/protocol"
)

// overlayEvents carries what happens on overlay links to the node. The transport has
// already struck out the addresses that a sender may not name.
type overlayEvents struct{ *Daemon }

func (e overlayEvents) Received(from protocol.Contact, m protocol.Message) {
	e.loop.post(func() { e.node.Received(from, m) })
}

func (e overlayEvents) Undelivered(to protocol.Contact, m protocol.Message) {
	e.loop.post(func() { e.node.Undelivered(to, m) })
}

func (e overlayEvents) Lost(id protocol.NodeID) { e.loop.post(func() { e.node.Lost(id) }) }

func (e overlayEvents) Met(peer protocol.Contact, ultrapeer bool) {
	e.loop.post(func() {
		e.node.Met(peer)
		if ultrapeer {
			e.gnutella.MetUltrapeer(peer.Addr)
		}
	})
}

func (e overlayEvents) Probed(peer protocol.Contact, reachable bool) {
	e.loop.post(func() { e.node.Probed(peer, reachable) })
}

func (e overlayEvents) Observed(self netip.Addr, by protocol.Contact) {
	e.loop.post(func() {
		e.node.Observed(self, by)
		e.transport.SetOutside(e.node.Address())
	})
}

func (e overlayEvents) DialFailed(addr netip.AddrPort, err error) {
	e.loop.post(func() { e.node.DialFailed(addr, err) })
}
