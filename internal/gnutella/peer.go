package gnutella

import (
	"net/netip"

	"fase/protocol"
)

// LinkID names one Gnutella link. It is never zero and never used again.
type LinkID uint64

// Peer is the other end of a link, as its handshake describes it.
type Peer struct {
	// Addr is the peer's listening address, if known.
	Addr netip.AddrPort
	// Inbound is true if the peer dialled us.
	Inbound bool
	// Header holds what the peer sent in the handshake.
	Header protocol.Header
	// Node is zero for a plain peer.
	Node protocol.NodeID
}
