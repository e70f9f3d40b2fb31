package protocol

import (
	"bytes"
	"encoding/binary"
	"math"
	"net/netip"
)

// Hit answers a query with files that one servent offers.
type Hit struct {
	Addr netip.AddrPort
	// Speed is the servent's upload speed in kilobits a second.
	Speed uint32
	// Results beyond the 255th are not sent. Other clients read fewer: see Split.
	Results []Result
	// Vendor names the servent's program in four letters or digits.
	Vendor [4]byte
	// Firewalled says that the servent must be reached with a Push.
	Firewalled bool
	// Busy says that it has no free upload slot.
	Busy bool
	// Uploaded says that it has completed an upload.
	Uploaded bool
	// SpeedMeasured says that Speed is not just a setting.
	SpeedMeasured bool
	GGEP          GGEP
	ServentID     GUID

	foreign foreignTrailer
}

// Result is one file in a hit.
type Result struct {
	// Index names the file at its servent.
	Index uint32
	Size  int64
	// Name is valid UTF-8 in NFC on receipt. It is still a stranger's text: it may hold
	// slashes and control characters.
	Name      string
	SHA1      SHA1
	TigerRoot TigerRoot
	// Extra holds the text items that have no field, such as a bit rate or other URNs.
	Extra []string
	GGEP  GGEP
}

func (*Hit) payloadType() byte { return typeHit }

func (h *Hit) appendPayload(b []byte) []byte {
	results := h.Results[:min(len(h.Results), math.MaxUint8)]
	b = append(b, byte(len(results)))
	b = binary.LittleEndian.AppendUint16(b, h.Addr.Port())
	b = appendIPv4Field(b, h.Addr.Addr())
	b = binary.LittleEndian.AppendUint32(b, h.Speed)
	for i := range results {
		b = results[i].appendToHit(b)
	}
	return append(h.appendTrailer(b), h.ServentID[:]...)
}

func (d *payloadDecoder) hit(p []byte) (Body, error) {
	const fixed = 11
	end := len(p) - len(GUID{})
	if end < fixed {
		return nil, malformedf("a hit of %d bytes", len(p))
	}
	h := &Hit{Speed: binary.LittleEndian.Uint32(p[7:]), ServentID: GUID(p[end:])}
	rest := p[fixed:end]
	for range p[0] {
		result, after, ok := d.cutResult(rest)
		if !ok {
			return nil, malformedf("a hit announces %d results, but holds %d", p[0], len(h.Results))
		}
		h.Results, rest = append(h.Results, result), after
	}
	if err := d.trailer(h, rest); err != nil {
		return nil, err
	}
	h.Addr = h.GGEP.takeAddr([4]byte(p[3:]), binary.LittleEndian.Uint16(p[1:]))
	return h, nil
}

func (r *Result) appendToHit(b []byte) []byte {
	a := annex{r.SHA1, r.TigerRoot, r.Extra, r.GGEP}
	size := uint64(max(r.Size, 0))
	if size > math.MaxInt32 { // Some clients read the 32-bit field as signed.
		a.ggep.Set(ggepLargeFile, bytes.TrimRight(binary.LittleEndian.AppendUint64(nil, size), "\x00"))
	}
	b = binary.LittleEndian.AppendUint32(b, r.Index)
	b = binary.LittleEndian.AppendUint32(b, uint32(min(size, math.MaxUint32)))
	return append(a.append(appendTerminated(b, r.Name)), 0)
}

func (d *payloadDecoder) cutResult(p []byte) (r Result, rest []byte, ok bool) {
	const fixed = 8
	if len(p) < fixed {
		return r, nil, false
	}
	name, rest, _ := bytes.Cut(p[fixed:], []byte{0})
	a, rest := d.cutAnnex(rest)
	if len(rest) == 0 {
		return r, nil, false
	}
	r = Result{
		Index: binary.LittleEndian.Uint32(p),
		Size:  int64(binary.LittleEndian.Uint32(p[4:])),
		Name:  decodeName(string(name)),
		SHA1:  a.sha1, TigerRoot: a.root, Extra: a.extra, GGEP: a.ggep,
	}
	data, _ := r.GGEP.Get(ggepLargeFile)
	if size, ok := parseLargeSize(data); ok {
		r.Size = size
	}
	r.GGEP.Delete(ggepLargeFile)
	return r, rest[1:], true
}

// parseLargeSize reads a little-endian number whose high zero bytes are left out.
func parseLargeSize(data []byte) (int64, bool) {
	var padded [8]byte
	copy(padded[:], data)
	size := int64(binary.LittleEndian.Uint64(padded[:]))
	return size, size > 0 && len(data) <= len(padded)
}
