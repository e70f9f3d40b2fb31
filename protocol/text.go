package protocol

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// decodeText returns s as valid UTF-8. Gnutella predates UTF-8's spread, so a byte that
// is not part of a valid sequence is read as Latin-1.
func decodeText(s string) string {
	if utf8.ValidString(s) {
		return s
	}
	var text strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if size == 1 {
			r = rune(s[0])
		}
		text.WriteRune(r)
		s = s[size:]
	}
	return text.String()
}

// decodeName also composes s: gtk-gnutella sends names that are only partly composed.
func decodeName(s string) string { return norm.NFC.String(decodeText(s)) }

// appendTerminated appends s and a NUL. A NUL within s would end it early and turn the
// remainder into other fields, so it becomes a space.
func appendTerminated(b []byte, s string) []byte {
	return append(append(b, strings.ReplaceAll(s, "\x00", " ")...), 0)
}

// cutPrefixFold is strings.CutPrefix for an ASCII prefix in any case.
func cutPrefixFold(s, prefix string) (after string, found bool) {
	if len(s) < len(prefix) || !strings.EqualFold(s[:len(prefix)], prefix) {
		return s, false
	}
	return s[len(prefix):], true
}
