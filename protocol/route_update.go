package protocol

import "encoding/binary"

// The first byte of a route table update.
const (
	routeVariantReset = 0
	routeVariantPatch = 1
)

// RouteReset empties the sender's route table and sets its size.
type RouteReset struct {
	// Slots is a power of two.
	Slots uint32
	// Infinity is the distance that marks an empty slot.
	Infinity uint8
}

func (*RouteReset) payloadType() byte { return typeRoute }

func (r *RouteReset) appendPayload(b []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(append(b, routeVariantReset), r.Slots), r.Infinity)
}

// RoutePatch is one piece of a change to the sender's route table.
type RoutePatch struct {
	// Piece counts from 1 to Pieces.
	Piece, Pieces uint8
	// Compressor is 0 for none, or 1 for one zlib stream across all pieces.
	Compressor uint8
	// EntryBits is the width of each slot's change: 1, 2, 4 or 8.
	EntryBits uint8
	Data      []byte
}

func (*RoutePatch) payloadType() byte { return typeRoute }

func (r *RoutePatch) appendPayload(b []byte) []byte {
	return append(append(b, routeVariantPatch, r.Piece, r.Pieces, r.Compressor, r.EntryBits), r.Data...)
}

func parseRouteUpdate(p []byte) (Body, error) {
	switch {
	case len(p) >= 6 && p[0] == routeVariantReset:
		return &RouteReset{Slots: binary.LittleEndian.Uint32(p[1:]), Infinity: p[5]}, nil
	case len(p) >= 5 && p[0] == routeVariantPatch:
		return &RoutePatch{Piece: p[1], Pieces: p[2], Compressor: p[3], EntryBits: p[4], Data: nilIfEmpty(p[5:])}, nil
	case len(p) > 0 && p[0] > routeVariantPatch:
		return &Unknown{Type: typeRoute, Payload: p}, nil
	}
	return nil, malformedf("a route table update of %d bytes", len(p))
}
