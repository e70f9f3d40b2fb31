package gnutella

import (
	"net/netip"
	"strconv"
	"strings"

	"fase/protocol"
)

const maxAgentBytes = 100

// traits are what we keep of a peer's handshake.
type traits struct {
	agent string
	// seenAs is our address as the peer sees it, if it said.
	seenAs    netip.Addr
	degree    int
	maxTTL    uint8
	ultrapeer bool
	// lastHopTables says that it exchanges route tables with other ultrapeers.
	lastHopTables bool
	// extendsProbes says that it relays a query again when that returns with a higher TTL.
	extendsProbes  bool
	vendorMessages bool
	gtkGnutella    bool
}

func traitsOf(h protocol.Header) traits {
	agent := h.Get("User-Agent")
	seenAs, _ := netip.ParseAddr(h.Get("Remote-IP"))
	return traits{
		agent:          strings.ToValidUTF8(agent[:min(len(agent), maxAgentBytes)], ""),
		seenAs:         seenAs.Unmap().WithZone(""),
		degree:         number(h, "X-Degree", 6, 200),
		maxTTL:         uint8(number(h, "X-Max-TTL", 4, 4)),
		ultrapeer:      claimsUltrapeer(h),
		lastHopTables:  h.Has("X-Ultrapeer-Query-Routing"),
		vendorMessages: h.Has("Vendor-Message"),
		gtkGnutella:    strings.HasPrefix(agent, "gtk-gnutella/"),
		// GnutellaBun makes the claim, but drops the second copy like any duplicate.
		extendsProbes: h.Has("X-Ext-Probes") && !strings.HasPrefix(agent, "GnutellaBun/"),
	}
}

func claimsUltrapeer(h protocol.Header) bool { return h.Contains("X-Ultrapeer", "true") }

func number(h protocol.Header, name string, fallback, most int) int {
	n, err := strconv.Atoi(h.Get(name))
	if err != nil || n < 1 {
		return fallback
	}
	return min(n, most)
}
