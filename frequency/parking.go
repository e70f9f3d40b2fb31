package frequency

import "fase/protocol"

const maxParked = 1024

// parking holds the walkers that wait for a verdict. The zero value is empty and ready.
type parking struct {
	walkers  map[protocol.WalkerID]parkedWalker
	bySender map[protocol.NodeID]int
	arrivals uint64
}

type parkedWalker struct {
	walk    *protocol.Walk
	sender  protocol.NodeID
	arrival uint64
}

// get returns the waiting walker, or nil.
func (p *parking) get(id protocol.WalkerID) *protocol.Walk { return p.walkers[id].walk }

// add always finds a place, at the expense of whoever takes the most.
func (p *parking) add(walk *protocol.Walk, sender protocol.NodeID) {
	if p.walkers == nil {
		p.walkers, p.bySender = map[protocol.WalkerID]parkedWalker{}, map[protocol.NodeID]int{}
	}
	if p.remove(walk.Walker); len(p.walkers) == maxParked {
		p.remove(p.leastDeserving())
	}
	p.arrivals++
	p.walkers[walk.Walker] = parkedWalker{walk, sender, p.arrivals}
	p.bySender[sender]++
}

// leastDeserving returns the oldest walker of the sender that has the most. An honest
// searcher answers quickly, so age also tells against a sender with many identities.
func (p *parking) leastDeserving() protocol.WalkerID {
	var worst parkedWalker
	most := 0
	for _, w := range p.walkers {
		if taken := p.bySender[w.sender]; taken > most || taken == most && w.arrival < worst.arrival {
			worst, most = w, taken
		}
	}
	return worst.walk.Walker
}

func (p *parking) remove(id protocol.WalkerID) {
	w, ok := p.walkers[id]
	if !ok {
		return
	}
	delete(p.walkers, id)
	if p.bySender[w.sender]--; p.bySender[w.sender] == 0 {
		delete(p.bySender, w.sender)
	}
}
