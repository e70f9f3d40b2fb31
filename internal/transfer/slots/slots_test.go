package slots

import (
	"net/netip"
	"strconv"
	"testing"
	"testing/synctest"
	"time"
)

func from(host byte, file string) Request {
	return Request{netip.AddrFrom4([4]byte{192, 0, 2, host}), file}
}

func withSlots(t *testing.T, limit int, test func(t *testing.T, q *Queue)) {
	synctest.Test(t, func(t *testing.T) {
		q := new(Queue)
		q.SetLimit(limit)
		test(t, q)
	})
}

// want asks, and checks the position in the queue. Zero stands for a slot.
func want(t *testing.T, q *Queue, r Request, position int) *Slot {
	t.Helper()
	slot, place := q.Acquire(r)
	if place.Position != position || (slot != nil) != (position == 0) {
		t.Fatalf("%v got %v at %+v, want position %d", r, slot, place, position)
	}
	return slot
}

func TestFreeSlotIsKeptForTheFirstInLineUntilItGivesUp(t *testing.T) {
	withSlots(t, 1, func(t *testing.T, q *Queue) {
		slot := want(t, q, from(1, "a"), 0)
		want(t, q, from(2, "a"), 1)
		slot.Release()
		time.Sleep(2 * linger)
		want(t, q, from(3, "a"), 2)
		time.Sleep(pollStep + pollGrace)
		want(t, q, from(3, "a"), 0)
	})
}

func TestHostWithoutASlotGoesFirst(t *testing.T) {
	withSlots(t, 1, func(t *testing.T, q *Queue) {
		want(t, q, from(1, "a"), 0)
		want(t, q, from(1, "b"), 1)
		want(t, q, from(2, "a"), 1)
		q.SetLimit(2)
		want(t, q, from(1, "b"), 2)
		want(t, q, from(2, "a"), 0)
	})
}

func TestHostKeepsItsSlotBetweenRequestsForOneTurn(t *testing.T) {
	withSlots(t, 1, func(t *testing.T, q *Queue) {
		for start := time.Now(); time.Since(start) < Turn; {
			slot := want(t, q, from(1, "a"), 0)
			want(t, q, from(2, "a"), 1)
			time.Sleep(10 * time.Second)
			slot.Release()
		}
		want(t, q, from(1, "a"), 2)
		want(t, q, from(2, "a"), 0)
	})
}

func TestHostWithAllSlotsLosesOneButNotItsLast(t *testing.T) {
	withSlots(t, 2, func(t *testing.T, q *Queue) {
		first, second := want(t, q, from(1, "a"), 0), want(t, q, from(1, "b"), 0)
		time.Sleep(Turn)
		if first.Revoked() {
			t.Fatal("revoked though nobody waits")
		}
		want(t, q, from(2, "a"), 1)
		want(t, q, from(3, "a"), 2)
		if !first.Revoked() || want(t, q, from(2, "a"), 0).Revoked() || second.Revoked() {
			t.Error("want only the first slot revoked")
		}
	})
}

func TestQueueIsBounded(t *testing.T) {
	withSlots(t, 0, func(t *testing.T, q *Queue) {
		for i := range 2 * waitsPerHost {
			q.Acquire(from(0, strconv.Itoa(i)))
		}
		if n := len(q.Waiting()); n != waitsPerHost {
			t.Errorf("one host has %d places", n)
		}
		for i := range 2 * maxWaiting {
			q.Acquire(from(byte(i), strconv.Itoa(i)))
		}
		if n := len(q.Waiting()); n != maxWaiting {
			t.Errorf("%d wait", n)
		}
	})
}
