package protocol

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	// maxQueryRunes is WireShare's limit.
	maxQueryRunes = 256
	// maxOwnQueryBytes leaves room for a URN under gtk-gnutella's limit of 256 for a payload.
	maxOwnQueryBytes = 200
	// illegalInQuery holds the characters for which WireShare drops a query.
	illegalInQuery = "_#!|?<>^():;/\\[]{}\t\r\n\f"
	// noQueryText stands for the text of a query by hash alone.
	noQueryText = `\`
)

// NewQuery returns a query for text, or for a hash, or both, in the form that other
// clients route and answer: flags marked, words folded, punctuation removed, and words
// beyond the length limit left out. If nothing is left to search for, it is not Legal.
func NewQuery(text string, sha1 SHA1) *Query {
	text = strings.Join(strings.Fields(foldText(text, queryFilter)), " ")
	if len(text) > maxOwnQueryBytes {
		end := strings.LastIndexByte(text[:maxOwnQueryBytes+1], ' ')
		if end < 0 {
			end = maxOwnQueryBytes
		}
		text = strings.ToValidUTF8(text[:end], "")
	}
	if text == "" && !sha1.IsZero() {
		text = noQueryText
	}
	return &Query{Flags: QueryMarked, Text: text, SHA1: sha1}
}

// queryFilter spares the vowel signs of Indic scripts, which only gtk-gnutella takes for
// breaks. It applies its own rule to the text it receives.
func queryFilter(r rune) rune {
	switch {
	case unicode.IsSpace(r):
		return ' '
	case unicode.Is(unicode.Mc, r):
		return r
	}
	return gtkGnutellaFilter(r)
}

// FullText returns the words to match. They differ from Text when LimeWire's descendants
// shorten a long query and put the whole in GGEP, and are empty in a query by hash alone.
func (q *Query) FullText() string {
	if data, _ := q.GGEP.Get(ggepLongQuery); len(data) > 0 && utf8.RuneCount(data) <= maxQueryRunes {
		return decodeText(string(data))
	}
	if q.Text == noQueryText {
		return ""
	}
	return q.Text
}

// Legal reports whether the strictest clients accept the query's text: 1 to 256
// characters with none of _#!|?<>^():;/\[]{} or their like. Beside a hash it may also be
// empty or a lone backslash.
func (q *Query) Legal() bool {
	if q.Text == "" || q.Text == noQueryText {
		return !q.SHA1.IsZero()
	}
	return utf8.ValidString(q.Text) && utf8.RuneCountInString(q.Text) <= maxQueryRunes &&
		!strings.ContainsAny(norm.NFKC.String(q.Text), illegalInQuery)
}
