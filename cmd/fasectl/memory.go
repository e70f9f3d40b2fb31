package main

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// gcPercent lets garbage grow to half the live heap. Most of that heap is the library,
	// which never becomes garbage, so the usual 100 would double the memory for little gain.
	gcPercent = 50

	memoryPoll = time.Second
	// A burst of work allocates at least leastBurst, and is over when a poll finds less than restingBytes.
	leastBurst   = 32 << 20
	restingBytes = 1 << 20
)

// saveMemory suits the collector to a process that runs for months and mostly rests. After
// a burst of work, such as a scan, it gives back what the runtime would keep for minutes.
// A user who sets GOGC has chosen otherwise.
func saveMemory(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	debug.SetGCPercent(gcPercent)
	samples := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}, {Name: "/gc/heap/live:bytes"}}
	var bursts burstWatch
	for ticks := time.Tick(memoryPoll); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		if metrics.Read(samples); bursts.ended(samples[0].Value.Uint64(), samples[1].Value.Uint64()) {
			debug.FreeOSMemory()
		}
	}
}

// burstWatch follows the count of bytes allocated.
type burstWatch struct{ atLastPoll, atLastEnd uint64 }

// ended reports whether a burst has just ended. One that is small beside the live heap is
// not worth a collection.
func (w *burstWatch) ended(allocated, live uint64) bool {
	resting := allocated-w.atLastPoll < restingBytes
	w.atLastPoll = allocated
	if !resting || allocated-w.atLastEnd < max(leastBurst, live*gcPercent/100) {
		return false
	}
	w.atLastEnd = allocated
	return true
}
