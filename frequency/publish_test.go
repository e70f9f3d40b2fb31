package frequency

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"fase/protocol"
)

func (r *rig) publishes(key Key) bool {
	return slices.ContainsFunc(r.Published(), newProbe(key).matches)
}

// finishWalks reports every walk so far as ended, and returns them.
func (r *rig) finishWalks(stored int) []*protocol.Replicate {
	walks := sentAll[*protocol.Replicate](r)
	for _, walk := range walks {
		r.Receive(outsider, &protocol.Placed{Pointer: walk.Pointer.ID(), Stored: stored})
	}
	return walks
}

func TestNewKeysGoOutAsSupplementsUntilTheyAreMerged(t *testing.T) {
	r := newHolder(t, someKeys(0, 1000))
	generation := r.Generation()
	r.finishWalks(20)
	r.share(r.keys)
	equal(t, "walks for no change", len(r.outbox), 0)
	for added := 1; added <= maxSupplements; added++ {
		r.share(someKeys(0, 1000+added))
		walks := r.finishWalks(20)
		equal(t, "walks, generation", []uint64{uint64(len(walks)), r.Generation()}, []uint64{1, generation})
		equal(t, "filter size", len(walks[0].Pointer.Filter), protocol.MinFilterSize)
		equal(t, "published", r.publishes(r.keys[len(r.keys)-1]), true)
	}
	r.share(someKeys(0, 1100))
	if r.Generation() <= generation || len(r.Published()) != testCount {
		t.Errorf("generation %d has %d pointers", r.Generation(), len(r.Published()))
	}
}

func TestRemovedKeysAreDroppedOnceTheyAreMany(t *testing.T) {
	r := newHolder(t, someKeys(0, 100))
	generation, removed := r.Generation(), r.keys[99]
	r.share(someKeys(0, 80))
	equal(t, "generation", r.Generation(), generation)
	r.share(someKeys(0, 70))
	equal(t, "published", r.publishes(removed), false)
}

func TestAnEmptiedFrequencyIsWithdrawn(t *testing.T) {
	r := newHolder(t, []Key{soughtKey})
	first := r.finishWalks(20)[0].Pointer
	r.share(nil)
	if walks := r.finishWalks(20); len(walks) != 1 || len(walks[0].Pointer.Filter) > 0 || walks[0].Pointer.Generation <= first.Generation {
		t.Fatalf("sent %+v, want one withdrawal", walks)
	}
	r.Run(2 * RefreshInterval)
	equal(t, "later messages", len(r.outbox), 0)
}

func TestALargeLibraryGoesOutInPacedSegments(t *testing.T) {
	r := newHolder(t, someKeys(0, 10*maxKeysPerPointer))
	walked := 0
	for len(r.outbox) > 0 {
		bytes := 0
		for _, walk := range r.finishWalks(20) {
			walked, bytes = walked+1, bytes+walk.Pointer.Size()
		}
		if bytes > maxBytesWalking+2*protocol.MaxFilterSize {
			t.Errorf("%d bytes were walking at once", bytes)
		}
	}
	equal(t, "pointers, walks", []int{len(r.Published()), walked}, []int{12, 12})
	for i := 0; i < len(r.keys); i += 100 {
		equal(t, "published", r.publishes(r.keys[i]), true)
	}
}

func TestPointersAreReplacedWhenTheyNoLongerFit(t *testing.T) {
	for name, change := range map[string]func(*rig){
		"count":   func(r *rig) { r.count = 9 },
		"address": func(r *rig) { r.self.Addr = netip.MustParseAddrPort("192.0.2.1:6346") },
		"age":     func(r *rig) { r.Run(RefreshInterval + expiryInterval) },
		"isolation": func(r *rig) {
			r.neighbours = nil
			r.NetworkChanged()
			r.neighbours = []protocol.Contact{outsider}
		},
	} {
		r := newHolder(t, []Key{soughtKey})
		first := r.finishWalks(20)[0].Pointer
		change(r)
		r.NetworkChanged()
		r.Run(publishInterval)
		if p := r.finishWalks(20)[0].Pointer; p.Generation <= first.Generation || p.Count != r.count || !p.Holder.Equal(r.self) {
			t.Errorf("%s: published %+v", name, p.Claim)
		}
	}
}

func TestALostWalkIsTriedAFewTimes(t *testing.T) {
	r := newHolder(t, []Key{soughtKey})
	r.Run(2 * time.Minute)
	equal(t, "walks", len(sentAll[*protocol.Replicate](r)), placementTries)
	r.Run(time.Hour)
	equal(t, "later walks", len(sentAll[*protocol.Replicate](r)), lateTries)
}

func TestAPointerIsToppedUpWhenTheNetworkGrows(t *testing.T) {
	r := newHolder(t, []Key{soughtKey})
	r.finishWalks(3)
	r.Run(time.Minute)
	equal(t, "walks at the same size", len(r.outbox), 0)
	r.size *= 2
	r.NetworkChanged()
	r.Run(topUpDelay)
	equal(t, "walks after growth", len(r.finishWalks(20)), 1)
}
