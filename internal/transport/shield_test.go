package transport

import (
	"net/netip"
	"testing"
)

func TestOnlyACallFromOutsideLiftsTheShield(t *testing.T) {
	ip := netip.MustParseAddr
	var tr Transport
	want := func(after string, shielded bool) {
		t.Helper()
		if tr.Shielded() != shielded {
			t.Fatalf("after %s, shielded is %t", after, !shielded)
		}
	}
	tr.shield.dialled(ip("127.0.0.1"), ip("127.0.0.1"))
	tr.shield.dialled(ip("192.168.0.2"), ip("192.168.0.3"))
	tr.shield.dialled(ip("192.0.2.1"), ip("198.51.100.1"))
	want("dials that passed no NAT", false)
	tr.shield.dialled(ip("192.168.0.2"), ip("198.51.100.1"))
	for _, caller := range []string{"127.0.0.1", "192.168.0.3", "192.0.2.1", "2001:db8::1"} {
		tr.shield.accepted(ip(caller), ip("192.0.2.1"))
		want("a call from "+caller, true)
	}
	tr.shield.accepted(ip("198.51.100.1"), ip("192.0.2.1"))
	want("a call from outside", false)
}
