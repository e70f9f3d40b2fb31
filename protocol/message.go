package protocol

import (
	"encoding/binary"
	"encoding/hex"
)

const headerSize = 23

// Payload types, the seventeenth byte of a message.
const (
	typePing   = 0x00
	typePong   = 0x01
	typeBye    = 0x02
	typeRoute  = 0x30
	typeVendor = 0x31
	typePush   = 0x40
	typeQuery  = 0x80
	typeHit    = 0x81
)

// GUID identifies a message and its replies, or a servent.
type GUID [16]byte

// String returns the GUID in hexadecimal.
func (g GUID) String() string { return hex.EncodeToString(g[:]) }

// Message is one Gnutella message.
type Message struct {
	GUID GUID
	TTL  uint8
	Hops uint8
	Body Body
}

// Body is a message's payload: a pointer to one of this package's payload types.
// A body is shared by every link it is sent on, so it must not change once sent.
type Body interface {
	payloadType() byte
	appendPayload(b []byte) []byte
}

// Append appends the message's wire form to b.
func (m Message) Append(b []byte) []byte {
	b = append(b, m.GUID[:]...)
	b = append(b, m.Body.payloadType(), m.TTL, m.Hops, 0, 0, 0, 0)
	start := len(b)
	b = m.Body.appendPayload(b)
	binary.LittleEndian.PutUint32(b[start-4:], uint32(len(b)-start))
	return b
}

// Size returns the length of the message's wire form.
func (m Message) Size() int {
	if body, ok := m.Body.(interface{ payloadSize() int }); ok {
		return headerSize + body.payloadSize()
	}
	return headerSize + len(m.Body.appendPayload(nil))
}
