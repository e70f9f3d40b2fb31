package thex

import (
	"encoding/binary"
	"errors"
)

// The first two bytes of a DIME record.
const (
	version     = 1 << 3
	versionMask = 0xf8
	firstRecord = 1 << 2
	lastRecord  = 1 << 1

	mediaType   = 1 << 4
	absoluteURI = 2 << 4

	headerSize = 12
)

var errMalformed = errors.New("the Tiger tree is not a whole DIME message")

type record struct {
	flags, format byte
	id, kind      string
	data          []byte
}

func (r record) append(b []byte) []byte {
	b = append(b, version|r.flags, r.format, 0, 0)
	b = binary.BigEndian.AppendUint16(b, uint16(len(r.id)))
	b = binary.BigEndian.AppendUint16(b, uint16(len(r.kind)))
	b = binary.BigEndian.AppendUint32(b, uint32(len(r.data)))
	for _, field := range [][]byte{[]byte(r.id), []byte(r.kind), r.data} {
		b = append(b, field...)
		b = append(b, make([]byte, -len(field)&3)...)
	}
	return b
}

// readRecord returns the data of the first record in b, and what follows that record.
func readRecord(b []byte) (data, rest []byte, err error) {
	if len(b) < headerSize || b[0]&versionMask != version {
		return nil, nil, errMalformed
	}
	start := int64(headerSize)
	for _, at := range []int{2, 4, 6} { // the lengths of the options, the ID and the type
		start += padded(int64(binary.BigEndian.Uint16(b[at:])))
	}
	end := start + int64(binary.BigEndian.Uint32(b[8:]))
	if end > int64(len(b)) {
		return nil, nil, errMalformed
	}
	return b[start:end], b[min(padded(end), int64(len(b))):], nil
}

func padded(n int64) int64 { return (n + 3) &^ 3 }
