package transport

import (
	"net/netip"
	"testing"
)

func FuzzAnnouncedAddr(f *testing.F) {
	for _, seed := range []string{"192.0.2.9:6346", "[2001:db8::1]:1, 192.0.2.9:2", "2001:db8::1", ":", "a:65536", ""} {
		f.Add(seed)
	}
	remote := netip.MustParseAddr("198.51.100.1")
	f.Fuzz(func(t *testing.T, value string) {
		if got := announcedAddr(header("Listen-IP", value), remote); got.Addr() != remote {
			t.Errorf("the peer moved itself to %v", got)
		}
	})
}
