package frequency

import (
	"crypto/ed25519"
	"iter"
	"slices"
	"sort"
	"time"

	"fase/protocol"
)

// maxSupplements is how many times new keys go out on their own before all are merged.
const maxSupplements = 16

// edition is one generation of a holder's pointers. It never changes: its methods return
// the next one, so they may run off the engine's goroutine.
type edition struct {
	holder     protocol.Contact
	count      int
	generation uint64
	issued     time.Time

	pointers []*protocol.Pointer
	// keys are in the pointers, sorted. Some may no longer be shared.
	keys        []Key
	supplements int
}

func collectKeys(keys iter.Seq[Key]) []Key {
	var all []Key
	for key := range keys {
		if len(all) == cap(all) { // append's small steps would leave five times the list as garbage
			all = slices.Grow(all, len(all))
		}
		all = append(all, key)
	}
	slices.Sort(all)
	return slices.Clone(slices.Compact(all))
}

// supplement returns the edition with small extra pointers for the keys that it lacks. It
// fails if so much has changed that a new generation is better.
func (ed edition) supplement(keys []Key, nodeKey ed25519.PrivateKey) (edition, bool) {
	var added []Key
	for _, key := range keys {
		if _, found := slices.BinarySearch(ed.keys, key); !found {
			added = append(added, key)
		}
	}
	removed := len(ed.keys) + len(added) - len(keys)
	if 4*removed > len(ed.keys) || len(added) > len(ed.keys) || len(added) > 0 && ed.supplements == maxSupplements {
		return ed, false
	}
	if len(added) > 0 {
		ed.supplements++
		ed.keys = slices.Concat(ed.keys, added)
		slices.Sort(ed.keys)
		ed.pointers = slices.Clone(ed.pointers)
		ed.addPointers(added, nodeKey)
	}
	return ed, true
}

// replace returns a new generation.
func (ed edition) replace(keys []Key, holder protocol.Contact, count int, now time.Time, nodeKey ed25519.PrivateKey) edition {
	// The clock makes generations rise across restarts without being stored.
	generation := max(ed.generation+1, uint64(max(now.UnixMilli(), 0)))
	next := edition{holder: holder, count: count, generation: generation, issued: now, keys: keys}
	next.addPointers(keys, nodeKey)
	for frequency := range count {
		if len(keysIn(keys, frequency, count)) == 0 && len(keysIn(ed.keys, frequency, count)) > 0 {
			next.addPointer(frequency, nil, nodeKey)
		}
	}
	return next
}

func (ed *edition) addPointers(keys []Key, nodeKey ed25519.PrivateKey) {
	for frequency := range ed.count {
		for segment := range slices.Chunk(keysIn(keys, frequency, ed.count), maxKeysPerPointer) {
			ed.addPointer(frequency, buildFilter(segment), nodeKey)
		}
	}
}

func (ed *edition) addPointer(frequency int, filter []byte, nodeKey ed25519.PrivateKey) {
	pointer, err := protocol.SignPointer(protocol.Claim{
		Holder: ed.holder, Generation: ed.generation, Frequency: frequency, Count: ed.count,
		Segment: len(ed.pointers), Filter: filter,
	}, nodeKey)
	// Only keys crafted to overfill a filter can fail, and then no node would take the pointer.
	if err == nil {
		ed.pointers = append(ed.pointers, pointer)
	}
}

// keysIn returns the part of sorted keys that lies in a frequency.
func keysIn(keys []Key, frequency, count int) []Key {
	start := func(f int) int {
		return sort.Search(len(keys), func(i int) bool { return keys[i].Position().Frequency(count) >= f })
	}
	return keys[start(frequency):start(frequency+1)]
}
