package protocol

import (
	"bytes"
	"net/netip"
	"strings"
	"testing"
)

// deflatedBlock returns a block with one extension, "Z", marked as deflated.
func deflatedBlock(compressed []byte) string {
	return string(GGEP{{ID: "Z", compressed: compressed}}.append(nil, allowNUL))
}

func TestBothDeflateFormsAreReadAndRelayedUnchanged(t *testing.T) {
	data := bytes.Repeat([]byte("ripple "), 100)
	wrapped := deflatePatch(data)
	for name, compressed := range map[string][]byte{"zlib": wrapped, "raw": wrapped[2 : len(wrapped)-4]} {
		ping := parsedBody[*Ping](t, framed(typePing, deflatedBlock(compressed)))
		got, _ := ping.GGEP.Get("Z")
		assertList(t, name, got, data)
		assertEqual(t, name+" relayed", payloadOf(ping), deflatedBlock(compressed))
	}
}

func TestInflationIsBoundedForWholeMessage(t *testing.T) {
	for _, c := range []struct{ size, blocks, kept int }{
		{size: 1 << 20, blocks: 1, kept: 0},
		{size: 30 << 10, blocks: 100, kept: 2},
		{size: 0, blocks: 1000, kept: maxGGEPInflation / ggepInflaterCost},
	} {
		payload := strings.Repeat(deflatedBlock(deflatePatch(make([]byte, c.size))), c.blocks)
		assertEqual(t, "extensions kept", len(parsedBody[*Ping](t, framed(typePing, payload)).GGEP), c.kept)
	}
}

func TestBytesThatAreNotGGEPAreNotRelayed(t *testing.T) {
	assertEqual(t, "payload", payloadOf(parsedBody[*Ping](t, framed(typePing, "\xc3\x81A\x40junk"))), "\xc3\x81A\x40")
}

func TestUnsendableExtensionsAreLeftOut(t *testing.T) {
	ping := &Ping{GGEP{{ID: "A"}, {ID: ""}, {ID: "a\x00"}, {ID: "0123456789abcdef"}, {ID: "B", Data: make([]byte, 1<<18)}}}
	assertEqual(t, "payload", payloadOf(ping), "\xc3\x81A\x40")
}

func TestChangingCopyOfGGEPLeavesOriginal(t *testing.T) {
	original := append(make(GGEP, 0, 4), GGEPExtension{ID: "A"}, GGEPExtension{ID: "B"})
	first, second, third := original, original, original
	first.Set("C", nil)
	second.Set("D", nil)
	third.Set("A", []byte{1})
	assertEqual(t, "IDs", [][]string{idsOf(original), idsOf(first), idsOf(second), idsOf(third)},
		[][]string{{"A", "B"}, {"A", "B", "C"}, {"A", "B", "D"}, {"B", "A"}})
}

func TestIPv6TravelsInGGEP(t *testing.T) {
	addr := netip.MustParseAddrPort("[2001:db8::1]:6346")
	block := "\xc3\x816\x50" + string(addr.Addr().AsSlice())
	const counts = "\x00\x00\x00\x00\x00\x00\x00\x00"
	assertEqual(t, "IPv6 alone", payloadOf(&Pong{Addr: addr}), "\xca\x18\x7f\x00\x00\x00"+counts+block)

	both := "\xca\x18\xc0\x00\x02\x01" + counts + block
	pong := parsedBody[*Pong](t, framed(typePong, both))
	assertEqual(t, "address of a servent with both", pong.Addr.String(), "192.0.2.1:6346")
	assertEqual(t, "relayed", payloadOf(pong), both)

	mapped := &Pong{Addr: netip.MustParseAddrPort("[::ffff:192.0.2.1]:6346")}
	assertEqual(t, "mapped IPv4", payloadOf(mapped), strings.TrimSuffix(both, block))
}

func TestHostCacheExchange(t *testing.T) {
	assertEqual(t, "leaf's ping", payloadOf(NewHostCachePing(false)), "\xc3\x03SCP\x41\x00\x85UDPHC\x40")
	assertEqual(t, "ultrapeer's ping", payloadOf(NewHostCachePing(true)), "\xc3\x03SCP\x41\x01\x85UDPHC\x40")

	const packed = "\xc0\x00\x02\x01\xca\x18"
	host := netip.MustParseAddrPort("192.0.2.1:6346")
	var pong Pong
	pong.GGEP.Set(GGEPHosts, []byte(packed+packed))
	pong.GGEP.Set(GGEPHostCaches, []byte("a.example:1&tls=1\r\n\nno-port\nb.example:0\nb/c:1\n\x1b:1\n[2001:db8::1]:2"))
	assertList(t, "hosts", pong.GGEP.Hosts(GGEPHosts), []netip.AddrPort{host, host})
	assertList(t, "caches", pong.HostCaches(), []string{"a.example:1", "[2001:db8::1]:2"})

	pong.GGEP.Set(GGEPHosts, []byte(packed+"x"))
	assertList(t, "hosts of a ragged list", pong.GGEP.Hosts(GGEPHosts), nil)
}
