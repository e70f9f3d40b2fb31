package protocol

import (
	"bytes"
	"encoding/binary"
)

// A hit's trailer is the vendor code, a length, that much open data, then private data.
// The open data starts with two bytes of flags. For hitFirewalled the first holds the
// value and the second says that it is stated; for the others it is the other way round.
const (
	hitFirewalled    = 0x01
	hitBusy          = 0x04
	hitUploaded      = 0x08
	hitSpeedMeasured = 0x10
	hitHasGGEP       = 0x20

	hitKnownFlags = hitFirewalled | hitBusy | hitUploaded | hitSpeedMeasured | hitHasGGEP
)

// maxGGEPGuesses bounds the search for a block within private data.
const maxGGEPGuesses = 4

// foreignTrailer is what a relay must pass on of a trailer, beyond the fields of Hit.
type foreignTrailer struct {
	unstated   byte    // known flags that the sender left open
	otherFlags [2]byte // bits outside hitKnownFlags
	openData   []byte  // after the flags
	beforeGGEP []byte
	afterGGEP  []byte
}

func (h *Hit) appendTrailer(b []byte) []byte {
	ggep := h.GGEP.withIPv6(h.Addr.Addr()).append(nil, allowNUL)
	values := flagIf(h.Firewalled, hitFirewalled) | flagIf(h.Busy, hitBusy) | flagIf(h.Uploaded, hitUploaded) |
		flagIf(h.SpeedMeasured, hitSpeedMeasured) | flagIf(len(ggep) > 0, hitHasGGEP)
	f := &h.foreign
	stated := hitKnownFlags&^f.unstated | values
	if h.Vendor == [4]byte{} && stated == 0 {
		return b // It arrived without a trailer.
	}
	first, second := swapFirewalledFlag(stated, values)
	b = append(b, h.Vendor[:]...)
	b = append(b, byte(2+len(f.openData)), first|f.otherFlags[0], second|f.otherFlags[1])
	for _, part := range [][]byte{f.openData, f.beforeGGEP, ggep, f.afterGGEP} {
		b = append(b, part...)
	}
	return b
}

func (d *payloadDecoder) trailer(h *Hit, p []byte) error {
	f := &h.foreign
	f.unstated = hitKnownFlags
	if len(p) <= len(h.Vendor) { // The oldest servents send nothing, or only their code.
		copy(h.Vendor[:], p)
		return nil
	}
	h.Vendor = [4]byte(p)
	openLength, p := int(p[4]), p[5:]
	if openLength > len(p) {
		return malformedf("a hit announces %d bytes of open data, but %d follow", openLength, len(p))
	}
	var flags [2]byte
	f.openData = nilIfEmpty(p[copy(flags[:], p[:openLength]):openLength])
	if openLength == 1 { // Before there was a second byte, the one flag was always stated.
		flags = [2]byte{flags[0] & hitFirewalled, hitFirewalled}
	}
	f.otherFlags = [2]byte{flags[0] &^ hitKnownFlags, flags[1] &^ hitKnownFlags}
	stated, values := swapFirewalledFlag(flags[0], flags[1])
	f.unstated &^= stated
	values &= stated
	h.Firewalled, h.Busy = values&hitFirewalled != 0, values&hitBusy != 0
	h.Uploaded, h.SpeedMeasured = values&hitUploaded != 0, values&hitSpeedMeasured != 0

	private := p[openLength:]
	f.beforeGGEP = nilIfEmpty(private)
	if values&hitHasGGEP != 0 {
		d.findTrailerGGEP(h, private)
	}
	return nil
}

// findTrailerGGEP looks between a vendor's own bytes and the XML, whose length LimeWire's
// descendants put in the open data.
func (d *payloadDecoder) findTrailerGGEP(h *Hit, private []byte) {
	f := &h.foreign
	end := len(private)
	if len(f.openData) >= 2 {
		if xmlLength := int(binary.LittleEndian.Uint16(f.openData)); xmlLength <= end {
			end -= xmlLength
		}
	}
	start := 0
	for range maxGGEPGuesses {
		i := bytes.IndexByte(private[start:end], ggepMagic)
		if i < 0 {
			return
		}
		start += i
		if block, rest, ok := d.cutGGEP(private[start:]); ok {
			h.GGEP, f.beforeGGEP, f.afterGGEP = block, nilIfEmpty(private[:start]), nilIfEmpty(rest)
			return
		}
		start++
	}
}

func swapFirewalledFlag(a, b byte) (byte, byte) {
	differs := (a ^ b) & hitFirewalled
	return a ^ differs, b ^ differs
}

func flagIf(set bool, flag byte) byte {
	if set {
		return flag
	}
	return 0
}
