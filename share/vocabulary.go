package share

import (
	"iter"
	"slices"
	"sort"
	"strings"
)

// pageSize bounds how many terms move when a word is added or removed.
const pageSize = 64

// term is a word with its postings: the IDs of the files that have it, in no order.
type term struct {
	word     string
	postings []uint32
}

// vocabulary holds the terms in order of word, cut into pages. No page is empty.
type vocabulary struct {
	pages [][]term
}

// seek returns where word is, or where it belongs.
func (v *vocabulary) seek(word string) (page, at int, found bool) {
	if len(v.pages) == 0 {
		return 0, 0, false
	}
	page = sort.Search(len(v.pages)-1, func(i int) bool { return v.pages[i+1][0].word > word })
	terms := v.pages[page]
	at = sort.Search(len(terms), func(i int) bool { return terms[i].word >= word })
	return page, at, at < len(terms) && terms[at].word == word
}

// postings returns the IDs of the files that have exactly this word.
func (v *vocabulary) postings(word string) []uint32 {
	if page, at, found := v.seek(word); found {
		return v.pages[page][at].postings
	}
	return nil
}

// from yields the terms in order, starting where word is or belongs.
func (v *vocabulary) from(word string) iter.Seq[term] {
	return func(yield func(term) bool) {
		for page, at, _ := v.seek(word); page < len(v.pages); page, at = page+1, 0 {
			for _, t := range v.pages[page][at:] {
				if !yield(t) {
					return
				}
			}
		}
	}
}

// withPrefix yields the terms whose words begin with prefix.
func (v *vocabulary) withPrefix(prefix string) iter.Seq[term] {
	return func(yield func(term) bool) {
		for t := range v.from(prefix) {
			if !strings.HasPrefix(t.word, prefix) || !yield(t) {
				return
			}
		}
	}
}

// add posts id under word. A file's words are added together, so a repeat is the last posting.
func (v *vocabulary) add(word string, id uint32) {
	page, at, found := v.seek(word)
	if found {
		if t := &v.pages[page][at]; t.postings[len(t.postings)-1] != id {
			t.postings = append(t.postings, id)
		}
		return
	}
	if len(v.pages) == 0 {
		v.pages = [][]term{nil}
	}
	terms := v.pages[page]
	if len(terms) == cap(terms) { // grow in small steps: doubling would waste megabytes
		terms = append(make([]term, 0, len(terms)+pageSize/8), terms...)
	}
	terms = slices.Insert(terms, at, term{strings.Clone(word), []uint32{id}})
	v.pages[page] = terms
	if len(terms) >= pageSize {
		v.pages[page] = slices.Clone(terms[:pageSize/2])
		v.pages = slices.Insert(v.pages, page+1, slices.Clone(terms[pageSize/2:]))
	}
}

// prune drops the postings of word that are dead, and the word if none is left.
func (v *vocabulary) prune(word string, dead func(id uint32) bool) {
	page, at, found := v.seek(word)
	if !found {
		return
	}
	t := &v.pages[page][at]
	if t.postings = slices.DeleteFunc(t.postings, dead); len(t.postings) > 0 {
		return
	}
	if v.pages[page] = slices.Delete(v.pages[page], at, at+1); len(v.pages[page]) == 0 {
		v.pages = slices.Delete(v.pages, page, page+1)
	}
}
