package search

import (
	"fase/frequency"
)

// neighboursAskedUpTo is the network size up to which a searcher also asks its neighbours
// directly. In a larger one they are unlikely to have a rare file.
const neighboursAskedUpTo = 100

// FASERoute finds holders through pointers.
type FASERoute struct {
	Engine  *frequency.Engine
	Members frequency.Members
}

// Via names the route.
func (FASERoute) Via() Via { return ViaFASE }

// Start walks for one key after another until a file is found.
func (r FASERoute) Start(s *Search) Run {
	neighbours := r.Members.Neighbours()
	if len(neighbours) == 0 {
		return nil
	}
	if r.Members.Size() <= neighboursAskedUpTo {
		self := s.planner.host.Self()
		for _, n := range neighbours {
			s.Refer(Referral{Via: ViaFASE, Holder: n, Referrer: self, Neighbour: true})
		}
	}
	run := &faseRun{engine: r.Engine, search: s, keys: s.Query().KeyTexts()}
	run.walkNextKey()
	return run
}

type faseRun struct {
	engine *frequency.Engine
	search *Search
	keys   []string
	walks  []*frequency.Search
}

func (r *faseRun) walkNextKey() {
	if len(r.walks) == len(r.keys) || len(r.walks) > 0 && r.search.runOf(ViaFASE).results > 0 {
		r.search.Exhausted(ViaFASE)
		return
	}
	key := frequency.KeyOf(r.keys[len(r.walks)])
	walk := r.engine.Search(r.search.planner.NewGUID(), key, r.refer, func() { r.search.WhenAnswered(r.walkNextKey) })
	r.walks = append(r.walks, walk)
}

func (r *faseRun) refer(referral frequency.Referral) {
	r.search.Refer(Referral{Via: ViaFASE, Holder: referral.Holder, Referrer: referral.Referrer, Hops: referral.Hops})
	if r.search.Saturated() {
		r.Stop()
		r.search.Exhausted(ViaFASE)
	}
}

func (r *faseRun) Stop() {
	for _, walk := range r.walks {
		walk.Stop()
	}
}

func (r *faseRun) Cost() (hops, messages int) {
	for _, walk := range r.walks {
		h, m := walk.Cost()
		hops, messages = hops+h, messages+m
	}
	return hops, messages
}
