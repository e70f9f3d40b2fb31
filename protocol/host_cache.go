package protocol

import (
	"net/netip"
	"strconv"
	"strings"
)

const (
	// wantHostsUltrapeer, in GGEPWantHosts, asks for hosts with room for an ultrapeer.
	wantHostsUltrapeer = 0x01
	maxHostNameLength  = 253
)

// NewHostCachePing returns the ping that asks a UDP host cache for hosts with room for
// an ultrapeer, or else for a leaf. It goes in a datagram of its own with TTL 1. The pong
// repeats its GUID, with hosts under [GGEPHosts] and other caches in [Pong.HostCaches].
func NewHostCachePing(ultrapeer bool) *Ping {
	return &Ping{GGEP: GGEP{
		{ID: GGEPWantHosts, Data: []byte{flagIf(ultrapeer, wantHostsUltrapeer)}},
		{ID: GGEPHostCache},
	}}
}

// HostCaches returns the other UDP host caches that a pong names, each as "host:port".
// Lines that are no such thing are skipped.
func (p *Pong) HostCaches() []string {
	data, _ := p.GGEP.Get(GGEPHostCaches)
	var caches []string
	for line := range strings.Lines(string(data)) {
		line, _, _ = strings.Cut(line, "&") // Features may follow.
		if line = strings.TrimSpace(line); isHostPort(line) {
			caches = append(caches, line)
		}
	}
	return caches
}

func isHostPort(s string) bool {
	if addr, err := netip.ParseAddrPort(s); err == nil {
		return addr.Port() != 0 && addr.Addr().Zone() == ""
	}
	host, digits, _ := strings.Cut(s, ":")
	port, err := strconv.ParseUint(digits, 10, 16)
	const nameCharacters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-."
	return err == nil && port != 0 && host != "" && len(host) <= maxHostNameLength && strings.Trim(host, nameCharacters) == ""
}
