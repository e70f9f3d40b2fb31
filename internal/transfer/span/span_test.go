package span

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

const size = 40

func spansOf(bits [size]bool) (set Set) {
	for i, bit := range bits {
		if last := len(set) - 1; bit && last >= 0 && set[last].End == int64(i) {
			set[last].End++
		} else if bit {
			set = append(set, Span{int64(i), int64(i) + 1})
		}
	}
	return set
}

func TestSetAgreesWithABitmap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var set Set
		var bits [size]bool
		for range 20 {
			s := Span{rapid.Int64Range(0, size).Draw(t, "start"), rapid.Int64Range(0, size).Draw(t, "end")}
			add := rapid.Bool().Draw(t, "add")
			before := bits
			var within, gaps [size]bool
			for i := s.Start; i < s.End; i++ {
				within[i], gaps[i], bits[i] = bits[i], !bits[i], add
			}
			next := set.Without(s)
			if add {
				next = set.With(s)
			}
			for name, pair := range map[string][2]Set{
				"Within": {set.Within(s), spansOf(within)}, "Gaps": {set.Gaps(s), spansOf(gaps)},
				"the new set": {next, spansOf(bits)}, "the old set": {set, spansOf(before)},
			} {
				if !slices.Equal(pair[0], pair[1]) {
					t.Fatalf("%s is %v, want %v", name, pair[0], pair[1])
				}
			}
			set = next
		}
	})
}
