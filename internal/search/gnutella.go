package search

import (
	"slices"
	"strings"

	"fase/internal/gnutella"
	"fase/protocol"
	"fase/share"
)

// GnutellaRoute asks ultrapeers and leaves, as any Gnutella client does.
type GnutellaRoute struct {
	Router *gnutella.Router
}

// Via names the route.
func (GnutellaRoute) Via() Via { return ViaGnutella }

// Start sends the query on the node's Gnutella links.
func (r GnutellaRoute) Start(s *Search) Run {
	if r.Router.LinkCount() == 0 {
		return nil
	}
	q := s.Query()
	return gnutellaRun{r.Router.Search(gnutella.Search{
		Text: strings.Join(q.Words, " "), SHA1: q.SHA1,
		Found:     func(hit *protocol.Hit) { s.Hit(ViaGnutella, q.relevant(hit)) },
		Exhausted: func() { s.Exhausted(ViaGnutella) },
	})}
}

type gnutellaRun struct{ *gnutella.Run }

// Cost knows only of this node's own messages: what others relay is never reported.
func (r gnutellaRun) Cost() (hops, messages int) { return 0, r.Messages() }

// relevant leaves out the results whose names lack a word of the query, which other clients
// relay without a thought. A FASE node also matches folders and tags, which a hit does not show.
func (q Query) relevant(hit *protocol.Hit) *protocol.Hit {
	if !q.SHA1.IsZero() || hit.Vendor == gnutella.VendorCode {
		return hit
	}
	kept := *hit
	kept.Results = slices.DeleteFunc(slices.Clone(hit.Results), func(result protocol.Result) bool {
		name := strings.Join(share.Words(result.Name), " ")
		return slices.ContainsFunc(q.Words, func(word string) bool { return !strings.Contains(name, word) })
	})
	return &kept
}
