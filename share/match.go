package share

import (
	"math"
	"slices"
	"sync"
)

const (
	// maxEstimatedTerms bounds the work of finding a query's rarest word.
	maxEstimatedTerms = 128
	// maxReusedResults bounds the memory that an idle matcher keeps.
	maxReusedResults = 1024
)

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
	m := matchers.Get().(*matcher)
	defer m.release()
	m.index, m.query = &l.index, q
	if m.set(q.Words); len(m.words) == 0 {
		return nil
	}
	l.mu.RLock()
	defer l.mu.RUnlock()
	m.run()
	return append([]File(nil), m.files...)
}

// matcher runs one query at a time.
type matcher struct {
	pattern
	index *index
	query Query
	seen  map[uint32]bool // a file may have several words with one prefix
	files []File
}

var matchers = sync.Pool{New: func() any { return &matcher{seen: map[uint32]bool{}} }}

func (m *matcher) release() {
	if max(len(m.files), len(m.seen)) <= maxReusedResults {
		clear(m.seen)
		m.index, m.query, m.files = nil, Query{}, m.files[:0]
		matchers.Put(m)
	}
}

func (m *matcher) run() {
	if !m.collect(m.rarestPostings(), wholeWords) {
		return
	}
	for t := range m.index.vocabulary.withPrefix(m.rarestPrefix()) {
		collected := len(m.words) == 1 && t.word == m.words[0]
		if !collected && !m.collect(t.postings, wordStarts) {
			return
		}
	}
}

// collect takes the files among ids that fit just so. It reports whether more are wanted.
func (m *matcher) collect(ids []uint32, want fit) bool {
	// Candidates are fetched a few at a time, so that their cache misses overlap.
	var buffer [16]*entry
	slots, signatures, needed := m.index.slots, m.index.signatures, m.needs(want)
	for len(ids) > 0 {
		candidates := buffer[:0]
		for ; len(ids) > 0 && len(candidates) < len(buffer); ids = ids[1:] {
			if id := ids[0]; signatures[id].covers(needed) && slots[id].entry != nil {
				candidates = append(candidates, slots[id].entry)
			}
		}
		for _, e := range slices.DeleteFunc(candidates, (*entry).unlisted) {
			if m.take(e, want) && len(m.files) == m.query.Limit {
				return false
			}
		}
	}
	return true
}

// take adds a candidate to the result, if it belongs there.
func (m *matcher) take(e *entry, want fit) bool {
	certain := want == wholeWords && len(m.words) == 1
	if !certain && (m.seen[e.id] || m.fit(e) != want) {
		return false
	}
	if want == wordStarts {
		m.seen[e.id] = true
	}
	file := e.file()
	if m.query.Accept != nil && !m.query.Accept(file) {
		return false
	}
	m.files = append(m.files, file)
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
