package protocol

import (
	"bufio"
	"io"
	"net/netip"
	"strings"
	"testing"
)

func readHandshakeText(wire string) (Handshake, error) {
	return ReadHandshake(bufio.NewReader(strings.NewReader(wire)))
}

func TestReadHandshakeIsLenient(t *testing.T) {
	for wire, want := range map[string]Handshake{
		"GNUTELLA CONNECT/0.7\n\n":                       {},
		"GNUTELLA/0.6 200\r\n\r\n":                       {Code: 200},
		"GNUTELLA/0.6 503 Too \x1b[2Jbusy\r\n\r\n":       {Code: 503, Reason: "Too  [2Jbusy"},
		"GNUTELLA CONNECT/0.6\nA:1,\n\t2\njunk\nB :\n\n": {Header: Header{{"A", "1, 2"}, {"B", ""}}},
		"GNUTELLA CONNECT/0.6\nA: caf\xe9\n\n":           {Header: Header{{"A", "café"}}},
	} {
		got, err := readHandshakeText(wire)
		mustSucceed(t, err)
		assertEqual(t, wire, got, want)
	}
}

func TestReadHandshakeErrors(t *testing.T) {
	const request = "GNUTELLA CONNECT/0.6\r\n"
	for wire, want := range map[string]error{
		"":                         io.EOF,
		"GNUT":                     io.ErrUnexpectedEOF,
		request:                    io.ErrUnexpectedEOF,
		"GNUTELLA CONNECT/0.4\n\n": ErrMalformed,
		"GNUTELLA/0.6 000 OK\n\n":  ErrMalformed,
		"GNUTELLA/0.6 OK\n\n":      ErrMalformed,
		"HTTP/1.1 200 OK\n\n":      ErrMalformed,
		request + strings.Repeat("x", maxHandshakeBytes):                ErrOversized,
		request + strings.Repeat("A: 1\n", maxHandshakeFields+1) + "\n": ErrOversized,
		request + strings.Repeat("A: 1\n", maxHandshakeFields) + "\n":   nil,
	} {
		_, err := readHandshakeText(wire)
		assertError(t, wire[:min(len(wire), 40)], err, want)
	}
}

func TestTextCannotAddLines(t *testing.T) {
	h := Handshake{Code: 503, Reason: "Full\r\nA: 1", Header: Header{{"B", "2\n\nC: 3"}, {"D\r\nE", "4"}, {"F: 5", "6"}, {"", "7"}}}
	assertEqual(t, "wire", string(h.Append(nil)), "GNUTELLA/0.6 503 Full  A: 1\r\nB: 2  C: 3\r\n\r\n")
}

func TestHeader(t *testing.T) {
	original := Header{{"X-Try", "192.0.2.1:1 2002-04-30T08:30Z, junk,,192.0.2.2:0"}, {"A", "1"}, {"x-try", "[2001:db8::1]:2"}}
	assertList(t, "hosts", original.Hosts("X-TRY"),
		[]netip.AddrPort{netip.MustParseAddrPort("192.0.2.1:1"), netip.MustParseAddrPort("[2001:db8::1]:2")})

	h := original
	h.Set("X-Try", "none")
	h.Set("B", "gzip, Deflate")
	h.Delete("a")
	assertList(t, "changed copy", h, Header{{"X-Try", "none"}, {"B", "gzip, Deflate"}})
	assertEqual(t, "contains", h.Contains("b", "deflate"), true)
	assertEqual(t, "has", h.Has("A"), false)
	assertEqual(t, "original", original.Get("a"), "1")
}

func TestBadGiv(t *testing.T) {
	const id = "af813102e72db9818f4a3d90d2f0774b"
	for _, line := range []string{"GET / HTTP/1.1", "GIV x:" + id + "/a", "GIV 4294967296:" + id + "/a", "GIV 1:af81/a"} {
		_, err := ReadGiv(bufio.NewReader(strings.NewReader(line + "\n\n")))
		assertError(t, line, err, ErrMalformed)
	}
}
