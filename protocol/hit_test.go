package protocol

import (
	"strings"
	"testing"
)

// limeWireTrailer has a chat flag before its GGEP, and XML with a false magic byte after it.
const limeWireTrailer = "LIME\x04\x3d\x25\x05\x00" + "\x01" + "\xc3\x82BH\x40" + "{}\xc3\xa9\x00"

// hitPayload returns a hit with one result, named "name".
func hitPayload(annex, trailer string) string {
	return "\x01\xca\x18\xc0\x00\x02\x01\x00\x00\x00\x00" + "\x07\x00\x00\x00\x09\x00\x00\x00name\x00" + annex + "\x00" +
		trailer + "0123456789abcdef"
}

func TestEverySpellingOfHashes(t *testing.T) {
	sha1, root := emptyFileHashes(t)
	rootBlock := "\xc3\x82TT\x58" + string(root[:])
	for name, annex := range map[string]string{
		"bitprint":        "urn:bitprint:" + emptySHA1 + "." + emptyRoot,
		"two URNs":        "urn:ttroot:" + emptyRoot + "\x1cURN:SHA1:" + strings.ToLower(emptySHA1),
		"URN and TT":      sha1.URN() + "\x1c" + rootBlock,
		"H bitprint":      "\xc3\x81H\x6d\x02" + string(sha1[:]) + string(root[:]),
		"H, then a block": "\xc3\x81H\x55\x01" + string(sha1[:]) + rootBlock,
	} {
		hit := parsedBody[*Hit](t, framed(typeHit, hitPayload(annex, "")))
		assertEqual(t, name, hit.Results, []Result{{Index: 7, Size: 9, Name: "name", SHA1: sha1, TigerRoot: root}})
		assertEqual(t, name+" relayed", payloadOf(hit), hitPayload(sha1.URN()+"\x1c"+rootBlock, ""))
	}
}

func TestRelayKeepsWhatItDoesNotUnderstand(t *testing.T) {
	for name, payload := range map[string]string{
		"no trailer":        hitPayload("", ""),
		"LimeWire trailer":  hitPayload("", limeWireTrailer),
		"unknown flags":     hitPayload("", "ABCD\x03\x82\x42\x09private"),
		"GGEP flag not set": hitPayload("", "ABCD\x02\x00\x00\xc3\x82BH\x40"),
		"foreign items":     hitPayload("128 kbps\x1curn:md5:1\x1c\xc3\x01H\x42\x03x\xc1Z\x42\x01\x01", ""),
	} {
		assertEqual(t, name, payloadOf(parsedBody[*Hit](t, framed(typeHit, payload))), payload)
	}
}

func TestTrailerFlags(t *testing.T) {
	type flags struct{ firewalled, busy, browse bool }
	for trailer, want := range map[string]flags{
		limeWireTrailer:                          {true, true, true},
		"BEAR\x01\x01":                           {firewalled: true},
		"ABCD\x02\x01\x04":                       {}, // Values that are not stated.
		"ABCD\x02\x04\x01":                       {},
		"ABCD\x00":                               {},
		"ABCD":                                   {},
		"ABCD\x02\x20\x20\xc3\x00\xc3\x82BH\x40": {browse: true},
		"ABCD\x04\x20\x20\x06\x00" + "\xc3\x82BH\x40\x00": {}, // All of that is XML.
	} {
		hit := parsedBody[*Hit](t, framed(typeHit, hitPayload("", trailer)))
		assertEqual(t, trailer, flags{hit.Firewalled, hit.Busy, hit.GGEP.Has(GGEPBrowse)}, want)
	}
}

func TestDamagedGGEPCostsOnlyItself(t *testing.T) {
	sha1, _ := emptyFileHashes(t)
	hit := parsedBody[*Hit](t, framed(typeHit, hitPayload(sha1.URN()+"\x1c\xc3\x81A\x7fshort", "")))
	assertEqual(t, "results", hit.Results, []Result{{Index: 7, Size: 9, Name: "name", SHA1: sha1}})
}

func TestLargeSizes(t *testing.T) {
	for size, want := range map[int64]string{
		1<<31 - 1: "\xff\xff\xff\x7f\x00\x00",
		1 << 31:   "\x00\x00\x00\x80\x00\xc3\xc2LF\x45\x01\x01\x01\x02\x80\x00",
		1 << 32:   "\xff\xff\xff\xff\x00\xc3\xc2LF\x46\x01\x01\x01\x01\x02\x01\x00",
	} {
		assertEqual(t, "result", string((&Result{Size: size}).appendToHit(nil)[4:]), want)
	}
	negative := hitPayload("\xc3\x82LF\x48"+strings.Repeat("\xff", 8), "")
	assertEqual(t, "size beside a negative LF", parsedBody[*Hit](t, framed(typeHit, negative)).Results[0].Size, 9)
}

func TestNamesArriveAsComposedUTF8(t *testing.T) {
	for sent, want := range map[string]string{
		"Caf\u00e9 Cre\u0300me": "Café Crème",
		"Caf\xe9":               "Café",
		"a\x00urn:sha1:":        "a urn:sha1:",
	} {
		hit := parsedBody[*Hit](t, Message{Body: &Hit{Results: []Result{{Name: sent}}}}.Append(nil))
		assertEqual(t, "results", hit.Results, []Result{{Name: want}})
	}
}

func TestSplit(t *testing.T) {
	counts := func(h Hit) (counts []int) {
		for _, piece := range h.Split() {
			assertEqual(t, "servent", piece.ServentID, h.ServentID)
			counts = append(counts, len(piece.Results))
		}
		return counts
	}
	many, long := Hit{ServentID: GUID{1}}, Hit{}
	for i := range uint32(23) {
		many.Results = append(many.Results, Result{Index: i})
		long.Results = append(long.Results, Result{Index: i, Name: strings.Repeat("x", 500)})
	}
	assertList(t, "no results", counts(Hit{}), nil)
	assertList(t, "many results", counts(many), []int{10, 10, 3})
	assertList(t, "long names", counts(long), []int{8, 8, 7})

	repeats := Hit{Results: []Result{{Index: 1, SHA1: SHA1{1}}, {Index: 2, SHA1: SHA1{1}}, {Index: 1, SHA1: SHA1{2}}}}
	assertEqual(t, "repeats", repeats.Split(), []*Hit{{Results: repeats.Results[:1]}})
}
