package protocol

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"net/netip"
)

// NodeID names a FASE node: the first half of the SHA-256 of its public key.
// It is also the node's servent ID in hits and pushes.
type NodeID [16]byte

// IDOf returns the ID of the node that owns key.
func IDOf(key ed25519.PublicKey) NodeID {
	sum := sha256.Sum256(key)
	return NodeID(sum[:16])
}

// String returns the ID in hexadecimal.
func (id NodeID) String() string { return hex.EncodeToString(id[:]) }

// IsZero reports whether the ID is unknown.
func (id NodeID) IsZero() bool { return id == NodeID{} }

// Position returns where the node lies among the frequencies.
func (id NodeID) Position() Position { return Position(binary.BigEndian.Uint32(id[:])) }

// Contact says how to reach a FASE node.
type Contact struct {
	ID NodeID
	// Addr is the node's Gnutella port.
	Addr netip.AddrPort
	// Relay is a neighbour that passes messages on, for a node that cannot accept
	// connections. A relay has no relay of its own.
	Relay *Contact
}
