package protocol

import "slices"

const (
	// maxResultsPerHit is as many as WireShare can read.
	maxResultsPerHit = 10
	// maxHitResultBytes keeps a hit well under the 16 KiB at which gtk-gnutella drops it.
	maxHitResultBytes = 4 << 10
)

// Split returns hits that other clients accept, which together hold h's results in
// order. A result with the SHA-1 or index of an earlier one is left out: gtk-gnutella
// bans the sender of such a hit.
func (h *Hit) Split() []*Hit {
	var (
		hits        []*Hit
		results     []Result
		size        int
		scratch     []byte
		seenHashes  = map[SHA1]bool{}
		seenIndexes = map[uint32]bool{}
	)
	flush := func() {
		if len(results) > 0 {
			piece := *h
			piece.Results = slices.Clip(results)
			hits, results, size = append(hits, &piece), nil, 0
		}
	}
	for _, r := range h.Results {
		if seenIndexes[r.Index] || seenHashes[r.SHA1] {
			continue
		}
		seenIndexes[r.Index], seenHashes[r.SHA1] = true, !r.SHA1.IsZero()
		scratch = r.appendToHit(scratch[:0])
		if len(results) == maxResultsPerHit || size+len(scratch) > maxHitResultBytes {
			flush()
		}
		results, size = append(results, r), size+len(scratch)
	}
	flush()
	return hits
}
