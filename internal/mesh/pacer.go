package mesh

import "time"

const firstWait = 200 * time.Millisecond

// pacer runs rounds quickly after a change and ever more slowly as things settle.
type pacer struct {
	mesh    *Mesh
	longest time.Duration
	// round reports whether another is needed.
	round func() bool

	rounds  int
	running bool
	// timer counts the timers set, so that a replaced one knows it.
	timer int
}

// hurry starts over at the quickest pace.
func (p *pacer) hurry() {
	if p.running && p.rounds == 0 {
		return
	}
	p.rounds = 0
	p.schedule()
}

// resume starts the rounds if they have stopped.
func (p *pacer) resume() {
	if !p.running {
		p.hurry()
	}
}

func (p *pacer) schedule() {
	p.running = true
	p.timer++
	timer := p.timer
	wait := min(firstWait<<min(p.rounds, 20), p.longest)
	// Jitter keeps nodes that started together from acting together.
	wait += time.Duration(p.mesh.rand.Int64N(int64(wait/2))) - wait/4
	p.mesh.host.After(wait, func() {
		if timer != p.timer || p.mesh.left {
			return
		}
		p.rounds++
		if p.running = p.round(); p.running {
			p.schedule()
		}
	})
}

// settled reports whether the rounds have reached their slowest pace.
func (p *pacer) settled() bool { return firstWait<<min(p.rounds, 20) >= p.longest }
