package protocol

import (
	"iter"
	"math/bits"
	"slices"
	"unicode"
	"unicode/utf16"
)

// MaxRouteSlots is the size of the largest route table. Between ultrapeers, gtk-gnutella
// uses at most 1<<17.
const MaxRouteSlots = 1 << 21

// RouteTable is a table of the Query Routing Protocol: a set of hashed keywords that
// tells a neighbour which queries are worth passing on. It may claim a keyword that was
// never added, but never denies one that was.
//
// Build your own with [NewRouteTable]. To hold a neighbour's, start with the zero value,
// which matches nothing, and give it their messages with Reset and Patch.
type RouteTable struct {
	slots    int
	present  []uint64
	ready    bool
	incoming RoutePatch // the pieces so far of an unfinished patch
}

// NewRouteTable returns an empty table. Its size is slots rounded up to a power of two
// from 8 to MaxRouteSlots.
func NewRouteTable(slots int) *RouteTable {
	t := emptyRouteTable(1 << bits.Len(uint(min(max(slots, 8), MaxRouteSlots)-1)))
	t.ready = true
	return &t
}

func emptyRouteTable(slots int) RouteTable {
	return RouteTable{slots: slots, present: make([]uint64, (slots+63)/64)}
}

// Slots returns the table's size.
func (t *RouteTable) Slots() int { return t.slots }

// Filled returns how many slots are in use.
func (t *RouteTable) Filled() int {
	filled := 0
	for _, word := range t.present {
		filled += bits.OnesCount64(word)
	}
	return filled
}

// Ready reports whether the table is our own, or a whole patch has followed its Reset.
func (t *RouteTable) Ready() bool { return t.ready }

// Add enters keywords as they are: those from [RouteKeywords], or a [SHA1.URN].
// The table must have a size.
func (t *RouteTable) Add(keywords ...string) {
	for _, keyword := range keywords {
		t.fill(t.slotOf(routeHash(keyword)))
	}
}

// Has reports whether keyword's slot is in use.
func (t *RouteTable) Has(keyword string) bool { return t.hasHash(routeHash(keyword)) }

// Merge adds all that other holds, whatever its size.
func (t *RouteTable) Merge(other *RouteTable) {
	if t.slots == 0 || other.slots == 0 {
		return
	}
	// A slot is the top bits of a hash, so sizes differ only in how many are kept.
	coarser, finer := max(other.slots/t.slots, 1), max(t.slots/other.slots, 1)
	for slot := range other.filledSlots() {
		for i := range finer {
			t.fill(slot/coarser*finer + i)
		}
	}
}

// Clone returns a copy that later changes to t do not affect.
func (t *RouteTable) Clone() *RouteTable {
	clone := *t
	clone.present, clone.incoming.Data = slices.Clone(t.present), slices.Clone(t.incoming.Data)
	return &clone
}

func (t *RouteTable) filledSlots() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range t.present {
			for ; word != 0; word &= word - 1 {
				if !yield(i*64 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

func (t *RouteTable) slotOf(hash uint32) int   { return int(uint64(hash) * uint64(t.slots) >> 32) }
func (t *RouteTable) hasHash(hash uint32) bool { return t.slots > 0 && t.isFilled(t.slotOf(hash)) }
func (t *RouteTable) isFilled(slot int) bool   { return t.present[slot/64]>>(slot%64)&1 != 0 }
func (t *RouteTable) fill(slot int)            { t.present[slot/64] |= 1 << (slot % 64) }
func (t *RouteTable) flip(slot int)            { t.present[slot/64] ^= 1 << (slot % 64) }

// routeHash folds the low bytes of keyword's UTF-16 units into one word and scatters it.
func routeHash(keyword string) uint32 {
	const multiplier = 0x4F1BBCDC
	var folded, shift uint32
	var units [2]uint16
	for _, r := range keyword {
		for _, unit := range utf16.AppendRune(units[:0], unicode.ToLower(r)) {
			folded ^= uint32(byte(unit)) << shift
			shift = (shift + 8) % 32
		}
	}
	return folded * multiplier
}
