package share

import (
	"slices"

	"fase/internal/wordmatch"
)

// pattern tests single files against some words.
type pattern struct {
	words []string
	// terms are what the index has of the words.
	terms     []string
	text      wordmatch.Pattern
	signature signature
	scratch   []byte
}

// set gives the pattern new words, and reuses its memory.
func (p *pattern) set(words []string, slips bool) {
	p.words = slices.DeleteFunc(append(p.words[:0], words...), func(word string) bool { return word == "" })
	slices.Sort(p.words)
	p.words = slices.Compact(p.words)
	p.text.Set(p.words, slips)
	p.terms, p.signature = p.terms[:0], signature{}
	for _, word := range p.words {
		p.terms = wordmatch.AppendSought(p.terms, word)
	}
	for _, term := range p.terms {
		p.signature.add(term)
	}
}

// needs returns what a file's signature must cover if the file is to fit that well.
func (p *pattern) needs(want wordmatch.Fit) signature {
	switch want {
	case wordmatch.Exact:
		return p.signature
	case wordmatch.Begun:
		return signature{starts: p.signature.starts}
	default:
		return signature{}
	}
}

func (p *pattern) fit(e *entry) wordmatch.Fit {
	p.scratch = e.appendText(p.scratch[:0])
	return p.text.Fit(p.scratch)
}
