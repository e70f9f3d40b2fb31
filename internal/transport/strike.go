package transport

import (
	"net/netip"

	"fase/internal/transport/address"
	"fase/protocol"
)

// strikeAddresses clears, in a freshly decoded overlay message, every address that its
// sender may not name. The layers above then neither dial such an address nor pass it on.
func strikeAddresses(m protocol.Message, from protocol.Contact) {
	strike := func(addr *netip.AddrPort, sendersOwn bool) {
		switch {
		case !addr.IsValid(), address.MayDial(*addr, from.Addr.Addr()):
		case sendersOwn: // it has not yet learned its outside address
			*addr = from.Addr
		default:
			*addr = netip.AddrPort{}
		}
	}
	body, relayed := m.Body, false
	if extended, ok := body.(*protocol.Extended); ok {
		for contact := range protocol.Contacts(extended.Extension) {
			strike(&contact.Addr, contact.ID == from.ID)
		}
		if relay, ok := extended.Extension.(*protocol.Relay); ok {
			body, relayed = relay.Message.Body, relay.Stage != protocol.RelayForward
		}
	}
	switch body := body.(type) {
	case *protocol.Hit:
		strike(&body.Addr, !relayed)
	case *protocol.Push:
		strike(&body.Addr, !relayed)
	}
}
