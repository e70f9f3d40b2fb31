package protocol

import (
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
)

// seconds is a duration of up to limit, sent in whole seconds.
func (c *codec) seconds(field fieldNumber, v *time.Duration, limit time.Duration) {
	whole := int64(max(*v, 0) / time.Second)
	number(c, field, &whole, int64(limit/time.Second))
	if c.takes(field, protowire.VarintType) {
		*v = time.Duration(whole) * time.Second
	}
}

// address is an IPv4 or IPv6 address and then a big-endian port.
func (c *codec) address(field fieldNumber, v *netip.AddrPort) {
	if v.IsValid() {
		var b [18]byte
		ip := v.Addr().As16()
		copy(b[:], ip[:])
		binary.BigEndian.PutUint16(b[16:], v.Port())
		c.putBytes(field, b[16-v.Addr().Unmap().BitLen()/8:])
	}
	if !c.takes(field, protowire.BytesType) {
		return
	}
	portAt := max(len(c.data)-2, 0)
	ip, ok := netip.AddrFromSlice(c.data[:portAt])
	if !ok {
		c.err = fmt.Errorf("%d bytes are not an address", len(c.data))
		return
	}
	*v = netip.AddrPortFrom(ip.Unmap(), binary.BigEndian.Uint16(c.data[portAt:]))
}

func (n *Contact) fields(c *codec) {
	(*directContact)(n).fields(c)
	relay := (*directContact)(n.Relay)
	optional(c, 3, &relay)
	if c.mode == decoding {
		n.Relay = (*Contact)(relay)
	}
}

// directContact is a contact without the relay field, so relays cannot nest.
type directContact Contact

func (n *directContact) fields(c *codec) {
	if c.mode == visiting {
		c.visit((*Contact)(n))
	}
	c.array(1, n.ID[:])
	c.address(2, &n.Addr)
}

func (s *Span) fields(c *codec) {
	number(c, 1, &s.First, math.MaxUint32)
	number(c, 2, &s.Last, math.MaxUint32)
}
