package protocol

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"
)

type gtkExpected struct {
	Files []gtkFile
	Links map[string]map[string]gtkLink
	HTTP  map[string]struct {
		Giv       string
		Exchanges []gtkExchange
	}
}

type gtkFile struct {
	Name, SHA1, TTH, Content string
	Size                     int64
	SHA1Hex                  string `json:"sha1_hex"`
}

type gtkLink struct {
	UserAgent           string `json:"user_agent"`
	Ultrapeer, Deflated bool
	Counts              map[string]int
	Bye                 uint16
	QRP                 gtkTable
	Vendor              []string
	Pongs               []gtkPong
	Queries             []gtkQuery
	Hits                []gtkHit
	Pushes              []gtkPush
}

type gtkTable struct {
	Slots     int
	Infinity  uint8
	EntryBits uint8 `json:"entry_bits"`
	Present   []int
	Words     []string `json:"words_present"`
}

type gtkPong struct {
	Address       string
	Files, Kbytes uint32
	GGEP          []string
}

type gtkQuery struct {
	GUID, Text, Flags, SHA1 string
	TTL, Hops               uint8
	GGEP                    []string
}

type gtkHit struct {
	GUID, Address, Servent, Vendor string
	Firewalled                     bool
	GGEP                           []string `json:"trailer_ggep"`
	Results                        []gtkResult
}

type gtkResult struct {
	Index           uint32
	Name, SHA1, TTH string
	Size            int64
	GGEP            []string
}

type gtkPush struct {
	Servent, Address string
	Index            uint32
}

func readGtkExpected(t *testing.T) gtkExpected {
	return decodeEveryField[gtkExpected](t, readInterop(t, "gtk-gnutella/expected.json"))
}

func TestRecordedGtkGnutellaLinks(t *testing.T) {
	for name, sides := range readGtkExpected(t).Links {
		for side, want := range sides {
			t.Run(name+"."+side, func(t *testing.T) {
				link := readRecordedLink(t, readInterop(t, "gtk-gnutella/"+name+"."+side+".bin"))
				got := gtkLink{
					UserAgent: link.header.Get("user-agent"), Ultrapeer: link.header.Contains("x-ultrapeer", "true"),
					Deflated: link.deflated, Counts: map[string]int{},
				}
				var table RouteTable
				for _, m := range readRecordedMessages(t, link.body) {
					mustSucceed(t, applyRouteUpdates(&table, m.Body))
					got.add(m.Message)
				}
				if table.Ready() {
					got.QRP.Slots, got.QRP.Present = table.Slots(), append([]int{}, slotsOf(&table)...)
					got.QRP.Words = slices.DeleteFunc(slices.Clone(want.QRP.Words), func(w string) bool { return !table.Has(w) })
				}
				want.Hits = asDecoded(want.Hits)
				assertEqual(t, "link", got, want)
			})
		}
	}
}

// The recorded leaf shared these files, so its table shows how gtk-gnutella splits names.
func TestKeywordsRebuildRecordedTable(t *testing.T) {
	expected := readGtkExpected(t)
	want := expected.Links["leaf-sharing"]["dialer"].QRP
	table := NewRouteTable(want.Slots)
	for _, file := range expected.Files {
		if !strings.HasPrefix(file.Name, "pebble") { // Another servent had that one.
			table.Add(gtkGnutella.entries(file.Name)...)
		}
	}
	assertList(t, "slots", slotsOf(table), want.Present)
}

func (l *gtkLink) add(m Message) {
	l.Counts[kindOfBody(m.Body)]++
	switch b := m.Body.(type) {
	case *Bye:
		l.Bye = b.Code
	case *RouteReset:
		l.QRP.Infinity = b.Infinity
	case *RoutePatch:
		l.QRP.EntryBits = b.EntryBits
	case *Vendor:
		code := cmp.Or(strings.Trim(string(b.Code[:]), "\x00"), "0000")
		l.Vendor = append(l.Vendor, fmt.Sprintf("%s/%dv%d", code, b.Selector, b.Version))
	case *Pong:
		l.Pongs = append(l.Pongs, gtkPong{b.Addr.String(), b.Files, b.Kilobytes, idsOf(b.GGEP)})
	case *Push:
		l.Pushes = append(l.Pushes, gtkPush{b.ServentID.String(), b.Addr.String(), b.Index})
	case *Query:
		flags := fmt.Sprintf("%#04x", b.Flags)
		l.Queries = append(l.Queries, gtkQuery{m.GUID.String(), b.Text, flags, hashText(b.SHA1), m.TTL, m.Hops, idsOf(b.GGEP)})
	case *Hit:
		hit := gtkHit{m.GUID.String(), b.Addr.String(), b.ServentID.String(), string(b.Vendor[:]), b.Firewalled, idsOf(b.GGEP), nil}
		for _, r := range b.Results {
			hit.Results = append(hit.Results, gtkResult{r.Index, r.Name, hashText(r.SHA1), hashText(r.TigerRoot), r.Size, idsOf(r.GGEP)})
		}
		l.Hits = append(l.Hits, hit)
	}
}

func idsOf(g GGEP) []string {
	ids := []string{}
	for _, e := range g {
		ids = append(ids, e.ID)
	}
	return ids
}

// asDecoded composes the expected names, and removes the extensions that become fields.
func asDecoded(hits []gtkHit) []gtkHit {
	for _, hit := range hits {
		for i := range hit.Results {
			r := &hit.Results[i]
			r.Name = norm.NFC.String(r.Name)
			r.GGEP = slices.DeleteFunc(r.GGEP, func(id string) bool { return id == "H" || id == "TT" || id == "LF" })
		}
	}
	return hits
}
