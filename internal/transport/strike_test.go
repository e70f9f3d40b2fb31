package transport

import (
	"net/netip"
	"testing"

	"fase/protocol"
)

func TestPublicPeerCannotNameLocalAddresses(t *testing.T) {
	local, public := netip.MustParseAddrPort("192.168.1.1:80"), netip.MustParseAddrPort("198.51.100.1:6346")
	stranger := protocol.Contact{ID: protocol.NodeID{1}, Addr: netip.MustParseAddrPort("203.0.113.1:6346")}
	shuffle := &protocol.Shuffle{
		Sender: protocol.Profile{Contact: protocol.Contact{ID: stranger.ID, Addr: local}},
		Sightings: []protocol.Sighting{
			{Contact: protocol.Contact{ID: protocol.NodeID{2}, Addr: public, Relay: &protocol.Contact{Addr: local}}},
			{Contact: protocol.Contact{ID: protocol.NodeID{3}, Addr: local}},
		},
	}
	push, hit := &protocol.Push{Addr: local}, &protocol.Hit{Addr: local}
	messages := []protocol.Message{
		protocol.Extend(shuffle),
		protocol.Extend(&protocol.Relay{Stage: protocol.RelayDeliver, Message: protocol.Message{Body: push}}),
		{Body: hit},
	}
	check := func(from protocol.Contact, own, others netip.AddrPort) {
		t.Helper()
		for _, m := range messages {
			strikeAddresses(m, from)
		}
		first, second := shuffle.Sightings[0].Contact, shuffle.Sightings[1].Contact
		got := [...]netip.AddrPort{shuffle.Sender.Contact.Addr, hit.Addr, first.Addr, first.Relay.Addr, second.Addr, push.Addr}
		if want := [...]netip.AddrPort{own, own, public, others, others, others}; got != want {
			t.Errorf("from %v: got %v, want %v", from.Addr, got, want)
		}
	}
	check(protocol.Contact{ID: stranger.ID, Addr: netip.MustParseAddrPort("192.168.1.7:6346")}, local, local)
	check(stranger, stranger.Addr, netip.AddrPort{})
}

func TestPointerToALocalAddressIsNotTakenFromAStranger(t *testing.T) {
	stranger := protocol.Contact{ID: protocol.NodeID{1}, Addr: netip.MustParseAddrPort("203.0.113.1:6346")}
	for addr, want := range map[string]bool{"198.51.100.1:6346": true, "192.168.1.1:80": false} {
		pointer := &protocol.Pointer{Claim: protocol.Claim{Holder: protocol.Contact{ID: stranger.ID, Addr: netip.MustParseAddrPort(addr)}}}
		if strikeAddresses(protocol.Extend(&protocol.Replicate{Pointer: pointer}), stranger) != want {
			t.Errorf("a pointer to %s: want usable = %v", addr, want)
		}
	}
}
