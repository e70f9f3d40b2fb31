package protocol

import (
	"strings"
	"testing"
)

func TestMagnetErrorsSayWhatIsWrong(t *testing.T) {
	const good = "magnet:?xt=urn:sha1:" + emptySHA1
	for link, want := range map[string]string{
		"http://example.com/":                  "must start with",
		"magnet:?dn=name":                      "names no file",
		"magnet:?xt=urn:btih:0123":             "BitTorrent",
		good[:len(good)-1]:                     "not a SHA-1",
		good + "&xl=-1":                        "not a size",
		good + "&xt=" + SHA1{1}.URN():          "two different hashes",
		"magnet:?xt=urn:bitprint:" + emptySHA1: "not a Tiger tree root",
	} {
		if _, err := ParseMagnet(link); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got error %v, want one with %q", link, err, want)
		}
	}
}

func TestMagnetKeepsStrayPercentSigns(t *testing.T) {
	got, err := ParseMagnet(" magnet:?kt=a&dn=100%+%zz%41%4\n")
	mustSucceed(t, err)
	assertEqual(t, "magnets", got, []Magnet{{Keywords: "a", Name: "100% %zzA%4"}})
}

func TestBadHashes(t *testing.T) {
	for _, text := range []string{"", emptySHA1[1:], emptySHA1 + "A", "1" + emptySHA1[1:], emptySHA1[:24] + strings.Repeat("\n", 8), emptyRoot} {
		if hash, err := ParseSHA1(text); err == nil {
			t.Errorf("%q is accepted as %v", text, hash)
		}
	}
}
