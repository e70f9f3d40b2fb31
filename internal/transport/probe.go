package transport

import (
	"sync"

	"fase/protocol"
)

// probeTable holds the latest request of each node that is being probed.
type probeTable struct {
	mu     sync.Mutex
	latest map[protocol.NodeID]*protocol.Contact
}

// Probe dials a node afresh, even if it is linked, to learn whether it accepts
// connections. It ends in Probed. If a node asks again meanwhile, perhaps because its
// router has just opened the port, only the later request is answered.
func (t *Transport) Probe(to protocol.Contact) {
	t.probes.mu.Lock()
	defer t.probes.mu.Unlock()
	if t.probes.latest == nil {
		t.probes.latest = map[protocol.NodeID]*protocol.Contact{}
	}
	if t.probes.latest[to.ID] == nil {
		t.probe(&to)
	}
	t.probes.latest[to.ID] = &to
}

func (t *Transport) probe(to *protocol.Contact) {
	t.dialLater(*to, forProbe, func(g *greeting, err error) {
		if err == nil {
			g.raw.Close()
		}
		t.probes.mu.Lock()
		defer t.probes.mu.Unlock()
		if latest := t.probes.latest[to.ID]; latest != to {
			t.probe(latest)
			return
		}
		delete(t.probes.latest, to.ID)
		t.notices.post(func() { t.overlay.Probed(*to, err == nil) })
	})
}
