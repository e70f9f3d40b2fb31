package protocol

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// minKeywordBytes is the length below which gtk-gnutella does not route by a word.
const minKeywordBytes = 3

// A dialect is one family of clients' way to turn text into keywords. Route tables
// hold only hashes, so ours must have a word just as the peer that reads it would spell it.
type dialect struct {
	// filter maps a decomposed, folded character to itself, to a space, or to dropped.
	filter func(rune) rune
	// separators end a word, as spaces do.
	separators string
	// prefixes lists what a sharer enters beside a word.
	prefixes func(word string) []string
}

const dropped = -1

var (
	gtkGnutella = dialect{filter: gtkGnutellaFilter, prefixes: gtkGnutellaPrefixes}
	wireShare   = dialect{filter: wireShareFilter, separators: `,-._+/*()\`, prefixes: wireSharePrefixes}
	dialects    = [...]dialect{gtkGnutella, wireShare}
)

// RouteKeywords returns what a route table must hold so that queries for a file's name
// reach it: the name's words and their prefixes, as both gtk-gnutella and WireShare
// would split them. They are sorted and distinct.
func RouteKeywords(name string) []string {
	var keywords []string
	for _, d := range dialects {
		keywords = append(keywords, d.entries(name)...)
	}
	slices.Sort(keywords)
	return slices.Compact(keywords)
}

func (d dialect) entries(text string) []string {
	var entries []string
	for _, word := range d.words(text) {
		entries = append(append(entries, word), d.prefixes(word)...)
	}
	return entries
}

func (d dialect) words(text string) []string {
	return strings.FieldsFunc(foldText(text, d.filter), func(r rune) bool {
		return r == ' ' || strings.ContainsRune(d.separators, r)
	})
}

// foldText removes case and whatever filter drops, and puts a space wherever the Unicode
// block changes, which is all the word breaking that Japanese gets.
func foldText(text string, filter func(rune) rune) string {
	text = norm.NFKD.String(cases.Fold().String(norm.NFKD.String(decodeText(text))))
	var folded strings.Builder
	previous := ' '
	for _, r := range norm.NFC.String(strings.Map(filter, text)) {
		if r != ' ' && previous != ' ' && unicodeBlock(r) != unicodeBlock(previous) {
			folded.WriteByte(' ')
		}
		folded.WriteRune(r)
		previous = r
	}
	return strings.TrimSpace(folded.String())
}

func gtkGnutellaFilter(r rune) rune {
	switch {
	case unicode.IsLetter(r), unicode.IsDigit(r), changesLetter(r):
		return r
	case r != '\n' && unicode.In(r, unicode.Mn, unicode.Cc):
		return dropped
	}
	return ' '
}

func wireShareFilter(r rune) rune {
	switch {
	case changesLetter(r):
		return r
	case r == '\'', unicode.In(r, unicode.Mn, unicode.Me, unicode.Cc, unicode.Cf, unicode.Sc, unicode.Sk, unicode.Sm):
		return dropped
	case unicode.IsSpace(r):
		return ' '
	}
	return r
}

// changesLetter reports whether r is a mark that is no mere accent: a kana voicing
// mark, a nukta or a virama.
func changesLetter(r rune) bool {
	if !unicode.Is(unicode.Mn, r) {
		return false
	}
	const nukta, virama = 7, 9 // combining classes; kana voicing lies between
	class := norm.NFD.PropertiesString(string(r)).CCC()
	return class >= nukta && class <= virama
}

func gtkGnutellaPrefixes(word string) []string {
	const most = 5
	var prefixes []string
	for word = dropLastRune(word); len(word) > minKeywordBytes && len(prefixes) < most; word = dropLastRune(word) {
		prefixes = append(prefixes, word)
	}
	return prefixes
}

func wireSharePrefixes(word string) []string {
	if utf8.RuneCountInString(word) <= 4 {
		return nil
	}
	shorter := dropLastRune(word)
	return []string{shorter, dropLastRune(shorter)}
}

func dropLastRune(s string) string {
	_, size := utf8.DecodeLastRuneInString(s)
	return s[:len(s)-size]
}
