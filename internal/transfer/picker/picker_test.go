package picker

import (
	"testing"

	"fase/internal/transfer/span"
)

func kib(start, end int64) span.Span { return span.Span{Start: start << 10, End: end << 10} }

func TestPick(t *testing.T) {
	none := Choice{}
	for name, c := range map[string]struct {
		wanted span.Span
		claims []Claim
		want   Choice
	}{
		"in order, to a block's end": {kib(10, 1024), nil, Choice{kib(10, 192), -1}},
		"after what is taken":        {kib(0, 1024), []Claim{{kib(0, 64), 100, false}}, Choice{kib(64, 256), -1}},
		"a stalled range first":      {kib(0, 1024), []Claim{{kib(0, 64), 100, true}}, Choice{kib(0, 192), -1}},
		"splits the last to finish":  {kib(0, 1024), []Claim{{kib(0, 600), 300, false}, {kib(600, 1024), 100, false}}, Choice{kib(768, 1024), 1}},
		"races a short range":        {kib(0, 64), []Claim{{kib(0, 64), 100, false}}, Choice{kib(0, 64), -1}},
		"but not twice":              {kib(0, 64), []Claim{{kib(0, 64), 100, false}, {kib(9, 64), 100, false}}, none},
		"unless both are slow":       {kib(0, 64), []Claim{{kib(0, 64), 1, false}, {kib(9, 64), 2, false}}, Choice{kib(0, 64), -1}},
		"leaves a fast source alone": {kib(0, 1024), []Claim{{kib(0, 1024), 5000, false}}, none},
		"nothing wanted":             {span.Span{}, nil, none},
	} {
		got, ok := Pick(Need{Wanted: span.Of(c.wanted), Claims: c.claims, Length: 200 << 10, Rate: 100, BlockSize: 64 << 10})
		if got != c.want || ok != (c.want != none) {
			t.Errorf("%s: got %v, %t, want %v", name, got, ok, c.want)
		}
	}
}
