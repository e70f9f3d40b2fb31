package blocklist

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"
)

var lines = map[string]string{
	"192.0.2.7":                                     "[192.0.2.7]",
	"\t::ffff:192.0.2.7  # noisy":                   "[192.0.2.7]",
	"192.0.2.77/24 ; SBL1":                          "[192.0.2.0/24]",
	"192.0.2.0/255.255.255.128":                     "[192.0.2.0/25]",
	"0.0.0.0/0":                                     "[0.0.0.0/0]",
	"2001:DB8::/32":                                 "[2001:db8::/32]",
	"192.0.2.1 \u2013 192.0.2.9":                    "[192.0.2.1-192.0.2.9]",
	"Acme, Inc: lab #2 - east:192.0.2.0-192.0.2.15": "[192.0.2.0/28]",
	"Caf\xe9:192.0.2.1-192.0.2.1":                   "[192.0.2.1]",
	"six:2001:db8::1-2001:db8::9":                   "[2001:db8::1-2001:db8::9]",
	"010.000.002.000 - 010.000.002.255 , 000 , a:b": "[10.0.2.0/24]",
	"010.000.002.000 - 010.000.002.255 , 200 , ok":  "[]",
	"# old:192.0.2.1-192.0.2.9":                     "[]",
	"10.0.2.0-10.0.2.9;200;ok":                      "[]",
	`"10.0.2.0-10.0.2.9"	"0"`:                       "[10.0.2.0-10.0.2.9]",
	",,":                                            "[]",
	"// note":                                       "[]",
}

func TestLineForms(t *testing.T) {
	for line, want := range lines {
		if got, err := Parse([]byte(line)); err != nil || fmt.Sprint(got) != want {
			t.Errorf("%q gave %v, %v; want %s", line, got, err, want)
		}
	}
}

func TestBadLineIsNamedAndTheRestStillBlock(t *testing.T) {
	for _, bad := range []string{
		"example.org", "192.0.2", "192.0.2.256", "192.0.2.9-192.0.2.1", "192.0.2.1-::1", "192.0.2.0/33",
		"192.0.2.0/255.0.255.0", "192.0.2.7:6346", "192.0.2.1, 192.0.2.2", "2001:db8:zz::1", "<html>",
	} {
		got, err := Parse([]byte("192.0.2.1\n" + bad + "\n192.0.2.2\n"))
		if len(got) != 2 || err == nil || !strings.Contains(err.Error(), "line 2") {
			t.Errorf("%q gave %v, %v", bad, got, err)
		}
	}
}

func TestLoadReadsFilesAsTheyAreSaved(t *testing.T) {
	const text = "a:192.0.2.0-192.0.2.3\r\n\r\n198.51.100.1\r\n"
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(text))
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	fmt.Fprint(w, text)
	w.Close()
	path := filepath.Join(t.TempDir(), "list")
	for _, data := range [][]byte{[]byte("\ufeff" + text), wide, zipped.Bytes()} {
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := Load(path); err != nil || fmt.Sprint(got) != "[192.0.2.0/30 198.51.100.1]" {
			t.Errorf("%q gave %v, %v", data, got, err)
		}
	}
	if _, err := Load(t.TempDir()); err == nil {
		t.Error("a folder was read as a list")
	}
}

func TestListIsTheUnionOfItsRanges(t *testing.T) {
	ip := func(n int) netip.Addr {
		if n >= 32 {
			return netip.AddrFrom16([16]byte{0x20, 15: byte(n)})
		}
		return netip.AddrFrom4([4]byte{192, 0, 2, byte(n)})
	}
	rapid.Check(t, func(t *rapid.T) {
		var ranges []Range
		var blocked [64]bool
		for _, first := range rapid.SliceOfN(rapid.IntRange(0, 63), 0, 8).Draw(t, "starts") {
			last := rapid.IntRange(first, first|31).Draw(t, "end")
			ranges = append(ranges, Range{ip(first), ip(last)})
			for n := first; n <= last; n++ {
				blocked[n] = true
			}
		}
		list := New(ranges)
		for n, want := range blocked {
			if list.Contains(ip(n)) != want || list.Contains(netip.AddrFrom16(ip(n).As16())) != want {
				t.Fatalf("%v in %v: want %v", ip(n), ranges, want)
			}
		}
	})
}

func FuzzParse(f *testing.F) {
	for line := range lines {
		f.Add([]byte(line))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		ranges, _ := Parse(data)
		for _, r := range ranges {
			if again, err := ParseRange(r.String()); err != nil || again != r {
				t.Errorf("%v came back as %v, %v", r, again, err)
			}
		}
	})
}

func TestGuardFollowsTheFileAndFailsClosed(t *testing.T) {
	var g Guard
	path := filepath.Join(t.TempDir(), "list")
	check := func(text, want string, problem bool) {
		t.Helper()
		if os.Remove(path); text != "" {
			if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		first, again, got := g.Follow(path), g.Follow(path), ""
		for n := range byte(4) {
			if g.Blocked(netip.AddrFrom4([4]byte{192, 0, 2, n})) {
				got += fmt.Sprint(n)
			}
		}
		if got != want || (g.Problem() != nil) != problem || !first || again {
			t.Errorf("%q blocks %s with %v (read: %v, %v); want %s", text, got, g.Problem(), first, again, want)
		}
	}
	check("192.0.2.1", "1", false)
	check("", "1", true)
	check("192.0.2.2\noops", "12", true)
	check("192.0.2.3\n", "3", false)
	if g.Follow(""); g.Blocked(netip.MustParseAddr("192.0.2.3")) {
		t.Error("the list outlived its setting")
	}
}
