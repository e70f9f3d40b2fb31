package share

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Words splits text into runs of letters and digits, in order, and folds each so that
// case, accents and width make no difference: "CRÈME-Brûlée" gives "creme", "brulee".
// Names, queries and routing filters must all pass through it.
func Words(text string) []string {
	return strings.Fields(string(appendWords(nil, text)))
}

// appendWords appends each folded word of text, followed by a space.
func appendWords(words []byte, text string) []byte {
	start := len(words)
	for i := range len(text) {
		switch c := text[i]; {
		case 'a' <= c && c <= 'z', '0' <= c && c <= '9':
			words = append(words, c)
		case 'A' <= c && c <= 'Z':
			words = append(words, c-'A'+'a')
		case c < utf8.RuneSelf:
			words = endWord(words, start)
		default:
			return append(words[:start], foldUnicode(text)...)
		}
	}
	return endWord(words, start)
}

func endWord(words []byte, start int) []byte {
	if len(words) > start && words[len(words)-1] != ' ' {
		return append(words, ' ')
	}
	return words
}

func foldUnicode(text string) []byte {
	words := make([]byte, 0, len(text)+1)
	for _, r := range norm.NFKD.String(strings.ToValidUTF8(text, " ")) {
		switch {
		case r >= utf8.RuneSelf && unicode.Is(silent, r):
		case unicode.IsLetter(r), unicode.IsNumber(r), unicode.IsMark(r):
			// By way of upper case, final sigma becomes σ and dotless i becomes i.
			r = unicode.ToLower(unicode.ToUpper(r))
			if plain := plainSpelling(r); plain != "" {
				words = append(words, plain...)
			} else {
				words = utf8.AppendRune(words, r)
			}
		default:
			words = endWord(words, 0)
		}
	}
	// Hangul syllables and voiced kana were taken apart above, and go together again.
	return norm.NFC.Bytes(endWord(words, 0))
}

// silent holds the accents that people leave out when they type, and invisible
// characters. Marks that make another letter, as in kana and Indic scripts, are not here.
var silent = &unicode.RangeTable{
	R16: []unicode.Range16{
		{Lo: 0x00AD, Hi: 0x00AD, Stride: 1}, // soft hyphen
		{Lo: 0x0300, Hi: 0x036F, Stride: 1}, // Latin, Greek and Cyrillic accents
		{Lo: 0x0591, Hi: 0x05BD, Stride: 1}, // Hebrew points
		{Lo: 0x05BF, Hi: 0x05C1, Stride: 2},
		{Lo: 0x05C2, Hi: 0x05C7, Stride: 5},
		{Lo: 0x0640, Hi: 0x0640, Stride: 1}, // Arabic elongation and vowel marks
		{Lo: 0x064B, Hi: 0x065F, Stride: 1},
		{Lo: 0x1AB0, Hi: 0x1AFF, Stride: 1}, // more accents
		{Lo: 0x1DC0, Hi: 0x1DFF, Stride: 1},
		{Lo: 0x200C, Hi: 0x200F, Stride: 1}, // joiners and direction marks
		{Lo: 0x20D0, Hi: 0x20FF, Stride: 1}, // marks on symbols
		{Lo: 0xFE00, Hi: 0xFE0F, Stride: 1}, // variation selectors
		{Lo: 0xFE20, Hi: 0xFE2F, Stride: 1}, // half marks
	},
	R32:         []unicode.Range32{{Lo: 0xE0100, Hi: 0xE01EF, Stride: 1}}, // variation selectors
	LatinOffset: 1,
}

// plainSpelling spells the Latin letters that Unicode does not decompose.
func plainSpelling(r rune) string {
	switch r {
	case 'ß':
		return "ss"
	case 'æ':
		return "ae"
	case 'œ':
		return "oe"
	case 'þ':
		return "th"
	case 'ø':
		return "o"
	case 'đ', 'ð':
		return "d"
	case 'ħ':
		return "h"
	case 'ł':
		return "l"
	}
	return ""
}
