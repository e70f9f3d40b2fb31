// Package span does arithmetic on the byte ranges of a file.
package span

import (
	"slices"
	"sort"
)

// Span is the bytes from Start up to, but not including, End.
type Span struct{ Start, End int64 }

// Len returns how many bytes the span has.
func (s Span) Len() int64 { return max(0, s.End-s.Start) }

// Empty reports whether the span has no bytes.
func (s Span) Empty() bool { return s.End <= s.Start }

// Intersect returns the bytes that are in both spans.
func (s Span) Intersect(t Span) Span { return Span{max(s.Start, t.Start), min(s.End, t.End)} }

// Set is a sorted list of spans that neither touch nor are empty. Its methods never
// change it, so a Set can be shared between goroutines. Nil is the empty set.
type Set []Span

// Of returns the set of the bytes in spans, which may come in any order.
func Of(spans ...Span) Set { return Set(nil).With(spans...) }

// With returns the set with spans added.
func (set Set) With(spans ...Span) Set {
	set = slices.Clone(set)
	for _, s := range spans {
		if s.Empty() {
			continue
		}
		first := sort.Search(len(set), func(i int) bool { return set[i].End >= s.Start })
		last := first
		for ; last < len(set) && set[last].Start <= s.End; last++ {
			s = Span{min(s.Start, set[last].Start), max(s.End, set[last].End)}
		}
		set = slices.Replace(set, first, last, s)
	}
	return set
}

// Without returns the set with spans taken out.
func (set Set) Without(spans ...Span) Set {
	cut := Of(spans...)
	var rest Set
	for _, s := range set {
		rest = append(rest, cut.Gaps(s)...)
	}
	return rest
}

// Within returns the part of the set that lies in s.
func (set Set) Within(s Span) Set {
	if s.Empty() {
		return nil
	}
	var parts Set
	first := sort.Search(len(set), func(i int) bool { return set[i].End > s.Start })
	for i := first; i < len(set) && set[i].Start < s.End; i++ {
		parts = append(parts, set[i].Intersect(s))
	}
	return parts
}

// Gaps returns the part of s that is not in the set.
func (set Set) Gaps(s Span) Set {
	var gaps Set
	for _, part := range set.Within(s) {
		if part.Start > s.Start {
			gaps = append(gaps, Span{s.Start, part.Start})
		}
		s.Start = part.End
	}
	if !s.Empty() {
		gaps = append(gaps, s)
	}
	return gaps
}

// Covers reports whether every byte of s is in the set.
func (set Set) Covers(s Span) bool { return len(set.Gaps(s)) == 0 }

// Len returns how many bytes the set has.
func (set Set) Len() (n int64) {
	for _, s := range set {
		n += s.Len()
	}
	return n
}

// Prefix returns how many bytes the set has from the start of the file without a gap.
func (set Set) Prefix() int64 {
	if len(set) == 0 || set[0].Start != 0 {
		return 0
	}
	return set[0].End
}
