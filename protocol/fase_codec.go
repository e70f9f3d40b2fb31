package protocol

import (
	"errors"
	"fmt"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

// A record lists its fields once, in one method. The codec it is given decides whether
// that measures, encodes or decodes them, so the three cannot disagree. The bytes are
// Protocol Buffers: zero values are left out and unknown fields are skipped.
type record interface {
	fields(c *codec)
}

// A validator has rules that its fields' limits cannot express.
type validator interface {
	validate() error
}

type fieldNumber = protowire.Number

type codecMode int

const (
	measuring codecMode = iota
	encoding
	decoding
	visiting
)

type codec struct {
	mode  codecMode
	size  int
	out   []byte
	visit func(*Contact)

	// The one field being decoded. Every other field ignores it.
	field  fieldNumber
	wire   protowire.Type
	varint uint64
	data   []byte
	err    error
}

func measureRecord(r record) int {
	c := codec{mode: measuring}
	r.fields(&c)
	return c.size
}

func appendRecord(b []byte, r record) []byte {
	c := codec{mode: encoding, out: b}
	r.fields(&c)
	return c.out
}

func decodeRecord(b []byte, r record) error {
	c := codec{mode: decoding}
	for len(b) > 0 {
		n := c.readField(b)
		if n < 0 {
			return protowire.ParseError(n)
		}
		b = b[n:]
		if r.fields(&c); c.err != nil {
			return fmt.Errorf("field %d: %w", c.field, c.err)
		}
	}
	if v, ok := r.(validator); ok {
		return v.validate()
	}
	return nil
}

// readField returns the bytes it took, or protowire's negative error code.
func (c *codec) readField(b []byte) int {
	var tag, value int
	if c.field, c.wire, tag = protowire.ConsumeTag(b); tag < 0 {
		return tag
	}
	switch c.wire {
	case protowire.VarintType:
		c.varint, value = protowire.ConsumeVarint(b[tag:])
	case protowire.BytesType:
		c.data, value = protowire.ConsumeBytes(b[tag:])
	default:
		value = protowire.ConsumeFieldValue(c.field, c.wire, b[tag:])
	}
	if value < 0 {
		return value
	}
	return tag + value
}

// takes reports whether the field being decoded is this one.
func (c *codec) takes(field fieldNumber, wire protowire.Type) bool {
	if c.mode != decoding || c.field != field {
		return false
	}
	if c.wire != wire {
		c.err = errors.New("wrong wire type")
	}
	return c.err == nil
}

func (c *codec) putVarint(field fieldNumber, v uint64) {
	switch {
	case v == 0:
	case c.mode == measuring:
		c.size += protowire.SizeTag(field) + protowire.SizeVarint(v)
	case c.mode == encoding:
		c.out = protowire.AppendVarint(protowire.AppendTag(c.out, field, protowire.VarintType), v)
	}
}

func (c *codec) putBytes(field fieldNumber, b []byte) {
	switch {
	case len(b) == 0:
	case c.mode == measuring:
		c.size += protowire.SizeTag(field) + protowire.SizeBytes(len(b))
	case c.mode == encoding:
		c.out = protowire.AppendBytes(protowire.AppendTag(c.out, field, protowire.BytesType), b)
	}
}

type integer interface {
	~int | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

// number is a field from 0 to limit.
func number[T integer](c *codec, field fieldNumber, v *T, limit T) {
	c.putVarint(field, uint64(*v))
	if !c.takes(field, protowire.VarintType) {
		return
	}
	if c.varint > uint64(limit) {
		c.err = fmt.Errorf("%d is over the limit of %d", c.varint, limit)
	}
	*v = T(c.varint)
}

func (c *codec) flag(field fieldNumber, v *bool) {
	c.putVarint(field, protowire.EncodeBool(*v))
	if c.takes(field, protowire.VarintType) {
		*v = c.varint != 0
	}
}

// array is a field of exactly len(v) bytes.
func (c *codec) array(field fieldNumber, v []byte) {
	c.putBytes(field, v)
	if !c.takes(field, protowire.BytesType) {
		return
	}
	if len(c.data) != len(v) {
		c.err = fmt.Errorf("%d bytes where %d belong", len(c.data), len(v))
	}
	copy(v, c.data)
}

// bytes is a field of up to limit bytes. Decoded, it shares the payload's memory.
func (c *codec) bytes(field fieldNumber, v *[]byte, limit int) {
	c.putBytes(field, *v)
	if !c.takes(field, protowire.BytesType) {
		return
	}
	if len(c.data) > limit {
		c.err = fmt.Errorf("%d bytes are over the limit of %d", len(c.data), limit)
	}
	*v = slices.Clip(c.data)
}

func (c *codec) nested(field fieldNumber, r record) {
	switch c.mode {
	case measuring:
		outer := c.size
		r.fields(c)
		c.size = outer + protowire.SizeTag(field) + protowire.SizeBytes(c.size-outer)
	case encoding:
		c.out = protowire.AppendTag(c.out, field, protowire.BytesType)
		c.out = protowire.AppendVarint(c.out, uint64(measureRecord(r)))
		r.fields(c)
	case decoding:
		if c.takes(field, protowire.BytesType) {
			c.err = decodeRecord(c.data, r)
		}
	case visiting:
		r.fields(c)
	}
}

type recordPointer[T any] interface {
	*T
	record
}

// optional is a nested record that may be absent.
func optional[T any, P recordPointer[T]](c *codec, field fieldNumber, v *P) {
	if c.takes(field, protowire.BytesType) {
		*v = new(T)
	}
	if *v != nil {
		c.nested(field, *v)
	}
}

// repeated is a list of up to limit nested records.
func repeated[T any, P recordPointer[T]](c *codec, field fieldNumber, v *[]T, limit int) {
	switch {
	case c.mode != decoding:
		for i := range *v {
			c.nested(field, P(&(*v)[i]))
		}
	case !c.takes(field, protowire.BytesType):
	case len(*v) == limit:
		c.err = fmt.Errorf("more than %d entries", limit)
	default:
		var entry T
		c.nested(field, P(&entry))
		*v = append(*v, entry)
	}
}

// packed is a list of up to limit numbers, each width bytes long and little-endian.
func packed[T integer](c *codec, field fieldNumber, v *[]T, width, limit int) {
	switch {
	case c.mode == measuring && len(*v) > 0:
		c.size += protowire.SizeTag(field) + protowire.SizeBytes(width*len(*v))
	case c.mode == encoding:
		b := make([]byte, width*len(*v))
		for i := range b {
			b[i] = byte(uint64((*v)[i/width]) >> (i % width * 8))
		}
		c.putBytes(field, b)
	case !c.takes(field, protowire.BytesType):
	case len(c.data)%width != 0 || len(c.data)/width > limit:
		c.err = fmt.Errorf("%d bytes are not a list of at most %d entries of %d bytes", len(c.data), limit, width)
	default:
		*v = make([]T, len(c.data)/width)
		for i, b := range c.data {
			(*v)[i/width] |= T(b) << (i % width * 8)
		}
	}
}
