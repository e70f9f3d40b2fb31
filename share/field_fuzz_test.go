package share

import "testing"

// A holder reads the field that its searcher wrote, so folding it again must change nothing.
func FuzzParseField(f *testing.F) {
	for _, seed := range []string{"Artist = Blue Heron", "type=audio", "größe=Crème=2", "=", "-a=b", "a=\xff", "題=東京"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		field, err := ParseField(text)
		if err != nil {
			return
		}
		if again, err := ParseField(field.String()); err != nil || again != field {
			t.Errorf("%q was read again as %q, %v", field, again, err)
		}
	})
}
