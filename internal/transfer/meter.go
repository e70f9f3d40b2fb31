package transfer

import (
	"math"
	"time"
)

// meterMemory is how long a meter takes to forget.
const meterMemory = 3 * time.Second

// meter measures a rate, giving most weight to the last few seconds.
type meter struct {
	started, updated time.Time
	weighted         float64
}

func newMeter() meter {
	now := time.Now()
	return meter{started: now, updated: now}
}

func (m *meter) add(bytes int) {
	m.weighted = m.weighted*fading(m.updated) + float64(bytes)
	m.updated = time.Now()
}

// rate returns bytes per second.
func (m *meter) rate() float64 {
	const shortest = 0.001 // seconds; a coarse clock may not have moved at all
	return m.weighted * fading(m.updated) / max(meterMemory.Seconds()*(1-fading(m.started)), shortest)
}

func fading(since time.Time) float64 {
	return math.Exp(-time.Since(since).Seconds() / meterMemory.Seconds())
}
