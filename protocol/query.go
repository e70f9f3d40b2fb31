package protocol

import (
	"bytes"
	"encoding/binary"
)

// QueryFlags say what a searcher can do. They took over a field that once held a
// minimum speed, and mean nothing without QueryMarked.
type QueryFlags uint16

// The flags of a query.
const (
	QueryMarked     QueryFlags = 0x8000 // gtk-gnutella drops a query without it
	QueryFirewalled QueryFlags = 0x4000 // the searcher cannot accept connections
	QueryXML        QueryFlags = 0x2000 // it wants XML metadata
	QueryLeafGuided QueryFlags = 0x1000 // it tells its ultrapeer how many results it has
	QueryGGEPHash   QueryFlags = 0x0800 // it reads hashes in the GGEP extension "H"
	QueryOutOfBand  QueryFlags = 0x0400 // it wants hits by UDP, at the address in the GUID
)

// Has reports whether f holds flags, not a speed, and all of flags are set.
func (f QueryFlags) Has(flags QueryFlags) bool { return f&(QueryMarked|flags) == QueryMarked|flags }

// Query asks for files by words or by hash.
type Query struct {
	Flags QueryFlags
	// Text is valid UTF-8 on receipt.
	Text      string
	SHA1      SHA1
	TigerRoot TigerRoot
	// Extra holds the text items that have no field, such as XML and further URNs.
	Extra []string
	GGEP  GGEP
}

func (*Query) payloadType() byte { return typeQuery }

func (q *Query) appendPayload(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(b, uint16(q.Flags))
	b = appendTerminated(b, q.Text)
	start := len(b)
	if b = (annex{q.SHA1, q.TigerRoot, q.Extra, q.GGEP}).append(b); len(b) > start {
		b = append(b, 0)
	}
	return b
}

func (d *payloadDecoder) query(p []byte) (Body, error) {
	if len(p) < 3 {
		return nil, malformedf("a query of %d bytes", len(p))
	}
	text, rest, ok := bytes.Cut(p[2:], []byte{0})
	if !ok {
		return nil, malformedf("a query's text has no end")
	}
	a, _ := d.cutAnnex(rest) // GnutellaBun sends no final NUL.
	return &Query{
		Flags: QueryFlags(binary.BigEndian.Uint16(p)),
		Text:  decodeText(string(text)),
		SHA1:  a.sha1, TigerRoot: a.root, Extra: a.extra, GGEP: a.ggep,
	}, nil
}
