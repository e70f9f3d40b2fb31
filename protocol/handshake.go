package protocol

import (
	"bufio"
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// The limits on one step of a handshake are gtk-gnutella's.
const (
	maxHandshakeBytes  = 16 << 10
	maxHandshakeFields = 128
)

// Handshake is one of the three steps that open a link: the dialler's request, the
// listener's answer, and the dialler's confirmation.
type Handshake struct {
	// Code is 0 in the request. Otherwise 200 accepts and anything else refuses.
	Code   int
	Reason string
	Header Header
}

// Append appends the step's wire form to b. Control characters become spaces and a field
// with an illegal name is left out, so no text can add a line.
func (h Handshake) Append(b []byte) []byte {
	if h.Code == 0 {
		b = append(b, "GNUTELLA CONNECT/0.6\r\n"...)
	} else {
		reason := cleanLine(h.Reason)
		if reason == "" && h.Code == 200 {
			reason = "OK" // Old servents compare the whole line.
		}
		b = fmt.Appendf(b, "GNUTELLA/0.6 %03d %s\r\n", h.Code, reason)
	}
	for _, f := range h.Header {
		if legalFieldName(f.Name) {
			b = fmt.Appendf(b, "%s: %s\r\n", f.Name, cleanLine(f.Value))
		}
	}
	return append(b, "\r\n"...)
}

// ReadHandshake reads one step, and nothing after it. Its text is valid UTF-8 without
// control characters.
func ReadHandshake(r *bufio.Reader) (Handshake, error) {
	lines := lineReader{r: r, left: maxHandshakeBytes}
	first, err := lines.next()
	if err != nil {
		return Handshake{}, err
	}
	h, ok := parseHandshakeLine(cleanLine(first))
	if !ok {
		return Handshake{}, malformedf("%.40q does not start a Gnutella 0.6 handshake", first)
	}
	if h.Header, err = lines.header(); err != nil {
		return Handshake{}, err
	}
	return h, nil
}

func parseHandshakeLine(line string) (Handshake, bool) {
	if version, ok := strings.CutPrefix(line, "GNUTELLA CONNECT/"); ok {
		return Handshake{}, speaksHeaders(version)
	}
	status, ok := strings.CutPrefix(line, "GNUTELLA/")
	version, status, _ := strings.Cut(status, " ")
	digits, reason, _ := strings.Cut(status, " ")
	code, err := strconv.Atoi(digits)
	ok = ok && speaksHeaders(version) && err == nil && code >= 100 && code <= 999
	return Handshake{Code: code, Reason: strings.TrimSpace(reason)}, ok
}

// speaksHeaders accepts 0.6 and any later version, whose speaker must fall back to ours.
func speaksHeaders(version string) bool {
	before, after, _ := strings.Cut(version, ".")
	major, majorErr := strconv.Atoi(before)
	minor, minorErr := strconv.Atoi(after)
	return majorErr == nil && minorErr == nil && (major > 0 || major == 0 && minor >= 6)
}

func legalFieldName(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' || r == ':' })
}

// cleanLine returns s as trimmed UTF-8 with spaces for its control characters.
func cleanLine(s string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, decodeText(s)))
}

// lineReader reads lines that end in LF or CRLF, up to a total length.
type lineReader struct {
	r       *bufio.Reader
	left    int
	started bool
}

func (l *lineReader) next() (string, error) {
	var line []byte
	for ; l.left > 0; l.started = true {
		c, err := l.r.ReadByte()
		if err != nil && l.started {
			return "", unexpectedEOF(err)
		} else if err != nil {
			return "", err
		}
		if l.left--; c == '\n' {
			return strings.TrimSuffix(string(line), "\r"), nil
		}
		line = append(line, c)
	}
	return "", fmt.Errorf("%w: a greeting with no end", ErrOversized)
}

// header reads fields up to an empty line. It skips a line that is no field, as other
// clients do.
func (l *lineReader) header() (Header, error) {
	var h Header
	for range maxHandshakeFields + 1 {
		line, err := l.next()
		if err != nil {
			return nil, err
		}
		if line == "" {
			return h, nil
		}
		if continues := line[0] == ' ' || line[0] == '\t'; continues && len(h) > 0 {
			last := &h[len(h)-1]
			last.Value = strings.TrimSpace(last.Value + " " + cleanLine(line))
			continue
		}
		name, value, ok := strings.Cut(line, ":")
		if name = strings.TrimSpace(name); ok && legalFieldName(name) {
			h = append(h, HeaderField{name, cleanLine(value)})
		}
	}
	return nil, fmt.Errorf("%w: a handshake of more than %d lines", ErrOversized, maxHandshakeFields)
}
