package frequency

import (
	"crypto/ed25519"
	"iter"
	"time"

	"golang.org/x/time/rate"

	"fase/protocol"
)

const (
	// RefreshInterval is how often a holder replaces its pointers when nothing has changed.
	RefreshInterval = 6 * time.Hour
	pointerLifetime = RefreshInterval + time.Hour

	// settleTime lets a burst of changes, or a joining node's view of the network, come to rest.
	settleTime = 500 * time.Millisecond
	// A library that keeps changing is published at most this often.
	publishInterval = 3 * time.Second
	publishBurst    = 6
	// Building pointers may take at most one part in this many of the time.
	buildDuty = 10
)

// publisher keeps the network's pointers to this node in step with its keys.
type publisher struct {
	engine  *Engine
	nodeKey ed25519.PrivateKey
	keys    iter.Seq[Key]
	limiter *rate.Limiter

	edition edition
	// placements has an entry for each pointer of the edition.
	placements []*placement

	stale, mustReplace bool
	busy               bool
	restUntil          time.Time
	linked             bool
	topUpDue           bool
}

func newPublisher(e *Engine, nodeKey ed25519.PrivateKey, keys iter.Seq[Key]) publisher {
	return publisher{engine: e, nodeKey: nodeKey, keys: keys, limiter: rate.NewLimiter(rate.Every(publishInterval), publishBurst)}
}

// KeysChanged publishes the node's keys soon. New keys go out as small extra pointers.
func (e *Engine) KeysChanged() { e.publisher.schedule() }

// Republish replaces all of the node's pointers, for when the network may have dropped them.
func (e *Engine) Republish() {
	if p := &e.publisher; len(p.edition.keys) > 0 {
		p.mustReplace = true
		p.schedule()
	}
}

// NetworkChanged must be called when anything in [Members], or [Host.Self], has changed.
func (e *Engine) NetworkChanged() {
	p := &e.publisher
	wasLinked := p.linked
	p.linked = len(e.members.Neighbours()) > 0
	switch {
	case p.linked && !wasLinked:
		e.Republish()
	case p.isOutdated() && len(p.edition.keys) > 0:
		p.schedule()
	default:
		p.scheduleTopUp()
	}
}

// Generation returns the generation of the node's current pointers.
func (e *Engine) Generation() uint64 { return e.publisher.edition.generation }

// Published returns the node's current pointers. The slice must not be changed.
func (e *Engine) Published() []*protocol.Pointer { return e.publisher.edition.pointers }

func (p *publisher) isOutdated() bool {
	return p.edition.count != p.engine.members.Count() || !p.edition.holder.Equal(p.engine.host.Self())
}

func (p *publisher) refresh() {
	if p.engine.host.Now().Sub(p.edition.issued) >= RefreshInterval {
		p.engine.Republish()
	} else if len(p.placements) > 0 {
		p.retryUnplaced()
	}
}

func (p *publisher) schedule() {
	p.stale = true
	if p.busy {
		return
	}
	p.busy = true
	now := p.engine.host.Now()
	wait := max(settleTime, p.limiter.ReserveN(now, 1).DelayFrom(now), p.restUntil.Sub(now))
	p.engine.host.After(wait, p.build)
}

func (p *publisher) build() {
	host := p.engine.host
	next, replace := p.edition, p.mustReplace || p.isOutdated()
	self, count, started := host.Self(), p.engine.members.Count(), host.Now()
	p.stale, p.mustReplace = false, false
	host.Work(func() {
		keys := collectKeys(p.keys)
		if !replace {
			var supplemented bool
			if next, supplemented = next.supplement(keys, p.nodeKey); supplemented {
				return
			}
		}
		next = next.replace(keys, self, count, started, p.nodeKey)
	}, func() {
		p.busy, p.restUntil = false, started.Add(buildDuty*host.Now().Sub(started))
		p.adopt(next)
		if p.stale || p.isOutdated() && len(next.keys) > 0 {
			p.schedule()
		}
	})
}

func (p *publisher) adopt(next edition) {
	if next.generation != p.edition.generation {
		p.placements = nil
	}
	p.edition = next
	for _, pointer := range next.pointers[len(p.placements):] {
		p.placements = append(p.placements, &placement{pointer: pointer})
	}
	p.place()
}
