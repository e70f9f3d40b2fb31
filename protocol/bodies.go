package protocol

import (
	"bytes"
	"encoding/binary"
	"net/netip"
)

// Ping asks for pongs. With a TTL of 1 it only tests that a link is alive.
type Ping struct {
	GGEP GGEP
}

func (*Ping) payloadType() byte { return typePing }

func (p *Ping) appendPayload(b []byte) []byte { return p.GGEP.append(b, allowNUL) }

// Pong describes a servent that accepts connections.
type Pong struct {
	Addr netip.AddrPort
	// Files and Kilobytes say how much the servent shares.
	Files, Kilobytes uint32
	GGEP             GGEP
}

func (*Pong) payloadType() byte { return typePong }

func (p *Pong) appendPayload(b []byte) []byte {
	b = binary.LittleEndian.AppendUint16(b, p.Addr.Port())
	b = appendIPv4Field(b, p.Addr.Addr())
	b = binary.LittleEndian.AppendUint32(b, p.Files)
	b = binary.LittleEndian.AppendUint32(b, p.Kilobytes)
	return p.GGEP.withIPv6(p.Addr.Addr()).append(b, allowNUL)
}

func (d *payloadDecoder) pong(p []byte) (Body, error) {
	const fixed = 14
	if len(p) < fixed {
		return nil, malformedf("a pong of %d bytes", len(p))
	}
	pong := &Pong{
		Files:     binary.LittleEndian.Uint32(p[6:]),
		Kilobytes: binary.LittleEndian.Uint32(p[10:]),
		GGEP:      d.optionalGGEP(p[fixed:]),
	}
	pong.Addr = pong.GGEP.takeAddr([4]byte(p[2:]), binary.LittleEndian.Uint16(p))
	return pong, nil
}

// Push asks a firewalled servent to connect to Addr and offer a file with a [Giv].
type Push struct {
	ServentID GUID
	Index     uint32
	Addr      netip.AddrPort
	GGEP      GGEP
}

func (*Push) payloadType() byte { return typePush }

func (p *Push) appendPayload(b []byte) []byte {
	b = append(b, p.ServentID[:]...)
	b = binary.LittleEndian.AppendUint32(b, p.Index)
	b = appendIPv4Field(b, p.Addr.Addr())
	b = binary.LittleEndian.AppendUint16(b, p.Addr.Port())
	return p.GGEP.withIPv6(p.Addr.Addr()).append(b, allowNUL)
}

func (d *payloadDecoder) push(p []byte) (Body, error) {
	const fixed = 26
	if len(p) < fixed {
		return nil, malformedf("a push of %d bytes", len(p))
	}
	push := &Push{
		ServentID: GUID(p),
		Index:     binary.LittleEndian.Uint32(p[16:]),
		GGEP:      d.optionalGGEP(p[fixed:]),
	}
	push.Addr = push.GGEP.takeAddr([4]byte(p[20:]), binary.LittleEndian.Uint16(p[24:]))
	return push, nil
}

// Bye is the last message on a link. Codes are graded as in HTTP: 2xx for an ordinary
// end, 4xx for the receiver's fault, 5xx for the sender's.
type Bye struct {
	Code uint16
	// Reason is one line of text, which header lines may follow.
	Reason string
}

func (*Bye) payloadType() byte { return typeBye }

func (y *Bye) appendPayload(b []byte) []byte {
	return appendTerminated(binary.LittleEndian.AppendUint16(b, y.Code), y.Reason)
}

func parseBye(p []byte) (Body, error) {
	if len(p) < 2 {
		return nil, malformedf("a bye of %d bytes", len(p))
	}
	reason, _, _ := bytes.Cut(p[2:], []byte{0})
	return &Bye{Code: binary.LittleEndian.Uint16(p), Reason: decodeText(string(reason))}, nil
}

// Unknown is a message of a type that this package does not know.
type Unknown struct {
	Type    byte
	Payload []byte
}

func (u *Unknown) payloadType() byte { return u.Type }

func (u *Unknown) appendPayload(b []byte) []byte { return append(b, u.Payload...) }
