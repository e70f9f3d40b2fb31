package protocol

import "encoding/binary"

const vendorKindSize = 8

// Vendor is a message that one program's authors defined. It travels one link only,
// with TTL 1 and no hops.
type Vendor struct {
	Code              [4]byte
	Selector, Version uint16
	Payload           []byte
}

// VendorKind names a kind of vendor message.
type VendorKind struct {
	Code              [4]byte
	Selector, Version uint16
}

// Kind returns which kind of message v is.
func (v *Vendor) Kind() VendorKind { return VendorKind{v.Code, v.Selector, v.Version} }

func (*Vendor) payloadType() byte { return typeVendor }

func (v *Vendor) payloadSize() int { return vendorKindSize + len(v.Payload) }

func (v *Vendor) appendPayload(b []byte) []byte { return append(v.Kind().append(b), v.Payload...) }

func parseVendor(p []byte) (Body, error) {
	if len(p) < vendorKindSize {
		return nil, malformedf("a vendor message of %d bytes", len(p))
	}
	return parseVendorKind(p).with(nilIfEmpty(p[vendorKindSize:])), nil
}

func (k VendorKind) with(payload []byte) *Vendor {
	return &Vendor{Code: k.Code, Selector: k.Selector, Version: k.Version, Payload: payload}
}

func (k VendorKind) append(b []byte) []byte {
	b = binary.LittleEndian.AppendUint16(append(b, k.Code[:]...), k.Selector)
	return binary.LittleEndian.AppendUint16(b, k.Version)
}

func parseVendorKind(p []byte) VendorKind {
	return VendorKind{[4]byte(p), binary.LittleEndian.Uint16(p[4:]), binary.LittleEndian.Uint16(p[6:])}
}
