package protocol

import "slices"

// RouteQuery is a query hashed once, to be tested against many route tables.
type RouteQuery struct {
	// alternatives holds sets of hashes, of which any one may match: the words in each
	// dialect, since we cannot tell which one built a table, and the URN.
	alternatives [][]uint32
}

// NewRouteQuery hashes q's words and SHA-1.
func NewRouteQuery(q *Query) RouteQuery {
	var r RouteQuery
	for _, d := range dialects {
		r.add(routingWords(d.words(q.FullText())))
	}
	if !q.SHA1.IsZero() {
		r.add([]string{q.SHA1.URN()})
	}
	return r
}

// routingWords leaves out short words, which only some tables hold, unless there are no others.
func routingWords(words []string) []string {
	long := slices.DeleteFunc(slices.Clone(words), func(word string) bool { return len(word) < minKeywordBytes })
	if len(long) == 0 {
		return words
	}
	return long
}

func (r *RouteQuery) add(words []string) {
	var hashes []uint32
	for _, word := range words {
		hashes = append(hashes, routeHash(word))
	}
	slices.Sort(hashes)
	hashes = slices.Compact(hashes)
	known := slices.ContainsFunc(r.alternatives, func(other []uint32) bool { return slices.Equal(other, hashes) })
	if len(hashes) > 0 && !known {
		r.alternatives = append(r.alternatives, hashes)
	}
}

// Matches reports whether the table's owner may have an answer to q: the table holds
// its URN, or all of one or two words, or two thirds of more. The tables of gtk-gnutella
// and GnutellaBun hold no URNs, so a query by hash alone does not match them.
func (t *RouteTable) Matches(q RouteQuery) bool {
	for _, hashes := range q.alternatives {
		found := 0
		for _, hash := range hashes {
			if t.hasHash(hash) {
				found++
			}
		}
		if 3*found >= 2*len(hashes) {
			return true
		}
	}
	return false
}
