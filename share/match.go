package share

import (
	"bytes"
	"math"
	"slices"
)

// maxEstimatedTerms bounds the work of finding a query's rarest word.
const maxEstimatedTerms = 128

// Query asks for the files that have all of some words.
type Query struct {
	// Words come from [Words]. Each must begin a word of the file.
	Words []string
	// Accept, if set, has the last say on each match. It must be quick, and must not
	// call the Library.
	Accept func(File) bool
	// Limit is the most files to return. Zero means all.
	Limit int
}

// Match returns the files that a query asks for, first those that have all its words
// whole. A query without words matches nothing.
func (l *Library) Match(q Query) []File {
	p := newPattern(q.Words)
	if len(p.words) == 0 {
		return nil
	}
	l.mu.RLock()
	defer l.mu.RUnlock()
	m := matcher{index: &l.index, query: q, pattern: p}
	if m.collect(m.rarestPostings(), wholeWords) {
		m.seen = map[uint32]bool{}
		for t := range m.index.vocabulary.withPrefix(m.rarestPrefix()) {
			if !m.collect(t.postings, wordStarts) {
				break
			}
		}
	}
	return m.files
}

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

func newPattern(words []string) *pattern {
	p := &pattern{}
	for _, word := range slices.Compact(slices.Sorted(slices.Values(words))) {
		if word != "" {
			p.words = append(p.words, word)
			p.needles = append(p.needles, []byte(" "+word+" "))
			p.signature |= signatureOf(word)
		}
	}
	return p
}

func (p *pattern) admits(s signature) bool { return s&p.signature == p.signature }

func (p *pattern) fit(e *entry) fit {
	if p.scratch == nil {
		p.scratch = append(make([]byte, 0, 256), ' ')
	}
	p.scratch = e.appendWords(p.scratch[:1])
	result := wholeWords
	for _, needle := range p.needles {
		if !bytes.Contains(p.scratch, needle[1:len(needle)-1]) {
			return noFit // the common case, and quicker to find without the leading space
		}
		if result == wholeWords && bytes.Contains(p.scratch, needle) {
			continue
		}
		if !bytes.Contains(p.scratch, needle[:len(needle)-1]) {
			return noFit
		}
		result = wordStarts
	}
	return result
}

// matcher runs one query.
type matcher struct {
	*pattern
	index *index
	query Query
	seen  map[uint32]bool // a file may have several words with one prefix
	files []File
}

// collect takes the files among ids that fit just so. It reports whether more are wanted.
func (m *matcher) collect(ids []uint32, want fit) bool {
	certain := want == wholeWords && len(m.words) == 1
	for _, id := range ids {
		if !m.admits(m.index.slots[id].signature) {
			continue
		}
		e := m.index.get(id)
		if e == nil || m.seen[id] || !certain && m.fit(e) != want {
			continue
		}
		if m.seen != nil {
			m.seen[id] = true
		}
		if file := e.file(); m.query.Accept == nil || m.query.Accept(file) {
			if m.files == nil {
				m.files = make([]File, 0, min(len(ids), max(m.query.Limit, 1)))
			}
			if m.files = append(m.files, file); len(m.files) == m.query.Limit {
				return false
			}
		}
	}
	return true
}

// rarestPostings returns the shortest postings among the whole words.
func (m *matcher) rarestPostings() []uint32 {
	var rarest []uint32
	for i, word := range m.words {
		if postings := m.index.vocabulary.postings(word); i == 0 || len(postings) < len(rarest) {
			rarest = postings
		}
		if len(rarest) == 0 {
			break
		}
	}
	return rarest
}

// rarestPrefix returns the word that seems to begin the words of the fewest files.
func (m *matcher) rarestPrefix() string {
	if len(m.words) == 1 {
		return m.words[0]
	}
	rarest, fewest := "", math.MaxInt
	for _, word := range m.words {
		files, terms := 0, 0
		for t := range m.index.vocabulary.withPrefix(word) {
			if terms++; terms > maxEstimatedTerms {
				files += len(m.index.slots) / len(word) // very many, and more for a shorter word
				break
			}
			files += len(t.postings)
		}
		if files < fewest {
			rarest, fewest = word, files
		}
	}
	return rarest
}
