package gnutella

import (
	"bytes"
	"math"
	"net/netip"
	"slices"
	"time"

	"fase/protocol"
)

type link struct {
	id   LinkID
	addr netip.AddrPort
	node protocol.NodeID
	traits
	inbound bool
	closed  bool

	since, heard time.Time
	pings        pingState

	// table is the peer's route table, and sentTable the one it has from us.
	table     protocol.RouteTable
	sentTable *protocol.RouteTable
	// reduced is a leaf's table at the size we pass on, if it is larger than that.
	reduced    *protocol.RouteTable
	patchBytes int

	// hopsFlow is the number of hops from which the peer wants no queries.
	hopsFlow uint8
	// othersNamed counts the hosts that the peer told us of, a hint at the size of its network.
	othersNamed int

	queries, pushes, bridging, tableUpdates allowance
	// awaited holds the queries that a FASE node has yet to report as done.
	awaited map[sentQuery]*wave
	// past holds our last queries to a peer that ignores repeats.
	past []*pastQuery
	// running holds a leaf's dynamic queries, oldest first.
	running []*dynamicQuery
}

func (l *link) plain() bool { return l.node.IsZero() }

// Link describes a link that is up.
type Link struct {
	ID   LinkID
	Addr netip.AddrPort
	// Node is zero for a plain peer.
	Node      protocol.NodeID
	Agent     string
	Ultrapeer bool
	Inbound   bool
	Since     time.Time
	// HasTable says that the peer's route table has arrived.
	HasTable bool
}

// Links lists the links: ultrapeers first, each kind from the oldest.
func (r *Router) Links() []Link {
	links := make([]Link, 0, len(r.links))
	for _, l := range r.allLinks() {
		links = append(links, Link{
			ID: l.id, Addr: l.addr, Node: l.node, Agent: l.agent,
			Ultrapeer: l.ultrapeer, Inbound: l.inbound, Since: l.since, HasTable: l.table.Ready(),
		})
	}
	return links
}

// LinkCount returns the length of Links.
func (r *Router) LinkCount() int { return len(r.links) }

// allLinks returns a copy, so the caller may close links as it goes.
func (r *Router) allLinks() []*link { return slices.Concat(r.ultrapeers, r.leaves) }

// LinkUp starts to use a link whose handshake is complete.
func (r *Router) LinkUp(id LinkID, p Peer) {
	now := r.host.Now()
	l := &link{
		id: id, addr: p.Addr, node: p.Node, inbound: p.Inbound, traits: traitsOf(p.Header),
		since: now, heard: now, hopsFlow: math.MaxUint8,
	}
	if bye := r.makeRoom(l); bye != nil {
		r.host.CloseLink(id, bye)
		r.dialEnded(p.Addr, 0)
		return
	}
	r.links[id] = l
	if l.ultrapeer {
		r.ultrapeers = append(r.ultrapeers, l)
	} else {
		r.leaves = append(r.leaves, l)
	}
	r.config.Logger.Debug("Gnutella link up", "addr", l.addr, "agent", l.agent, "ultrapeer", l.ultrapeer)
	r.hostLinked(l)
	l.othersNamed = r.learnFromHeader(p)
	r.announceVendorMessages(l)
	r.sendTable(l)
	r.askForHosts(l)
	r.scheduleUpkeep(upkeepInterval)
}

// makeRoom repeats the checks of Admit, since handshakes overlap, and settles which of two
// links to one node stays. It returns why l cannot be used, or nil.
func (r *Router) makeRoom(l *link) *protocol.Bye {
	was, admitted := r.admittedAs.Get(l.addr)
	r.admittedAs.Delete(l.addr)
	if admitted && was != r.ultrapeer {
		return &protocol.Bye{Code: byeRoleChanged, Reason: "Changed role"}
	}
	if twin := r.twinOf(l); twin != nil {
		if !r.supersedes(l, twin) {
			return &protocol.Bye{Code: byeReplaced, Reason: "Already connected"}
		}
		r.sayBye(twin, byeReplaced, "Replaced by a newer link")
	}
	if reason := r.whyFull(l.addr, l.ultrapeer); reason != "" {
		return &protocol.Bye{Code: byeFull, Reason: reason}
	}
	return nil
}

func (r *Router) twinOf(l *link) *link {
	for _, other := range r.allLinks() {
		if other.node == l.node && (!l.plain() || other.addr == l.addr && l.addr.Port() != 0) {
			return other
		}
	}
	return nil
}

// supersedes decides alike at both ends. When two nodes dial each other at once, the link
// dialled by the lower ID stays. Any other second link means that the first is dead.
func (r *Router) supersedes(l, twin *link) bool {
	if l.plain() {
		return false
	}
	if l.inbound == twin.inbound || l.since.Sub(twin.since) > dialTimeout {
		return true
	}
	return l.inbound == (bytes.Compare(l.node[:], r.config.ServentID[:]) < 0)
}

// LinkDown forgets a link that has ended.
func (r *Router) LinkDown(id LinkID, reason error) {
	if l := r.links[id]; l != nil {
		r.config.Logger.Debug("Gnutella link down", "addr", l.addr, "reason", reason)
		r.remove(l, 0)
	}
}

// remove forgets a link, and keeps us from dialling its peer again for at least wait.
func (r *Router) remove(l *link, wait time.Duration) {
	l.closed = true
	delete(r.links, l.id)
	same := func(other *link) bool { return other == l }
	r.leaves = slices.DeleteFunc(r.leaves, same)
	r.ultrapeers = slices.DeleteFunc(r.ultrapeers, same)
	if !l.ultrapeer && l.table.Ready() {
		r.tablesChanged()
	}
	for _, q := range slices.Clone(l.running) {
		r.endDynamic(q)
	}
	r.releaseAwaited(l)
	r.hostUnlinked(l, wait)
}
