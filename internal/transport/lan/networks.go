package lan

import (
	"net"
	"net/netip"
)

// network is one IPv4 network that the machine is on.
type network struct {
	device net.Interface
	own    netip.Prefix // the machine's address, with the network's size
}

// networksOf returns the networks on which a node that listens on ip can be dialled.
// Tunnels are left out, as they lead to strangers. Loopback serves when nothing else does.
func networksOf(ip netip.Addr) []network {
	var shared, loopback []network
	devices, _ := net.Interfaces() // on failure there are none, and the next round tries again
	for _, device := range devices {
		if device.Flags&net.FlagUp == 0 || device.Flags&net.FlagPointToPoint != 0 {
			continue
		}
		addrs, _ := device.Addrs()
		for _, addr := range addrs {
			own, err := netip.ParsePrefix(addr.String())
			switch {
			case err != nil || !own.Addr().Is4():
			case own.Addr().IsLoopback() && ip.Is4() && ip.IsLoopback():
				return []network{{device, netip.PrefixFrom(ip, own.Bits())}}
			case !ip.IsUnspecified() && ip != own.Addr():
			case own.Addr().IsLoopback():
				loopback = append(loopback, network{device, own})
			case device.Flags&net.FlagMulticast != 0:
				shared = append(shared, network{device, own})
			}
		}
	}
	if len(shared) == 0 {
		return loopback
	}
	return shared
}
