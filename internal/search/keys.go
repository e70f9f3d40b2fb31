package search

import (
	"cmp"
	"iter"
	"slices"

	"fase/frequency"
)

// maxKeysTried bounds the walks of a query that finds nothing.
const maxKeysTried = 3

// Keys yields everything that a library's files can be found by: their words and their URNs.
func Keys(library Library) iter.Seq[frequency.Key] {
	return func(yield func(frequency.Key) bool) {
		for word := range library.Vocabulary() {
			if !yield(frequency.KeyOf(word)) {
				return
			}
		}
		for file := range library.All() {
			if !yield(frequency.KeyOf(file.SHA1.URN())) {
				return
			}
		}
	}
}

// KeyTexts returns the keys to walk for, best first. A longer word is likely a rarer one,
// and so names fewer holders that lack the other words.
func (q Query) KeyTexts() []string {
	if !q.SHA1.IsZero() {
		return []string{q.SHA1.URN()}
	}
	words := slices.Clone(q.Words)
	slices.SortStableFunc(words, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	return words[:min(len(words), maxKeysTried)]
}
