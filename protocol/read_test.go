package protocol

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
)

func assertError(t *testing.T, what string, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("%s: got error %v, want %v", what, err, want)
	}
}

func TestMalformedPayloadLeavesStreamInStep(t *testing.T) {
	for name, wire := range map[string][]byte{
		"short pong":          framed(typePong, "1234567890123"),
		"short push":          framed(typePush, strings.Repeat("x", 25)),
		"short bye":           framed(typeBye, "x"),
		"short vendor":        framed(typeVendor, "BEAR123"),
		"empty route update":  framed(typeRoute, ""),
		"short reset":         framed(typeRoute, "\x00\x08\x00\x00\x00"),
		"short patch":         framed(typeRoute, "\x01\x01\x01\x00"),
		"short query":         framed(typeQuery, "\x80\x00"),
		"endless query":       framed(typeQuery, "\x80\x00river"),
		"short hit":           framed(typeHit, strings.Repeat("\x00", 26)),
		"missing result":      framed(typeHit, "\x02"+hitPayload("", "")[1:]),
		"missing open data":   framed(typeHit, hitPayload("", "LIME\x09")),
		"too long to be sent": framed(typeQuery, "\x80\x00"+strings.Repeat("\xe9", 40000)+"\x00"),
	} {
		r := bytes.NewReader(append(wire, framed(typePing, "")...))
		_, err := ReadMessage(r)
		assertError(t, name, err, ErrMalformed)
		assertEqual(t, name+" is oversized", errors.Is(err, ErrOversized), false)
		next, err := ReadMessage(r)
		mustSucceed(t, err)
		assertEqual[Body](t, "after "+name, next.Body, &Ping{})
	}
}

func TestPayloadLimit(t *testing.T) {
	_, err := ReadMessage(bytes.NewReader(framed(0xCD, strings.Repeat("x", MaxPayload))))
	mustSucceed(t, err)
	header := framed(0xCD, strings.Repeat("x", MaxPayload+1))[:headerSize]
	_, err = ReadMessage(bytes.NewReader(header))
	assertError(t, "one byte more", err, ErrOversized)
	assertError(t, "one byte more", err, ErrMalformed)
}

func TestTruncatedMessage(t *testing.T) {
	wire := framed(typeBye, "\xc8\x00done\x00")
	for length := range wire {
		want := io.ErrUnexpectedEOF
		if length == 0 {
			want = io.EOF
		}
		_, err := ReadMessage(bytes.NewReader(wire[:length]))
		assertError(t, "stream", err, want)
		_, err = ParseMessage(wire[:length])
		assertError(t, "datagram", err, ErrMalformed)
	}
	_, err := ParseMessage(append(wire, 0))
	assertError(t, "datagram with a byte to spare", err, ErrMalformed)
}
