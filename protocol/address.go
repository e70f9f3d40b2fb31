package protocol

import (
	"encoding/binary"
	"net/netip"
)

// noIPv4 fills the IPv4 field of a servent that has only an IPv6 address, which then
// travels in the GGEP extension "6".
var noIPv4 = [4]byte{127, 0, 0, 0}

func appendIPv4Field(b []byte, ip netip.Addr) []byte {
	var field [4]byte
	switch ip = ip.Unmap(); {
	case ip.Is4():
		field = ip.As4()
	case ip.Is6():
		field = noIPv4
	}
	return append(b, field[:]...)
}

// withIPv6 returns g with ip added, if the IPv4 field cannot hold it.
func (g GGEP) withIPv6(ip netip.Addr) GGEP {
	if ip.Unmap().Is6() {
		g.Set(ggepIPv6, ip.AsSlice())
	}
	return g
}

// takeAddr undoes appendIPv4Field and withIPv6. A servent with both kinds of address
// is known by its IPv4 one, and the other stays in g.
func (g *GGEP) takeAddr(field [4]byte, port uint16) netip.AddrPort {
	if data, _ := g.Get(ggepIPv6); field == noIPv4 && len(data) == 16 {
		if ip := netip.AddrFrom16([16]byte(data)); !ip.Is4In6() {
			g.Delete(ggepIPv6)
			return netip.AddrPortFrom(ip, port)
		}
	}
	if field == [4]byte{} && port == 0 {
		return netip.AddrPort{}
	}
	return netip.AddrPortFrom(netip.AddrFrom4(field), port)
}

// Lengths of a packed host: an address, then a little-endian port.
const (
	packedIPv4Size = 4 + 2
	packedIPv6Size = 16 + 2
)

func appendPackedHost(b []byte, host netip.AddrPort) []byte {
	return binary.LittleEndian.AppendUint16(append(b, host.Addr().Unmap().AsSlice()...), host.Port())
}

// parsePackedHost needs packedIPv4Size or packedIPv6Size bytes.
func parsePackedHost(b []byte) netip.AddrPort {
	ip, _ := netip.AddrFromSlice(b[:len(b)-2])
	return netip.AddrPortFrom(ip.Unmap(), binary.LittleEndian.Uint16(b[len(b)-2:]))
}

// Hosts returns the hosts packed in the extension id (such as [GGEPHosts]) and in its
// IPv6 twin. A list that ends within a host is ignored whole.
func (g GGEP) Hosts(id string) []netip.AddrPort {
	var hosts []netip.AddrPort
	unpack := func(id string, size int) {
		data, _ := g.Get(id)
		for ; len(data) > 0 && len(data)%size == 0; data = data[size:] {
			hosts = append(hosts, parsePackedHost(data[:size]))
		}
	}
	unpack(id, packedIPv4Size)
	unpack(id+ggepIPv6, packedIPv6Size)
	return hosts
}

// SetHosts packs hosts into the extension id and its IPv6 twin, leaving out an empty list.
func (g *GGEP) SetHosts(id string, hosts []netip.AddrPort) {
	pack := func(id string, belongs func(netip.Addr) bool) {
		var data []byte
		for _, host := range hosts {
			if belongs(host.Addr().Unmap()) {
				data = appendPackedHost(data, host)
			}
		}
		g.Delete(id)
		g.Delete(id + "_TLS") // a bit for each host of the old list
		if data != nil {
			g.Set(id, data)
		}
	}
	pack(id, netip.Addr.Is4)
	pack(id+ggepIPv6, netip.Addr.Is6)
}
