package gnutella

import (
	"net/netip"

	"fase/internal/transport/address"
)

// mayShare reports whether addr means the same to a peer as to us, so that it may be taken
// from that peer or given to it.
func mayShare(addr, peer netip.AddrPort) bool { return address.MayDial(addr, peer.Addr()) }

// addrOn returns the address that we give as ours on a link. The one that the peer sees
// comes first, because it never changes and gtk-gnutella bans a neighbour whose address
// does. But a peer on our own network must be given our public address, to pass on.
func (r *Router) addrOn(l *link) netip.AddrPort {
	own := r.config.Self().Addr
	if l.seenAs.IsValid() && (address.Public(l.seenAs) || !address.Public(own.Addr())) {
		return netip.AddrPortFrom(l.seenAs, own.Port())
	}
	return own
}

func (l *link) overIPv4Internet() bool { return l.addr.Addr().Is4() && address.Public(l.addr.Addr()) }
