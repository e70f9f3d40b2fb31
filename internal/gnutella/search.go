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

// Run is a Search under way. It is made of one query, or of one by hash and then one by name.
type Run struct {
	request Search
	router  *Router
	queries []*ownQuery
	// byName is the query to fall back to, until it is sent or no longer needed.
	byName  *protocol.Query
	running int
	hits    int
	results int
	stopped bool
}

// Search starts a search, which takes hits until it is stopped.
//
// A search by hash falls back to the name unless it has results enough, since some peers
// drop queries by hash and most leaves never get them.
func (r *Router) Search(request Search) *Run {
	s := &Run{request: request, router: r}
	first := protocol.NewQuery(request.Text, protocol.SHA1{})
	if !s.request.SHA1.IsZero() {
		first, s.byName = protocol.NewQuery("", s.request.SHA1), first
		r.host.After(nameFallbackAfter, func() { r.fallBack(s) })
	}
	r.startQuery(s, first)
	return s
}

func (r *Router) fallBack(s *Run) {
	query := s.byName
	s.byName = nil
	if query != nil && !s.stopped && s.results < resultsForHash {
		r.startQuery(s, query)
	}
}

func (r *Router) startQuery(s *Run, body *protocol.Query) {
	s.running++
	ended := func() { r.host.After(0, func() { r.queryEnded(s) }) }
	if !worthAsking(body) {
		ended()
		return
	}
	s.queries = append(s.queries, r.sendOwn(s, body, ended))
}

func (r *Router) queryEnded(s *Run) {
	r.fallBack(s)
	if s.running--; s.running == 0 && !s.stopped && s.request.Exhausted != nil {
		s.request.Exhausted()
	}
}

// Stop ends the search.
func (s *Run) Stop() {
	if !s.stopped {
		s.stopped = true
		for _, q := range s.queries {
			s.router.stopOwn(q)
		}
	}
}

// Messages returns how many queries this node has sent for the search, and hits it has got.
func (s *Run) Messages() int {
	messages := s.hits
	for _, q := range s.queries {
		messages += q.sent
	}
	return messages
}

// deliver reports what a hit holds of the wanted file, or all of it in a search by words.
func (s *Run) deliver(hit *protocol.Hit) {
	if !s.request.SHA1.IsZero() {
		wanted := *hit
		wanted.Results = slices.DeleteFunc(slices.Clone(hit.Results), func(r protocol.Result) bool { return r.SHA1 != s.request.SHA1 })
		hit = &wanted
	}
	if !s.stopped && len(hit.Results) > 0 {
		s.hits++
		s.results += len(hit.Results)
		s.request.Found(hit)
	}
}
