package protocol

import (
	"encoding/json"
	"testing"
)

// eachVector checks every case in one group of the known answers.
func eachVector[Case any](t *testing.T, group string, check func(*testing.T, Case)) {
	t.Helper()
	var groups map[string]struct{ Cases []json.RawMessage }
	mustSucceed(t, json.Unmarshal(readInterop(t, "vectors.json"), &groups))
	if len(groups[group].Cases) == 0 {
		t.Fatalf("no cases in group %s", group)
	}
	for _, c := range groups[group].Cases {
		t.Run(group, func(t *testing.T) { check(t, decodeEveryField[Case](t, c)) })
	}
}

func TestRouteHashVectors(t *testing.T) {
	for _, group := range []string{"qrp_hash", "qrp_hash_derived"} {
		eachVector(t, group, func(t *testing.T, c struct {
			Text       string
			Bits, Slot int
		}) {
			table := NewRouteTable(1 << c.Bits)
			table.Add(c.Text)
			assertList(t, c.Text, slotsOf(table), []int{c.Slot})
		})
	}
}

func TestRoutePatchVectors(t *testing.T) {
	type step struct {
		Payloads []hexBytes `json:"payloads_hex"`
		Present  []int      `json:"slots_present"`
	}
	eachVector(t, "qrp_patch", func(t *testing.T, c struct {
		Slots    uint32
		Infinity uint8
		Steps    []step
	}) {
		reset := parsedBody[*RouteReset](t, framed(typeRoute, string(c.Steps[0].Payloads[0])))
		assertEqual(t, "reset", *reset, RouteReset{c.Slots, c.Infinity})
		var table RouteTable
		for _, s := range c.Steps {
			for _, payload := range s.Payloads {
				mustSucceed(t, applyRouteUpdates(&table, parsedBody[Body](t, framed(typeRoute, string(payload)))))
			}
			assertList(t, "slots", slotsOf(&table), s.Present)
		}
	})
}

func TestGGEPLengthVectors(t *testing.T) {
	eachVector(t, "ggep_length", func(t *testing.T, c struct {
		Length int
		Hex    hexBytes
	}) {
		assertList(t, "encoded", appendGGEPLength(nil, c.Length), c.Hex)
		if length, rest, ok := cutGGEPLength(c.Hex); !ok || length != c.Length || len(rest) > 0 {
			t.Fatalf("%x decodes to %d, %x, %v; want %d", c.Hex, length, rest, ok, c.Length)
		}
	})
}

type expectedExtension struct {
	ID            string
	COBS, Deflate bool
	Data          hexBytes `json:"data_hex"`
}

func TestGGEPVectors(t *testing.T) {
	eachVector(t, "ggep", func(t *testing.T, c struct {
		Name       string
		Hex        hexBytes
		Consumed   int
		Extensions []expectedExtension
	}) {
		block, rest, _ := new(payloadDecoder).cutGGEP(c.Hex)
		assertEqual(t, c.Name+": extensions", len(block), len(c.Extensions))
		assertEqual(t, c.Name+": consumed", len(c.Hex)-len(rest), c.Consumed)
		for i, want := range c.Extensions {
			assertEqual(t, c.Name+": ID", block[i].ID, want.ID)
			assertEqual(t, c.Name+": deflated", block[i].compressed != nil, want.Deflate)
			assertList(t, c.Name+": data", block[i].Data, want.Data)
			if data, _ := block[i].wireData(); want.COBS {
				assertList(t, c.Name+": COBS", encodeCOBS(data), c.Hex[c.Consumed-len(encodeCOBS(data)):c.Consumed])
			}
		}
		if !c.Extensions[0].COBS {
			assertList(t, c.Name+": encoded", block.append(nil, allowNUL), c.Hex[:c.Consumed])
		}
	})
	eachVector(t, "ggep_invalid", func(t *testing.T, c struct {
		Name string
		Hex  hexBytes
	}) {
		if block, _, ok := new(payloadDecoder).cutGGEP(c.Hex); ok {
			t.Fatalf("%s: accepted as %v", c.Name, block)
		}
	})
}

func TestMagnetVectors(t *testing.T) {
	type file struct {
		SHA1, TTH, Name, Keywords string
		Size                      int64
		XS, AS                    []string
	}
	eachVector(t, "magnet", func(t *testing.T, c struct {
		Name, URI string
		Files     []file
	}) {
		magnets, err := ParseMagnet(c.URI)
		mustSucceed(t, err)
		var got []file
		for _, m := range magnets {
			got = append(got, file{
				hashText(m.SHA1), hashText(m.TigerRoot), m.Name, m.Keywords, m.Size,
				append([]string{}, m.Sources...), append([]string{}, m.Fallbacks...),
			})
		}
		assertEqual(t, c.Name, got, c.Files)
	})
}

func TestKeywordVectors(t *testing.T) {
	eachVector(t, "normalise", func(t *testing.T, c struct{ Text, Normalised string }) {
		assertEqual(t, c.Text, foldText(c.Text, wireShareFilter), c.Normalised)
	})
	eachVector(t, "keywords", func(t *testing.T, c struct {
		Text     string
		Keywords []string
		Entries  []string `json:"qrp_entries"`
	}) {
		assertList(t, "keywords", wireShare.words(c.Text), c.Keywords)
		assertList(t, "entries", wireShare.entries(c.Text), c.Entries)
	})
}

func TestQueryTextVectors(t *testing.T) {
	eachVector(t, "query_text", func(t *testing.T, c struct {
		Text     string
		HasURN   bool `json:"has_urn"`
		Accepted bool
	}) {
		q := Query{Text: c.Text}
		if c.HasURN {
			q.SHA1, _ = emptyFileHashes(t)
		}
		assertEqual(t, c.Text, q.Legal(), c.Accepted)
	})
}
