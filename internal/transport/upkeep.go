package transport

import (
	"slices"
	"time"

	"fase/protocol"
)

// shedShare is the part of the spare links that goes in one tick while links are scarce.
const shedShare = 4

// watch pings, retires and gives up overlay links as time passes.
func (pt *peerTable) watch() {
	ticker := time.NewTicker(pt.t.limits.tick)
	defer ticker.Stop()
	for {
		select {
		case <-pt.t.ctx.Done():
			return
		case <-ticker.C:
			pt.lookOver(time.Now())
		}
	}
}

func (pt *peerTable) lookOver(now time.Time) {
	crowded := map[bool]bool{true: pt.t.conns.crowded(classInLink), false: pt.t.conns.crowded(classOutLink)}
	pt.mu.Lock()
	defer pt.mu.Unlock()
	var spare []*overlayLink
	for _, p := range pt.byID {
		// The wait lets Keep come just before the Send that opens the link.
		if len(p.links) == 0 && !p.dialling && now.Sub(p.keptAt) >= pt.t.limits.tick/2 {
			pt.lose(p)
			pt.advance(p)
		}
		for _, link := range p.links {
			switch {
			case link.bye != nil:
			case p.kept:
				link.checkAlive(now)
			case now.Sub(link.used) >= pt.t.limits.idle:
				link.end(byeRetired)
			case crowded[link.inbound] && now.Sub(link.pingedUs) >= pt.t.limits.idle:
				spare = append(spare, link)
			}
		}
	}
	slices.SortFunc(spare, func(a, b *overlayLink) int { return a.used.Compare(b.used) })
	for _, link := range spare[:(len(spare)+shedShare-1)/shedShare] {
		link.end(byeRetired)
	}
}

// checkAlive counts from the ping, so a link that was quiet before it was kept, or
// while this machine slept, still gets its chance to answer.
func (l *overlayLink) checkAlive(now time.Time) {
	switch {
	case l.pinged.After(l.heard):
		if now.Sub(l.pinged) >= l.limits.deadAfter-l.limits.pingAfter {
			l.raw.Close()
		}
	case now.Sub(l.heard) >= l.limits.pingAfter:
		l.pinged = now
		l.sendFirst(direct(&protocol.Ping{}))
	}
}

// announcePort tells linked peers of a new outside port, with a pong.
func (pt *peerTable) announcePort() {
	pt.mu.Lock()
	defer pt.mu.Unlock()
	for _, p := range pt.byID {
		for _, link := range p.links {
			link.sendFirst(direct(&protocol.Pong{Addr: pt.t.announce(link.raw)}))
		}
	}
}
