package protocol

import (
	"bufio"
	"bytes"
	"compress/zlib"
	"errors"
	"io"
	"testing"
)

// recordedLink is one direction of a link between real clients.
type recordedLink struct {
	steps      []Handshake
	header     Header // of all steps
	bodyOffset int
	deflated   bool
	finished   bool // whether the zlib stream was
	body       []byte
}

func readRecordedLink(t *testing.T, stream []byte) recordedLink {
	t.Helper()
	var link recordedLink
	r := bufio.NewReader(bytes.NewReader(stream))
	for more := true; more; {
		step, err := ReadHandshake(r)
		mustSucceed(t, err)
		link.steps, link.header = append(link.steps, step), append(link.header, step.Header...)
		more = step.Code == 0
	}
	link.body, _ = io.ReadAll(r)
	link.bodyOffset = len(stream) - len(link.body)
	if link.deflated = link.header.Contains("Content-Encoding", "deflate"); link.deflated {
		link.body, link.finished = inflateRecorded(t, link.body)
	}
	return link
}

func inflateRecorded(t *testing.T, stream []byte) (data []byte, finished bool) {
	t.Helper()
	inflater, err := zlib.NewReader(bytes.NewReader(stream))
	mustSucceed(t, err)
	if data, err = io.ReadAll(inflater); !errors.Is(err, io.ErrUnexpectedEOF) {
		mustSucceed(t, err)
	}
	return data, err == nil
}

type recordedMessage struct {
	Message
	payload []byte
}

// readRecordedMessages also checks that each message survives a relay.
func readRecordedMessages(t *testing.T, stream []byte) []recordedMessage {
	t.Helper()
	var messages []recordedMessage
	for r := bytes.NewReader(stream); r.Len() > 0; {
		start := len(stream) - r.Len()
		m, err := ReadMessage(r)
		mustSucceed(t, err)
		wire := stream[start : len(stream)-r.Len()]
		messages = append(messages, recordedMessage{m, wire[headerSize:]})

		assertEqual(t, "relayed", parsedBody[Body](t, m.Append(nil)), m.Body)
		if kind := kindOfBody(m.Body); kind != "query" && kind != "hit" { // Hashes are respelled.
			assertList(t, "relayed "+kind, m.Append(nil), wire)
		}
	}
	return messages
}

func kindOfBody(body Body) string {
	return map[byte]string{
		typePing: "ping", typePong: "pong", typeBye: "bye", typeRoute: "qrp",
		typeVendor: "vendor", typePush: "push", typeQuery: "query", typeHit: "hit",
	}[body.payloadType()]
}
