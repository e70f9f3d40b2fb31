package protocol

import (
	"bytes"
	"compress/zlib"
	"errors"
	"io"
	"math/bits"
	"slices"
)

const (
	compressorNone = 0
	compressorZlib = 1
)

// What we send is what every client reads: WireShare ignores entries narrower than 4 bits.
const (
	routeInfinity   = 7
	routeEntryBits  = 4
	routeEntryFill  = (1 - routeInfinity) & 0x0F
	routeEntryClear = routeInfinity - 1
	routePieceSize  = 4096
)

// Reset empties the table as a neighbour's message asks.
func (t *RouteTable) Reset(r *RouteReset) error {
	if bits.OnesCount32(r.Slots) != 1 || r.Slots > MaxRouteSlots {
		return malformedf("a route table of %d slots, not a power of two up to %d", r.Slots, MaxRouteSlots)
	}
	*t = emptyRouteTable(int(r.Slots))
	return nil
}

// Patch takes one piece of a neighbour's patch. The table changes only with the last
// piece, which done reports. An error discards the patch and leaves the table as it was.
func (t *RouteTable) Patch(p *RoutePatch) (done bool, err error) {
	whole := t.incoming
	t.incoming = RoutePatch{}
	if err := t.checkPiece(&whole, p); err != nil {
		return false, err
	}
	data := append(whole.Data, p.Data...)
	whole = *p
	whole.Data = data
	size := (t.slots*int(p.EntryBits) + 7) / 8
	if mostWhenCompressed := size + size/8 + 1024; len(data) > mostWhenCompressed {
		return false, malformedf("a route patch is longer than its table")
	}
	if p.Piece < p.Pieces {
		t.incoming = whole
		return false, nil
	}
	if p.Compressor == compressorZlib {
		if data, err = inflatePatch(data, size); err != nil {
			return false, malformedf("cannot inflate a route patch: %v", err)
		}
	}
	if len(data) != size {
		return false, malformedf("a route patch does not have one entry for each of %d slots", t.slots)
	}
	t.apply(data, int(p.EntryBits))
	t.ready = true
	return true, nil
}

func (t *RouteTable) checkPiece(previous, p *RoutePatch) error {
	switch {
	case t.slots == 0:
		return malformedf("a route patch came before any reset")
	case p.Piece != previous.Piece+1 || p.Piece > p.Pieces:
		return malformedf("route patch piece %d of %d follows piece %d", p.Piece, p.Pieces, previous.Piece)
	case p.Compressor != compressorNone && p.Compressor != compressorZlib:
		return malformedf("a route patch with compressor %d", p.Compressor)
	case bits.OnesCount8(p.EntryBits) != 1 || p.EntryBits > 8:
		return malformedf("a route patch with entries of %d bits", p.EntryBits)
	case p.Piece > 1 && (p.Pieces != previous.Pieces || p.Compressor != previous.Compressor || p.EntryBits != previous.EntryBits):
		return malformedf("the pieces of a route patch disagree on its form")
	}
	return nil
}

// inflatePatch stops one byte after size, enough to show that a patch is too long.
func inflatePatch(compressed []byte, size int) ([]byte, error) {
	inflater, err := zlib.NewReader(bytes.NewReader(compressed))
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(inflater, int64(size)+1))
	if errors.Is(err, io.ErrUnexpectedEOF) && len(data) == size {
		return data, nil // Flushed, but never finished.
	}
	return data, err
}

// apply reads entries from the high bits of each byte down. A 1-bit entry flips its
// slot. A wider one is a change in distance: negative fills the slot, positive clears it.
func (t *RouteTable) apply(entries []byte, entryBits int) {
	perByte := 8 / entryBits
	for i, packed := range entries {
		for slot := i * perByte; packed != 0 && slot < t.slots; slot, packed = slot+1, packed<<entryBits {
			change := int8(packed) >> (8 - entryBits)
			if change != 0 && (entryBits == 1 || t.isFilled(slot) != (change < 0)) {
				t.flip(slot)
			}
		}
	}
}

// Updates returns the messages that bring a neighbour who holds previous to hold t, to be
// sent in order with TTL 1. Previous is nil for a new neighbour. There are none if
// nothing has changed.
func (t *RouteTable) Updates(previous *RouteTable) []Body {
	if t.slots == 0 {
		return nil
	}
	var updates []Body
	if previous == nil || previous.slots != t.slots {
		empty := emptyRouteTable(t.slots)
		previous = &empty
		updates = append(updates, &RouteReset{Slots: uint32(t.slots), Infinity: routeInfinity})
	} else if slices.Equal(previous.present, t.present) {
		return nil
	}
	// Entries take one of three values, so even the largest table fits in 255 pieces.
	pieces := slices.Collect(slices.Chunk(deflatePatch(t.entriesSince(previous)), routePieceSize))
	for i, piece := range pieces {
		updates = append(updates, &RoutePatch{
			Piece: uint8(i + 1), Pieces: uint8(len(pieces)),
			Compressor: compressorZlib, EntryBits: routeEntryBits, Data: piece,
		})
	}
	return updates
}

func (t *RouteTable) entriesSince(previous *RouteTable) []byte {
	changed := emptyRouteTable(t.slots)
	for i := range changed.present {
		changed.present[i] = t.present[i] ^ previous.present[i]
	}
	entries := make([]byte, (t.slots+1)/2)
	for slot := range changed.filledSlots() {
		entry := byte(routeEntryClear)
		if t.isFilled(slot) {
			entry = routeEntryFill
		}
		entries[slot/2] |= entry << (routeEntryBits * (1 - slot%2))
	}
	return entries
}

func deflatePatch(entries []byte) []byte {
	var compressed bytes.Buffer
	deflater := zlib.NewWriter(&compressed)
	// Writing to memory cannot fail.
	_, _ = deflater.Write(entries)
	_ = deflater.Close()
	return compressed.Bytes()
}
