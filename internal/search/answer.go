package search

import (
	"iter"

	"fase/protocol"
	"fase/share"
)

// MaxAnswers is the most files that a holder offers for one query, and that a searcher
// takes from one holder.
const MaxAnswers = 200

// Library is what a node shares. It is safe for concurrent use and never waits for a disk.
type Library interface {
	Match(share.Query) []share.File
	BySHA1(protocol.SHA1) (share.File, bool)
	All() iter.Seq[share.File]
	Vocabulary() iter.Seq[string]
}

// Answer returns up to limit of a library's files that match a query.
func Answer(library Library, q Query, limit int) []protocol.Result {
	var files []share.File
	if q.SHA1.IsZero() {
		files = library.Match(share.Query{Words: q.Words, Limit: limit})
	} else if file, ok := library.BySHA1(q.SHA1); ok {
		files = append(files, file)
	}
	results := make([]protocol.Result, len(files))
	for i, f := range files {
		results[i] = protocol.Result{Index: f.ID, Size: f.Size, Name: f.Name, SHA1: f.SHA1, TigerRoot: f.TigerRoot}
	}
	return results
}
