package main

import "testing"

func TestMemoryIsGivenBackOnceAfterEachBurst(t *testing.T) {
	const mib = 1 << 20
	var watch burstWatch
	for i, poll := range []struct {
		allocated, live uint64
		want            bool
	}{
		{5, 2, false}, {5, 2, false}, // too little
		{200, 40, false}, {400, 40, false}, {400, 40, true}, {400, 40, false},
		{450, 400, false}, {450, 400, false}, // little beside the live heap
		{700, 400, false}, {700, 400, true},
	} {
		if got := watch.ended(poll.allocated*mib, poll.live*mib); got != poll.want {
			t.Errorf("poll %d: ended is %v, want %v", i, got, poll.want)
		}
	}
}
