package protocol

import (
	"encoding/base32"
)

// SHA1 identifies a file's content. The zero value means "not known".
type SHA1 [20]byte

// TigerRoot is the root of a file's Tiger tree. The zero value means "not known".
type TigerRoot [24]byte

var hashEncoding = base32.StdEncoding.WithPadding(base32.NoPadding)

// String returns the hash in upper-case base32.
func (h SHA1) String() string { return hashEncoding.EncodeToString(h[:]) }

// URN returns the hash as "urn:sha1:…".
func (h SHA1) URN() string { return "urn:sha1:" + h.String() }

// IsZero reports whether the hash is unknown.
func (h SHA1) IsZero() bool { return h == SHA1{} }

// String returns the root in upper-case base32.
func (r TigerRoot) String() string { return hashEncoding.EncodeToString(r[:]) }

// IsZero reports whether the root is unknown.
func (r TigerRoot) IsZero() bool { return r == TigerRoot{} }
