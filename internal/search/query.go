package search

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"fase/protocol"
	"fase/share"
)

const maxQueryLength = 256

// Query is a parsed search.
type Query struct {
	// Text is what a holder is sent. It parses to the same query there.
	Text string
	// Words are folded, and must all be in a file's name, folders or tags.
	Words []string
	// Fields must all be the file's.
	Fields []Field
	// SHA1, if set, decides alone. Words then serve only peers that drop queries by hash.
	SHA1 protocol.SHA1
}

// Parse reads words, a URN or a magnet.
func Parse(text string) (Query, error) {
	text = strings.TrimSpace(text)
	switch lower := strings.ToLower(text); {
	case strings.HasPrefix(lower, "urn:"):
		sha1, _, err := protocol.ParseURN(text)
		return ByHash(sha1, ""), requireHash(text, sha1, err)
	case strings.HasPrefix(lower, "magnet:"):
		magnets, err := protocol.ParseMagnet(text)
		if err != nil {
			return Query{}, err
		}
		return ByHash(magnets[0].SHA1, magnets[0].Name), requireHash(text, magnets[0].SHA1, nil)
	}
	return parseWords(text)
}

func requireHash(text string, sha1 protocol.SHA1, err error) error {
	if err == nil && sha1.IsZero() {
		return fmt.Errorf("cannot search for %q: it has no SHA-1", text)
	}
	return err
}

func parseWords(text string) (Query, error) {
	if len(text) > maxQueryLength {
		return Query{}, fmt.Errorf("cannot search for %d bytes of text: use at most %d", len(text), maxQueryLength)
	}
	q := Query{Text: strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", " "), " ")}
	for term := range strings.FieldsSeq(q.Text) {
		if name, value, ok := strings.Cut(term, "="); ok {
			q.Fields = append(q.Fields, Field{Name: strings.ToLower(name), Value: strings.Join(share.Words(value), " ")})
			continue
		}
		for _, word := range share.Words(term) {
			if !slices.Contains(q.Words, word) {
				q.Words = append(q.Words, word)
			}
		}
	}
	if len(q.Words)+len(q.Fields) == 0 {
		return Query{}, errors.New("nothing to search for: give a word with a letter or a digit")
	}
	return q, nil
}

// ByHash returns a query for one file. Its name may be empty.
func ByHash(sha1 protocol.SHA1, name string) Query {
	return Query{SHA1: sha1, Words: share.Words(name)}
}

// FromWire reads a query that a peer sent.
func FromWire(q *protocol.Query) (Query, error) {
	if !q.SHA1.IsZero() {
		return ByHash(q.SHA1, q.Text), nil
	}
	return parseWords(q.Text)
}

func (q Query) wire() *protocol.Query {
	return &protocol.Query{Flags: protocol.QueryMarked | protocol.QueryGGEPHash, Text: q.Text, SHA1: q.SHA1}
}
