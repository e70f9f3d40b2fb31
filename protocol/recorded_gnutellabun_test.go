package protocol

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"net/netip"
	"strings"
	"testing"
)

type bunStream struct {
	Size         int
	HeaderBlocks []bunHeaderBlock `json:"header_blocks"`
	BodyOffset   int              `json:"body_offset"`
	InflatedSize int              `json:"inflated_size"`
	Finished     bool             `json:"zlib_stream_finished"`
	Messages     []bunMessage
	Body         struct {
		Pattern string
		Size    int
	}
}

type bunHeaderBlock struct {
	Line    string
	Headers map[string]string
}

type bunAnnex struct {
	URNs []string
	GGEP []expectedExtension
}

type bunMessage struct {
	bunAnnex
	Type, GUID, Text, Variant, Vendor        string
	TTL, Hops, Infinity, Seq, Of, Compressor uint8
	Length                                   int
	Slots, Speed, Files, Kbytes              uint32
	Port, Code                               uint16
	IP                                       netip.Addr
	Words                                    []string

	EntryBits   uint8               `json:"entry_bits"`
	Present     []int               `json:"slots_present"`
	Flags       hexBytes            `json:"flags_hex"`
	OpenData    hexBytes            `json:"open_data_hex"`
	TrailerGGEP []expectedExtension `json:"trailer_ggep"`
	ServentID   hexBytes            `json:"servent_id"`
	Results     []struct {
		bunAnnex
		Index uint32
		Size  int64
		Name  string
	}
}

func TestRecordedGnutellaBun(t *testing.T) {
	expected := decodeEveryField[struct {
		About string
		Files map[string]bunStream
	}](t, readInterop(t, "gnutellabun/expected.json"))
	for name, want := range expected.Files {
		t.Run(name, func(t *testing.T) {
			stream := readInterop(t, "gnutellabun/"+name)
			assertEqual(t, "size", len(stream), want.Size)
			body := stream[want.BodyOffset:]
			if strings.HasPrefix(want.HeaderBlocks[0].Line, "GNUTELLA") {
				body = want.checkLink(t, stream)
			} else {
				want.checkHTTPHead(t, stream)
			}
			if want.Body.Pattern == "mod251" {
				assertEqual(t, "body size", len(body), want.Body.Size)
				for i, c := range body {
					assertEqual(t, "body", c, byte(i%251))
				}
				return
			}
			messages := readRecordedMessages(t, body)
			assertEqual(t, "messages", len(messages), len(want.Messages))
			var table RouteTable
			for i, m := range messages {
				want.Messages[i].check(t, m, &table)
			}
		})
	}
}

func (want bunStream) checkLink(t *testing.T, stream []byte) (body []byte) {
	link := readRecordedLink(t, stream)
	var blocks []bunHeaderBlock
	for _, step := range link.steps {
		line, _, _ := strings.Cut(string(step.Append(nil)), "\r\n")
		blocks = append(blocks, newBunHeaderBlock(line, step.Header))
	}
	assertEqual(t, "handshake", blocks, want.HeaderBlocks)
	assertEqual(t, "body offset", link.bodyOffset, want.BodyOffset)
	assertEqual(t, "inflated size", len(link.body), want.InflatedSize)
	assertEqual(t, "finished", link.finished, want.Finished)
	return link.body
}

func (want bunStream) checkHTTPHead(t *testing.T, stream []byte) {
	lines := lineReader{r: bufio.NewReader(bytes.NewReader(stream)), left: len(stream)}
	line, err := lines.next()
	mustSucceed(t, err)
	header, err := lines.header()
	mustSucceed(t, err)
	assertEqual(t, "head", []bunHeaderBlock{newBunHeaderBlock(line, header)}, want.HeaderBlocks)
	assertEqual(t, "body offset", len(stream)-lines.left, want.BodyOffset)
}

func newBunHeaderBlock(line string, header Header) bunHeaderBlock {
	block := bunHeaderBlock{line, map[string]string{}}
	for _, f := range header {
		block.Headers[f.Name] = f.Value
	}
	return block
}

func (want bunMessage) check(t *testing.T, m recordedMessage, table *RouteTable) {
	assertEqual(t, "type", kindOfBody(m.Body), want.Type)
	assertEqual(t, "GUID", m.GUID.String(), want.GUID)
	assertEqual(t, "TTL and hops", [2]uint8{m.TTL, m.Hops}, [2]uint8{want.TTL, want.Hops})
	assertEqual(t, "length", len(m.payload), want.Length)
	mustSucceed(t, applyRouteUpdates(table, m.Body))
	assertEqual(t, "body", m.Body, want.body(t, m))
	if want.Variant == "patch" {
		assertList(t, "slots", slotsOf(table), want.Present)
		rebuilt := NewRouteTable(table.Slots())
		rebuilt.Add(want.Words...)
		assertList(t, "slots of the words", slotsOf(rebuilt), want.Present)
	}
}

func (want bunMessage) body(t *testing.T, m recordedMessage) Body {
	addr := netip.AddrPortFrom(want.IP, want.Port)
	switch want.Type + want.Variant {
	case "pong":
		return &Pong{Addr: addr, Files: want.Files, Kilobytes: want.Kbytes}
	case "bye":
		return &Bye{want.Code, want.Text}
	case "qrpreset":
		return &RouteReset{want.Slots, want.Infinity}
	case "qrppatch":
		return &RoutePatch{want.Seq, want.Of, want.Compressor, want.EntryBits, m.payload[5:]}
	case "query":
		return &Query{Flags: QueryFlags(binary.BigEndian.Uint16(want.Flags)), Text: want.Text, SHA1: want.sha1(t, m)}
	case "hit":
		hit := &Hit{
			Addr: addr, Speed: want.Speed, Vendor: [4]byte([]byte(want.Vendor)), ServentID: GUID(want.ServentID),
			Firewalled: want.OpenData[0]&1 != 0, Busy: want.OpenData[1]&4 != 0,
			Uploaded: want.OpenData[1]&8 != 0, SpeedMeasured: want.OpenData[1]&16 != 0,
			GGEP: bunGGEP(t, want.TrailerGGEP, m),
		}
		assertList(t, "open data", hit.appendTrailer(nil)[5:7], want.OpenData)
		for _, r := range want.Results {
			hit.Results = append(hit.Results, Result{Index: r.Index, Size: r.Size, Name: r.Name, SHA1: r.sha1(t, m)})
		}
		return hit
	}
	return &Ping{}
}

// sha1 returns the hash that GnutellaBun spells twice, as a URN and in GGEP.
func (want bunAnnex) sha1(t *testing.T, m recordedMessage) SHA1 {
	if len(want.URNs)+len(want.GGEP) == 0 {
		return SHA1{}
	}
	sha1, _, _ := bunGGEP(t, want.GGEP, m)[0].hashes()
	assertList(t, "URNs", []string{sha1.URN()}, want.URNs)
	return sha1
}

// bunGGEP also checks that we would encode the block to the very bytes that m holds.
func bunGGEP(t *testing.T, extensions []expectedExtension, m recordedMessage) GGEP {
	var g GGEP
	for _, e := range extensions {
		g.Set(e.ID, e.Data)
	}
	if block := g.append(nil, nulPolicy(extensions[0].COBS)); !bytes.Contains(m.payload, block) {
		t.Fatalf("payload %x lacks the block %x", m.payload, block)
	}
	return g
}
