package gnutella

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"fase/internal/transport/address"
)

const maxHosts = 1000

// A host is an address at which an ultrapeer may be listening.
type host struct {
	addr netip.AddrPort
	// named is true if the user asked for the host, and fase if it is a FASE ultrapeer.
	named, fase bool
	linked      bool
	// failures counts the dials since the last link that lasted.
	failures int
	// lastLinked is zero for a host that we have only heard of.
	lastLinked time.Time
	// dialled is when the dial that is under way began.
	dialled   time.Time
	notBefore time.Time
}

// compareHosts puts first the host that is more worth dialling, and keeping.
func compareHosts(a, b *host) int {
	return cmp.Or(
		trueFirst(a.named, b.named),
		cmp.Compare(a.failures, b.failures),
		trueFirst(a.fase, b.fase),
		b.lastLinked.Compare(a.lastLinked),
	)
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// hostCache holds hosts in the order we learned of them. One that fails is not removed:
// it would come back with the next pong, and we would have forgotten to leave it alone.
type hostCache struct {
	all    []*host
	byAddr map[netip.AddrPort]*host
}

// add returns the host at addr, making room for it if it is new.
func (c *hostCache) add(addr netip.AddrPort) *host {
	if h := c.byAddr[addr]; h != nil {
		return h
	}
	if c.byAddr == nil {
		c.byAddr = map[netip.AddrPort]*host{}
	}
	if len(c.all) >= maxHosts {
		c.remove(slices.MaxFunc(c.all, func(a, b *host) int {
			return cmp.Or(trueFirst(a.linked, b.linked), compareHosts(a, b))
		}).addr)
	}
	h := &host{addr: addr}
	c.all, c.byAddr[addr] = append(c.all, h), h
	return h
}

func (c *hostCache) remove(addr netip.AddrPort) {
	delete(c.byAddr, addr)
	c.all = slices.DeleteFunc(c.all, func(h *host) bool { return h.addr == addr })
}

// KnownHost is a host worth saving for the next run.
type KnownHost struct {
	Addr netip.AddrPort
	// LastLinked is zero if we have only heard of the host.
	LastLinked time.Time
}

// Hosts returns at most limit plain ultrapeers that have not failed us, the best first.
// Those that the user named are not among them.
func (r *Router) Hosts(limit int) []KnownHost {
	var known []KnownHost
	for _, h := range slices.SortedStableFunc(slices.Values(r.hosts.all), compareHosts) {
		if len(known) == limit || h.named || h.fase || h.failures > 0 && h.lastLinked.IsZero() {
			continue
		}
		if h.linked {
			h.lastLinked = r.host.Now()
		}
		known = append(known, KnownHost{h.addr, h.lastLinked})
	}
	return known
}

// AddHosts offers hosts from a source that we trust: a saved list, or a host cache whose
// answer has been checked.
func (r *Router) AddHosts(hosts ...KnownHost) {
	for _, known := range hosts {
		if address.Dialable(known.Addr) {
			if h := r.hosts.add(known.Addr); known.LastLinked.After(h.lastLinked) {
				h.lastLinked = known.LastLinked
			}
		}
	}
	r.scheduleUpkeep(0)
}

// Adopt takes over a dial that is under way to a host that the user named. From then on the
// Router keeps a link to it, until Disconnect.
func (r *Router) Adopt(addr netip.AddrPort) {
	h := r.hosts.add(addr)
	h.named, h.dialled = true, r.host.Now()
	r.scheduleUpkeep(dialTimeout)
}

// MetUltrapeer offers a FASE node that has just shown itself to be an ultrapeer.
func (r *Router) MetUltrapeer(addr netip.AddrPort) {
	if !address.Dialable(addr) {
		return
	}
	if h := r.hosts.add(addr); !h.linked {
		h.fase = true
		if soon := r.host.Now().Add(faseRedial); h.notBefore.After(soon) {
			h.notBefore = soon
		}
		r.scheduleUpkeep(max(0, h.notBefore.Sub(r.host.Now())))
	}
}

// learn caches a host that a peer has named.
func (r *Router) learn(addr, from netip.AddrPort) {
	if mayShare(addr, from) && addr != r.config.Self().Addr && r.hosts.byAddr[addr] == nil {
		r.hosts.add(addr)
		r.scheduleUpkeep(0)
	}
}
