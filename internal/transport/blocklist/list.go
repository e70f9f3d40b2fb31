// Package blocklist holds sets of refused IP addresses, and reads them from the files
// in which such lists are passed around.
package blocklist

import (
	"fmt"
	"math/bits"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// Range is the addresses from First to Last, both included.
type Range struct{ First, Last netip.Addr }

// ParseRange reads an address, "address/bits", "address/netmask" or "first-last".
func ParseRange(text string) (Range, error) {
	var r Range
	if first, last, ok := strings.Cut(text, "-"); ok {
		r = Range{parseAddr(first), parseAddr(last)}
	} else if base, size, ok := strings.Cut(text, "/"); ok {
		r = rangeOf(netip.PrefixFrom(parseAddr(base), parseBits(size)))
	} else {
		r = Range{parseAddr(text), parseAddr(text)}
	}
	if !r.First.IsValid() || r.First.BitLen() != r.Last.BitLen() || r.Last.Less(r.First) {
		return Range{}, fmt.Errorf("%.60q is not an IP address or a range, such as 192.0.2.7, 192.0.2.0/24 or 192.0.2.1-192.0.2.9", text)
	}
	return r, nil
}

// String returns the shortest form that ParseRange reads.
func (r Range) String() string {
	if r.First == r.Last {
		return r.First.String()
	}
	for size := range r.First.BitLen() {
		if prefix := netip.PrefixFrom(r.First, size); rangeOf(prefix) == r {
			return prefix.String()
		}
	}
	return r.First.String() + "-" + r.Last.String()
}

// parseAddr returns the zero address for bad text. Lists pad IPv4 with zeros, as in
// 010.001.002.003, and mean decimal.
func parseAddr(text string) netip.Addr {
	text = strings.TrimSpace(text)
	if ip, err := netip.ParseAddr(text); err == nil {
		return ip.Unmap().WithZone("")
	}
	parts := strings.Split(text, ".")
	var ip [4]byte
	if len(parts) != len(ip) {
		return netip.Addr{}
	}
	for i, part := range parts {
		n, err := strconv.ParseUint(part, 10, 8)
		if err != nil {
			return netip.Addr{}
		}
		ip[i] = byte(n)
	}
	return netip.AddrFrom4(ip)
}

// parseBits reads a prefix length or an IPv4 netmask, and returns -1 for anything else.
func parseBits(text string) int {
	if n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 8); err == nil {
		return int(n)
	}
	ip := parseAddr(text)
	if !ip.Is4() {
		return -1
	}
	b := ip.As4()
	mask := uint32(b[0])<<24 | uint32(b[1])<<16 | uint32(b[2])<<8 | uint32(b[3])
	if ones := bits.OnesCount32(mask); bits.LeadingZeros32(^mask) == ones {
		return ones
	}
	return -1
}

func rangeOf(prefix netip.Prefix) Range {
	first := prefix.Masked().Addr()
	bytes := first.AsSlice()
	for bit := prefix.Bits(); bit >= 0 && bit < first.BitLen(); bit++ {
		bytes[bit/8] |= 0x80 >> (bit % 8)
	}
	last, _ := netip.AddrFromSlice(bytes)
	return Range{first, last}
}

// List is an unchanging set of addresses. The zero List is empty.
type List struct {
	ranges []Range // sorted and disjoint
}

// New returns the union of ranges.
func New(ranges []Range) List {
	ranges = slices.Clone(ranges)
	slices.SortFunc(ranges, func(a, b Range) int { return a.First.Compare(b.First) })
	merged := ranges[:0]
	for _, r := range ranges {
		if end := len(merged) - 1; end < 0 || merged[end].Last.Less(r.First) {
			merged = append(merged, r)
		} else if merged[end].Last.Less(r.Last) {
			merged[end].Last = r.Last
		}
	}
	return List{merged}
}

// Contains reports whether ip is in the list.
func (l List) Contains(ip netip.Addr) bool {
	ip = ip.Unmap().WithZone("")
	i, _ := slices.BinarySearchFunc(l.ranges, ip, func(r Range, ip netip.Addr) int { return r.Last.Compare(ip) })
	return i < len(l.ranges) && !ip.Less(l.ranges[i].First)
}
