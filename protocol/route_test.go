package protocol

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMatches(t *testing.T) {
	table := NewRouteTable(1 << 20)
	table.Add(RouteKeywords("Quiet Harbour Café, No 5.ogg")...)
	table.Add(wireShare.entries("Don't")...)
	table.Add(gtkGnutella.entries("rock+roll")...)
	table.Add(SHA1{1}.URN())
	for text, want := range map[string]bool{
		"HARBOUR cafe": true, "harb": true, "har": false,
		"quiet river": false, "quiet harbour river": true, "quiet river stones": false, "quiet quiet river": false,
		"quiet zz": true, "no 5": true, "zz": false, "": false, `\`: false,
		"don't": true, "rock+roll": true,
	} {
		assertEqual(t, text, table.Matches(NewRouteQuery(&Query{Text: text})), want)
	}
	assertEqual(t, "known hash", table.Matches(NewRouteQuery(NewQuery("river", SHA1{1}))), true)
	assertEqual(t, "unknown hash", table.Matches(NewRouteQuery(NewQuery("", SHA1{2}))), false)
	assertEqual(t, "no table", new(RouteTable).Matches(NewRouteQuery(&Query{Text: "quiet"})), false)
}

func TestPatchOfEveryWidth(t *testing.T) {
	for entryBits, c := range map[uint8]struct{ fillOneAndSeven, clearOne string }{
		1: {"\x41", "\x40"},
		2: {"\x30\x02", "\x10\x00"},
		4: {"\x0f\x00\x00\x0a", "\x01\x10\x00\x0f"}, // Clearing the empty and filling the full change nothing.
		8: {"\x00\xff\x00\x00\x00\x00\x00\x80", "\x00\x7f\x00\x00\x00\x00\x00\x00"},
	} {
		table := NewRouteTable(8)
		mustSucceed(t, applyRouteUpdates(table, &RoutePatch{1, 1, compressorNone, entryBits, []byte(c.fillOneAndSeven)}))
		before := table.Clone()
		mustSucceed(t, applyRouteUpdates(table, &RoutePatch{1, 1, compressorNone, entryBits, []byte(c.clearOne)}))
		assertList(t, "first patch", slotsOf(before), []int{1, 7})
		assertList(t, "second patch", slotsOf(table), []int{7})
	}
}

func TestBadRouteUpdatesChangeNothing(t *testing.T) {
	reset, full := &RouteReset{Slots: 1 << 13}, slices.Repeat([]byte{0xFF}, 1<<10)
	badChecksum := deflatePatch(full)
	badChecksum[len(badChecksum)-1]++
	for name, updates := range map[string][]Body{
		"patch before reset": {&RoutePatch{1, 1, 0, 1, full}},
		"no slots":           {&RouteReset{}},
		"not a power of two": {&RouteReset{Slots: 1000}},
		"too many slots":     {&RouteReset{Slots: 2 * MaxRouteSlots}},
		"piece skipped":      {reset, &RoutePatch{2, 2, 0, 1, full}},
		"piece repeated":     {reset, &RoutePatch{1, 2, 0, 1, nil}, &RoutePatch{1, 2, 0, 1, full}},
		"no pieces":          {reset, &RoutePatch{1, 0, 0, 1, full}},
		"pieces disagree":    {reset, &RoutePatch{1, 2, 0, 4, nil}, &RoutePatch{2, 2, 0, 1, full}},
		"unknown compressor": {reset, &RoutePatch{1, 1, 2, 1, full}},
		"odd width":          {reset, &RoutePatch{1, 1, 0, 3, slices.Repeat(full, 3)}},
		"too short":          {reset, &RoutePatch{1, 1, 0, 1, full[1:]}},
		"endless pieces":     {reset, &RoutePatch{1, 255, 1, 1, slices.Repeat(full, 3)}},
		"inflates too far":   {reset, &RoutePatch{1, 1, 1, 1, deflatePatch(slices.Repeat(full, 1000))}},
		"not zlib":           {reset, &RoutePatch{1, 1, 1, 1, full}},
		"bad checksum":       {reset, &RoutePatch{1, 1, 1, 1, badChecksum}},
	} {
		var table RouteTable
		assertError(t, name, applyRouteUpdates(&table, updates...), ErrMalformed)
		assertEqual(t, name+" is ready or filled", table.Ready() || table.Filled() > 0, false)
	}
}

func TestLargeTableGoesInPiecesThatAllClientsRead(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	table := NewRouteTable(1 << 17)
	for i := range table.present {
		table.present[i] = random.Uint64()
	}
	updates := table.Updates(nil)
	var held RouteTable
	mustSucceed(t, held.Reset(updates[0].(*RouteReset)))
	for i, update := range updates[1:] {
		patch := update.(*RoutePatch)
		if patch.Pieces < 2 || patch.EntryBits != 4 || len(patch.Data) > 4096 {
			t.Fatalf("piece %d of %d has %d bytes of %d-bit entries", patch.Piece, patch.Pieces, len(patch.Data), patch.EntryBits)
		}
		assertEqual(t, "filled before the last piece", held.Filled(), 0)
		done, err := held.Patch(patch)
		mustSucceed(t, err)
		assertEqual(t, "done", done, i == len(updates)-2)
	}
	assertList(t, "slots", held.present, table.present)
	assertList(t, "updates when nothing changed", table.Updates(&held), nil)
}

func TestTableSizeIsRounded(t *testing.T) {
	for asked, want := range map[int]int{-1: 8, 8: 8, 9: 16, 1 << 16: 1 << 16, 1 << 30: MaxRouteSlots} {
		assertEqual(t, "slots", NewRouteTable(asked).Slots(), want)
	}
}
