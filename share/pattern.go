package share

import (
	"bytes"
	"slices"
)

// fit says how well a file's words meet a pattern.
type fit int

const (
	noFit fit = iota
	wordStarts
	wholeWords
)

// pattern tests single files against some words.
type pattern struct {
	words     []string
	needles   [][]byte // each word between spaces
	signature signature
	scratch   []byte
}

// set gives the pattern new words, and reuses its memory.
func (p *pattern) set(words []string) {
	p.words = slices.DeleteFunc(append(p.words[:0], words...), func(word string) bool { return word == "" })
	slices.Sort(p.words)
	p.words = slices.Compact(p.words)
	p.needles, p.signature = slices.Grow(p.needles[:0], len(p.words))[:len(p.words)], signature{}
	for i, word := range p.words {
		p.needles[i] = append(append(append(p.needles[i][:0], ' '), word...), ' ')
		p.signature.add(word)
	}
}

// needs returns what a file's signature must cover if the file is to fit that well.
func (p *pattern) needs(want fit) signature {
	if want == wholeWords {
		return p.signature
	}
	return signature{starts: p.signature.starts}
}

func (p *pattern) fit(e *entry) fit {
	p.scratch = e.appendWords(append(p.scratch[:0], ' '))
	result := wholeWords
	for _, needle := range p.needles {
		at := bytes.Index(p.scratch, needle[:len(needle)-1])
		if at < 0 {
			return noFit
		}
		if !bytes.Contains(p.scratch[at:], needle) {
			result = wordStarts
		}
	}
	return result
}
