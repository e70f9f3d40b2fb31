package gnutella

import (
	"slices"
	"time"

	"fase/protocol"
)

// nameFallbackAfter is how long a query by hash has to itself.
const nameFallbackAfter = 2 * time.Second

// Search is a search of our own. Its functions are never called from within [Router.Search],
// or after it is stopped.
type Search struct {
	// Text is the words to find or, beside a hash, the file's name if that is known.
	Text string
	SHA1 protocol.SHA1
	// Found gets each hit. A result need not match the text: peers send what they like.
	Found func(*protocol.Hit)
	// Exhausted is called when no more hits are to be expected. Stragglers are still reported.
	Exhausted func()
}

// A search is made of one query, or of one by hash and then one by name.
type search struct {
	Search
	queries []*ownQuery
	// byName is the query to fall back to, until it is sent or no longer needed.
	byName  *protocol.Query
	running int
	results int
	stopped bool
}

// Search starts a search, which takes hits until stop is called.
//
// A search by hash falls back to the name unless it has results enough, since some peers
// drop queries by hash and most leaves never get them.
func (r *Router) Search(request Search) (stop func()) {
	s := &search{Search: request}
	first := protocol.NewQuery(s.Text, protocol.SHA1{})
	if !s.SHA1.IsZero() {
		first, s.byName = protocol.NewQuery("", s.SHA1), first
		r.host.After(nameFallbackAfter, func() { r.fallBack(s) })
	}
	r.startQuery(s, first)
	return func() { r.stopSearch(s) }
}

func (r *Router) fallBack(s *search) {
	query := s.byName
	s.byName = nil
	if query != nil && !s.stopped && s.results < resultsForHash {
		r.startQuery(s, query)
	}
}

func (r *Router) startQuery(s *search, body *protocol.Query) {
	s.running++
	ended := func() { r.host.After(0, func() { r.queryEnded(s) }) }
	if !worthAsking(body) {
		ended()
		return
	}
	s.queries = append(s.queries, r.sendOwn(s, body, ended))
}

func (r *Router) queryEnded(s *search) {
	r.fallBack(s)
	if s.running--; s.running == 0 && !s.stopped && s.Exhausted != nil {
		s.Exhausted()
	}
}

func (r *Router) stopSearch(s *search) {
	if !s.stopped {
		s.stopped = true
		for _, q := range s.queries {
			r.stopOwn(q)
		}
	}
}

// deliver reports what a hit holds of the wanted file, or all of it in a search by words.
func (s *search) deliver(hit *protocol.Hit) {
	if !s.SHA1.IsZero() {
		wanted := *hit
		wanted.Results = slices.DeleteFunc(slices.Clone(hit.Results), func(r protocol.Result) bool { return r.SHA1 != s.SHA1 })
		hit = &wanted
	}
	if !s.stopped && len(hit.Results) > 0 {
		s.results += len(hit.Results)
		s.Found(hit)
	}
}
