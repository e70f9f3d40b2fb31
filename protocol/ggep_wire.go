package protocol

import (
	"bytes"
	"compress/flate"
	"compress/zlib"
	"io"
	"strings"
)

const ggepMagic = 0xC3

// The flags that start each extension.
const (
	ggepLast     = 0x80
	ggepCOBS     = 0x40
	ggepDeflated = 0x20
	ggepReserved = 0x10
	ggepIDLength = 0x0F
)

// A data length is up to three groups of six bits, each under one of two marks.
const (
	ggepLengthMore = 0x80
	ggepLengthLast = 0x40
	ggepLengthBits = 0x3F
)

const (
	// maxGGEPInflation bounds what the extensions of one message inflate to.
	maxGGEPInflation = 64 << 10
	// ggepInflaterCost is charged for each deflated extension, since setting up to
	// inflate even an empty one is work.
	ggepInflaterCost = 256
)

// nulPolicy says whether a block lies in a field that a NUL would end.
type nulPolicy bool

const (
	allowNUL  nulPolicy = false
	escapeNUL nulPolicy = true
)

func (e GGEPExtension) wireData() (data []byte, flags byte) {
	if e.compressed != nil {
		return e.compressed, ggepDeflated
	}
	return e.Data, 0
}

func (e GGEPExtension) sendable() bool {
	data, _ := e.wireData()
	return e.ID != "" && len(e.ID) <= ggepIDLength && !strings.Contains(e.ID, "\x00") && len(data) <= MaxPayload
}

// append appends g as one block, or nothing if it is empty.
func (g GGEP) append(b []byte, nul nulPolicy) []byte {
	lastFlags := -1
	for _, e := range g {
		if !e.sendable() {
			continue
		}
		if lastFlags < 0 {
			b = append(b, ggepMagic)
		}
		data, flags := e.wireData()
		if nul == escapeNUL && bytes.IndexByte(data, 0) >= 0 {
			data, flags = encodeCOBS(data), flags|ggepCOBS
		}
		lastFlags = len(b)
		b = append(append(b, flags|byte(len(e.ID))), e.ID...)
		b = append(appendGGEPLength(b, len(data)), data...)
	}
	if lastFlags >= 0 {
		b[lastFlags] |= ggepLast
	}
	return b
}

func appendGGEPLength(b []byte, length int) []byte {
	for shift := 12; shift > 0; shift -= 6 {
		if length>>shift > 0 {
			b = append(b, ggepLengthMore|byte(length>>shift)&ggepLengthBits)
		}
	}
	return append(b, ggepLengthLast|byte(length)&ggepLengthBits)
}

func cutGGEPLength(p []byte) (length int, rest []byte, ok bool) {
	for i, c := range p[:min(3, len(p))] {
		length = length<<6 | int(c&ggepLengthBits)
		switch c &^ ggepLengthBits {
		case ggepLengthLast:
			return length, p[i+1:], true
		case ggepLengthMore:
		default:
			return 0, nil, false
		}
	}
	return 0, nil, false
}

// optionalGGEP decodes the blocks that end a ping, pong or push. Anything else there is
// dropped, because gtk-gnutella refuses a message that carries it.
func (d *payloadDecoder) optionalGGEP(p []byte) GGEP {
	var all GGEP
	for {
		block, rest, ok := d.cutGGEP(p)
		if !ok {
			return all
		}
		all, p = append(all, block...), rest
	}
}

// cutGGEP decodes the block that starts p.
func (d *payloadDecoder) cutGGEP(p []byte) (g GGEP, rest []byte, ok bool) {
	if len(p) == 0 || p[0] != ggepMagic {
		return nil, nil, false
	}
	for p = p[1:]; len(p) > 0; {
		last := p[0]&ggepLast != 0
		var e GGEPExtension
		if e, p, ok = d.cutGGEPExtension(p); !ok {
			break
		}
		if g = append(g, e); last {
			return g, p, true
		}
	}
	return nil, nil, false
}

func (d *payloadDecoder) cutGGEPExtension(p []byte) (e GGEPExtension, rest []byte, ok bool) {
	flags, p := p[0], p[1:]
	idLength := int(flags & ggepIDLength)
	if flags&ggepReserved != 0 || idLength > len(p) {
		return e, nil, false
	}
	e.ID = string(p[:idLength])
	length, p, ok := cutGGEPLength(p[idLength:])
	if !ok || length > len(p) || !e.sendable() {
		return e, nil, false
	}
	data := p[:length]
	if flags&ggepCOBS != 0 {
		data, ok = decodeCOBS(data)
	}
	if ok && flags&ggepDeflated != 0 {
		e.compressed = data
		data, ok = d.inflate(data)
	}
	e.Data = nilIfEmpty(data)
	return e, p[length:], ok
}

// inflate reads the zlib form, which most clients send, or else raw deflate, which is
// how GnutellaBun understands the specification.
func (d *payloadDecoder) inflate(compressed []byte) ([]byte, bool) {
	if d.inflated += ggepInflaterCost; d.inflated > maxGGEPInflation {
		return nil, false
	}
	inflater, err := zlib.NewReader(bytes.NewReader(compressed))
	if err != nil {
		inflater = flate.NewReader(bytes.NewReader(compressed))
	}
	data, err := io.ReadAll(io.LimitReader(inflater, int64(maxGGEPInflation-d.inflated+1)))
	d.inflated += len(data)
	return data, err == nil && d.inflated <= maxGGEPInflation
}
