package protocol

import (
	"bufio"
	"bytes"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"
	"pgregory.net/rapid"
)

func draw[T any](t *rapid.T) T { return rapid.Make[T]().Draw(t, "value") }

func drawList[T any](t *rapid.T, most int, drawItem func(*rapid.T) T) (list []T) {
	for range rapid.IntRange(0, most).Draw(t, "length") {
		list = append(list, drawItem(t))
	}
	return list
}

func drawData(t *rapid.T) []byte {
	// Repetition makes the long runs that COBS and the length field treat specially.
	data := rapid.SliceOfN(rapid.Byte(), 0, 6).Draw(t, "data")
	return nilIfEmpty(bytes.Repeat(data, rapid.SampledFrom([]int{1, 1, 64, 127, 254, 255}).Draw(t, "repeats")))
}

func drawText(t *rapid.T) string {
	return norm.NFC.String(strings.ReplaceAll(rapid.StringN(0, 20, -1).Draw(t, "text"), "\x00", ""))
}

func drawGGEP(t *rapid.T) GGEP {
	return drawList(t, 3, func(t *rapid.T) GGEPExtension {
		return GGEPExtension{ID: rapid.StringMatching(`[a-z]{1,15}`).Draw(t, "ID"), Data: drawData(t)}
	})
}

func drawExtra(t *rapid.T) []string {
	return drawList(t, 2, func(t *rapid.T) string { return rapid.StringMatching(`[ -~]{1,20}`).Draw(t, "item") })
}

func drawAddr(t *rapid.T) netip.AddrPort {
	ip := netip.AddrFrom4(draw[[4]byte](t))
	if draw[bool](t) {
		ip = netip.AddrFrom16(draw[[16]byte](t)).Unmap()
	}
	return netip.AddrPortFrom(ip, max(draw[uint16](t), 1))
}

func drawResult(t *rapid.T) Result {
	return Result{
		Index: draw[uint32](t), Size: rapid.Int64Min(0).Draw(t, "size"), Name: drawText(t),
		SHA1: draw[SHA1](t), TigerRoot: draw[TigerRoot](t), Extra: drawExtra(t), GGEP: drawGGEP(t),
	}
}

var bodyDrawers = map[string]func(*rapid.T) Body{
	"ping":    func(t *rapid.T) Body { return &Ping{drawGGEP(t)} },
	"pong":    func(t *rapid.T) Body { return &Pong{drawAddr(t), draw[uint32](t), draw[uint32](t), drawGGEP(t)} },
	"push":    func(t *rapid.T) Body { return &Push{draw[GUID](t), draw[uint32](t), drawAddr(t), drawGGEP(t)} },
	"bye":     func(t *rapid.T) Body { return &Bye{draw[uint16](t), drawText(t)} },
	"reset":   func(t *rapid.T) Body { return &RouteReset{draw[uint32](t), draw[uint8](t)} },
	"patch":   func(t *rapid.T) Body { return &RoutePatch{draw[uint8](t), draw[uint8](t), 1, 4, drawData(t)} },
	"vendor":  func(t *rapid.T) Body { return draw[VendorKind](t).with(drawData(t)) },
	"unknown": func(t *rapid.T) Body { return &Unknown{0xCD, drawData(t)} },
	"query": func(t *rapid.T) Body {
		return &Query{draw[QueryFlags](t), drawText(t), draw[SHA1](t), draw[TigerRoot](t), drawExtra(t), drawGGEP(t)}
	},
	"hit": func(t *rapid.T) Body {
		return &Hit{
			Addr: drawAddr(t), Speed: draw[uint32](t), Results: drawList(t, 4, drawResult), Vendor: draw[[4]byte](t),
			Firewalled: draw[bool](t), Busy: draw[bool](t), Uploaded: draw[bool](t), SpeedMeasured: draw[bool](t),
			GGEP: drawGGEP(t), ServentID: draw[GUID](t),
		}
	},
}

func TestStandardMessagesRoundTrip(t *testing.T) {
	for name, drawBody := range bodyDrawers {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			want := Message{GUID: draw[GUID](t), TTL: draw[uint8](t), Hops: draw[uint8](t), Body: drawBody(t)}
			wire := want.Append(nil)
			assertEqual(t, "size", want.Size(), len(wire))
			got, err := ParseMessage(wire)
			mustSucceed(t, err)
			clear(wire) // The message must not depend on it.
			assertEqual(t, "body", got.Body, want.Body)
			assertEqual(t, "message", got, want)
		}))
	}
}

func TestCOBSRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		data := slices.Concat(drawList(t, 3, drawData)...)
		encoded := encodeCOBS(data)
		assertEqual(t, "position of a NUL", bytes.IndexByte(encoded, 0), -1)
		decoded, _ := decodeCOBS(encoded)
		assertList(t, "data", decoded, data)
	})
}

func TestPackedHostsRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		hosts := drawList(t, 6, drawAddr)
		slices.SortFunc(hosts, netip.AddrPort.Compare) // IPv4 comes first.
		var pong Pong
		pong.GGEP.SetHosts(GGEPHosts, drawList(t, 2, drawAddr))
		pong.GGEP.SetHosts(GGEPHosts, hosts)
		assertList(t, "hosts", parsedBody[*Pong](t, Message{Body: &pong}.Append(nil)).GGEP.Hosts(GGEPHosts), hosts)
	})
}

func TestMagnetRoundTrip(t *testing.T) {
	drawURI := func(t *rapid.T) string { return "http://" + drawText(t) }
	rapid.Check(t, func(t *rapid.T) {
		want := Magnet{
			SHA1: draw[SHA1](t), TigerRoot: draw[TigerRoot](t), Name: drawText(t), Size: rapid.Int64Min(0).Draw(t, "size"),
			Keywords: drawText(t), Sources: drawList(t, 2, drawURI), Fallbacks: drawList(t, 2, drawURI),
		}
		want.SHA1[0] |= 1
		got, err := ParseMagnet(want.String())
		mustSucceed(t, err)
		assertEqual(t, "magnet", got, []Magnet{want})
	})
}

func TestGivRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := Giv{draw[uint32](t), draw[GUID](t), drawText(t)}
		r := bufio.NewReader(bytes.NewReader(want.Append(nil)))
		got, err := ReadGiv(r)
		mustSucceed(t, err)
		assertEqual(t, "GIV", got, want)
		assertEqual(t, "bytes left", r.Buffered(), 0)
	})
}

func TestRouteUpdatesKeepNeighbourInStep(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var sent *RouteTable
		var held RouteTable
		for range 4 {
			table := NewRouteTable(rapid.SampledFrom([]int{8, 256}).Draw(t, "slots"))
			table.Add(drawList(t, 10, drawText)...)
			mustSucceed(t, applyRouteUpdates(&held, table.Updates(sent)...))
			assertEqual(t, "table", &held, table)
			sent = table
		}
	})
}

func TestMergeLosesNoKeyword(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sizes := rapid.IntRange(3, 14)
		from, to := NewRouteTable(1<<sizes.Draw(t, "from")), NewRouteTable(1<<sizes.Draw(t, "to"))
		keywords := drawList(t, 10, drawText)
		from.Add(keywords...)
		to.Merge(from)
		for _, keyword := range keywords {
			assertEqual(t, "has "+keyword, to.Has(keyword), true)
		}
		if most := from.Filled() * max(to.Slots()/from.Slots(), 1); to.Filled() > most {
			t.Fatalf("%d slots are filled, want at most %d", to.Filled(), most)
		}
	})
}
