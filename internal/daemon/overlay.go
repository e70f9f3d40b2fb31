package daemon

import (
	"net/netip"

	"fase/internal/transport/address"
	"fase/protocol"
)

// overlayEvents carries what happens on overlay links to the node.
type overlayEvents struct{ *Daemon }

func (e overlayEvents) Received(from protocol.Contact, m protocol.Message) {
	if extended, ok := m.Body.(*protocol.Extended); ok && !strikeForbiddenAddresses(extended.Extension, from.Addr.Addr()) {
		return
	}
	e.loop.post(func() { e.node.Received(from, m) })
}

// strikeForbiddenAddresses blanks each address that the sender has no business naming, such
// as a private one from the internet. It reports whether the message is still fit for use.
func strikeForbiddenAddresses(extension protocol.Extension, sender netip.Addr) bool {
	struck := false
	for contact := range protocol.Contacts(extension) {
		if contact.Addr.IsValid() && !address.MayDial(contact.Addr, sender) {
			contact.Addr, struck = netip.AddrPort{}, true
		}
	}
	switch extension.(type) {
	case *protocol.Replicate, *protocol.Backup:
		// A signed address cannot be blanked, and a node on our own network would trust us with it.
		return !struck
	default:
		return true
	}
}

func (e overlayEvents) Undelivered(to protocol.Contact, m protocol.Message) {
	e.loop.post(func() { e.node.Undelivered(to, m) })
}

func (e overlayEvents) Lost(id protocol.NodeID) { e.loop.post(func() { e.node.Lost(id) }) }

func (e overlayEvents) Met(peer protocol.Contact, _ bool) { e.loop.post(func() { e.node.Met(peer) }) }

func (e overlayEvents) Probed(peer protocol.Contact, reachable bool) {
	e.loop.post(func() { e.node.Probed(peer, reachable) })
}

func (e overlayEvents) Observed(self netip.Addr, by protocol.Contact) {
	if address.MayName(self, by.Addr.Addr()) {
		e.loop.post(func() { e.node.Observed(self, by) })
	}
}

func (e overlayEvents) DialFailed(addr netip.AddrPort, err error) {
	e.loop.post(func() { e.node.DialFailed(addr, err) })
}
