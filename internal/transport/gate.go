package transport

import (
	"context"
	"errors"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"fase/protocol"
)

const rememberedFailures = 4096

// dialGate bounds dials. One address is dialled by one goroutine at a time, and a
// failure answers for the dials that follow it, so however many messages name a
// third party, it sees about one connection a second.
type dialGate struct {
	limits   limits
	slots    chan struct{}
	waiting  atomic.Int64
	failures *lru.Cache[target, failure]

	mu     sync.Mutex
	active map[netip.AddrPort]chan struct{} // closed when that dial ends
}

// target includes the purpose, as a peer may refuse one kind of link and take another.
type target struct {
	addr    netip.AddrPort
	purpose purpose
}

type failure struct {
	err   error
	until time.Time
}

func newDialGate(l limits) *dialGate {
	failures, _ := lru.New[target, failure](rememberedFailures) // fails only for a size below 1
	return &dialGate{
		limits:   l,
		slots:    make(chan struct{}, l.dials),
		failures: failures,
		active:   map[netip.AddrPort]chan struct{}{},
	}
}

// reserve takes a place among the waiting dials, which release gives back.
func (g *dialGate) reserve() bool {
	if g.waiting.Add(1) > int64(g.limits.waitingDials) {
		g.release()
		return false
	}
	return true
}

func (g *dialGate) release() { g.waiting.Add(-1) }

// pass calls dial when its turn comes, unless the target has only just failed.
func (g *dialGate) pass(ctx context.Context, to target, want protocol.NodeID, dial func() error) error {
	leave, err := g.enter(ctx, to.addr)
	if err != nil {
		return err
	}
	defer leave()
	if err := g.recentFailure(to, want); err != nil {
		if to.purpose != forProbe {
			return err
		}
		select { // a probe must give fresh news, so it waits its turn instead
		case <-time.After(g.limits.failedDial):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	select {
	case g.slots <- struct{}{}:
		defer func() { <-g.slots }()
	case <-ctx.Done():
		return ctx.Err()
	}
	err = dial()
	switch {
	case err == nil, ctx.Err() != nil:
	case errors.Is(err, errPlainPeer):
		g.failures.Add(to, failure{err, time.Now().Add(g.limits.plainPeer)})
	default:
		g.failures.Add(to, failure{err, time.Now().Add(g.limits.failedDial)})
	}
	return err
}

func (g *dialGate) recentFailure(to target, want protocol.NodeID) error {
	last, ok := g.failures.Peek(to)
	if !ok || time.Now().After(last.until) {
		return nil
	}
	// Naming a false ID for an address must not cut us off from the node that is there.
	if wrong, ok := errors.AsType[wrongNodeError](last.err); ok && (wrong.found == want || want.IsZero()) {
		return nil
	}
	return last.err
}

// forget lets an address be dialled again, because its node has shown a sign of life.
func (g *dialGate) forget(addr netip.AddrPort) {
	for p := range purposes {
		g.failures.Remove(target{addr, p})
	}
}

func (g *dialGate) enter(ctx context.Context, addr netip.AddrPort) (leave func(), err error) {
	for {
		g.mu.Lock()
		done, busy := g.active[addr]
		if !busy {
			done = make(chan struct{})
			g.active[addr] = done
		}
		g.mu.Unlock()
		if !busy {
			return func() {
				g.mu.Lock()
				defer g.mu.Unlock()
				delete(g.active, addr)
				close(done)
			}, nil
		}
		select {
		case <-done:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
