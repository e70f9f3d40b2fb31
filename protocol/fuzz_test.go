package protocol

import (
	"bufio"
	"bytes"
	"errors"
	"net/netip"
	"strings"
	"testing"
	"unicode/utf8"
)

func FuzzParseMessage(f *testing.F) {
	sha1, root := emptyFileHashes(f)
	addr := netip.MustParseAddrPort("[2001:db8::1]:6346")
	for _, body := range []Body{
		NewHostCachePing(true),
		&Pong{Addr: addr, GGEP: GGEP{{ID: GGEPHostCaches, Data: []byte("cache.example:1&x\n")}}},
		&Push{Addr: addr},
		&Bye{200, "done"},
		&RouteReset{8, 7},
		&RoutePatch{1, 1, 0, 4, []byte{0xA0}},
		NewMessagesSupported(KindHopsFlow), NewHopsFlow(1), NewQueryStatus(3),
		&Query{Text: "river", SHA1: sha1, Extra: []string{"<xml/>"}, GGEP: GGEP{{ID: "Z", Data: []byte{0}}}},
		&Hit{Addr: addr, Results: []Result{{Name: "a", Size: 1 << 33, SHA1: sha1, TigerRoot: root}}},
		&Unknown{typeHit, []byte(hitPayload("urn:md5:1", limeWireTrailer))},
		&Unknown{typePing, []byte(deflatedBlock(deflatePatch([]byte("data"))))},
	} {
		f.Add(body.payloadType(), payloadOf(body))
	}
	f.Fuzz(func(t *testing.T, payloadType byte, payload string) {
		m, err := ParseMessage(framed(payloadType, payload))
		if err != nil {
			assertEqual(t, "is ErrMalformed", errors.Is(err, ErrMalformed), true)
			return
		}
		// Whatever we accept, the next node accepts from us.
		relayed := parsedBody[Body](t, m.Append(nil))
		switch body := m.Body.(type) {
		case *Hit:
			assertEqual(t, "results", len(relayed.(*Hit).Results), len(body.Results))
			for i, r := range relayed.(*Hit).Results {
				want := body.Results[i]
				assertEqual(t, "result", Result{Name: r.Name, Size: r.Size, SHA1: r.SHA1}, Result{Name: want.Name, Size: want.Size, SHA1: want.SHA1})
				assertEqual(t, "name is UTF-8", utf8.ValidString(r.Name), true)
			}
		case *Query:
			assertEqual(t, "text", relayed.(*Query).FullText(), body.FullText())
			assertEqual(t, "SHA-1", relayed.(*Query).SHA1, body.SHA1)
		case *Pong:
			assertList(t, "hosts", relayed.(*Pong).GGEP.Hosts(GGEPHosts), body.GGEP.Hosts(GGEPHosts))
			assertList(t, "caches", relayed.(*Pong).HostCaches(), body.HostCaches())
		case *Vendor:
			kinds, _ := body.MessagesSupported()
			assertEqual(t, "kinds fit", len(kinds)*vendorKindSize <= len(body.Payload), true)
		default:
			assertEqual(t, "payload", payloadOf(relayed), payloadOf(body))
		}
	})
}

func FuzzGGEP(f *testing.F) {
	f.Add("\xc3\x82BH\x40")
	f.Add("\xc3\x41Z\x42\x01\x01\x81Y\x41y")
	f.Add(deflatedBlock(deflatePatch([]byte("data"))))
	f.Fuzz(func(t *testing.T, wire string) {
		block := new(payloadDecoder).optionalGGEP([]byte(wire))
		escaped := block.append(nil, escapeNUL)
		assertEqual(t, "position of a NUL", bytes.IndexByte(escaped, 0), -1)
		if len(wire) <= MaxPayload {
			assertEqual(t, "block", new(payloadDecoder).optionalGGEP(escaped), block)
		}
	})
}

func FuzzReadHandshake(f *testing.F) {
	f.Add("GNUTELLA CONNECT/0.6\r\nX-Try: 192.0.2.1:1,\r\n [::1]:2\r\n\r\n")
	f.Add("GNUTELLA/0.6 503 Full\nA:\xe9\n\n")
	f.Fuzz(func(t *testing.T, wire string) {
		h, err := readHandshakeText(wire)
		if err != nil || len(wire) > maxHandshakeBytes/4 {
			return
		}
		again, err := readHandshakeText(string(h.Append(nil)))
		mustSucceed(t, err)
		assertEqual(t, "code", again.Code, h.Code)
		assertList(t, "header", again.Header, h.Header)
		assertList(t, "hosts", again.Header.Hosts("X-Try"), h.Header.Hosts("X-Try"))
	})
}

func FuzzReadGiv(f *testing.F) {
	f.Add("GIV 7:af813102e72db9818f4a3d90d2f0774b/a%20b\r\n\r\n")
	f.Fuzz(func(t *testing.T, wire string) {
		giv, err := ReadGiv(bufio.NewReader(strings.NewReader(wire)))
		if err != nil || len(wire) > maxGivBytes/16 {
			return
		}
		again, err := ReadGiv(bufio.NewReader(bytes.NewReader(giv.Append(nil))))
		mustSucceed(t, err)
		assertEqual(t, "GIV", again, giv)
	})
}

func FuzzParseURN(f *testing.F) {
	f.Add("urn:sha1:" + emptySHA1)
	f.Add("URN:bitprint:" + emptySHA1 + "." + emptyRoot)
	f.Add("urn:tree:tiger/:" + emptyRoot)
	f.Fuzz(func(t *testing.T, urn string) {
		sha1, root, err := ParseURN(urn)
		if err != nil {
			assertEqual(t, "hashes are zero", sha1.IsZero() && root.IsZero(), true)
			return
		}
		again, _, err := ParseURN(sha1.URN())
		mustSucceed(t, err)
		assertEqual(t, "SHA-1", again, sha1)
	})
}

func FuzzParseMagnet(f *testing.F) {
	f.Add("magnet:?xt=urn:sha1:" + emptySHA1 + "&dn=100%+%e9&xl=1&xs=http://192.0.2.1/")
	f.Add("magnet:?kt.1=river&xt.2=urn:tree:tiger:" + emptyRoot)
	f.Fuzz(func(t *testing.T, link string) {
		magnets, _ := ParseMagnet(link)
		for _, m := range magnets {
			again, err := ParseMagnet(m.String())
			mustSucceed(t, err)
			assertEqual(t, "magnet", again, []Magnet{m})
		}
	})
}

func FuzzRoutePatch(f *testing.F) {
	f.Add(uint8(3), uint8(compressorNone), uint8(1), []byte{0x81})
	f.Add(uint8(3), uint8(compressorZlib), uint8(4), deflatePatch([]byte{0xA0, 0, 0, 6}))
	f.Fuzz(func(t *testing.T, sizeBits, compressor, entryBits uint8, data []byte) {
		var table RouteTable
		mustSucceed(t, table.Reset(&RouteReset{Slots: 1 << (sizeBits % 12)}))
		err := applyRouteUpdates(&table,
			&RoutePatch{1, 2, compressor, entryBits, data[:len(data)/2]},
			&RoutePatch{2, 2, compressor, entryBits, data[len(data)/2:]})
		assertEqual(t, "ready", table.Ready(), err == nil)
		for _, slot := range slotsOf(&table) {
			assertEqual(t, "slot is sound", err == nil && slot < table.Slots(), true)
		}
	})
}

func FuzzQueryText(f *testing.F) {
	for _, seed := range []string{"Don't Stop (live)", "東京タワーの夜景2020.jpg", "ｼﾞｬ\xff", "हिन्दी", strings.Repeat("é", 300)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, name string) {
		q := NewQuery(name, SHA1{1})
		assertEqual(t, "legal", q.Legal(), true)
		assertEqual(t, "fits", len(payloadOf(q)) <= 256, true)

		if len(gtkGnutella.words(name)) > 0 && name != noQueryText {
			table := NewRouteTable(1 << 10)
			table.Add(RouteKeywords(name)...)
			assertEqual(t, "a name finds itself", table.Matches(NewRouteQuery(&Query{Text: name})), true)
		}
	})
}
