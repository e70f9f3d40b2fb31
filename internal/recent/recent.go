// Package recent remembers the latest of an endless stream of IDs, in bounded memory.
package recent

// Set holds at least the last half of its limit of IDs, and at most its limit.
type Set[K comparable] struct {
	limit        int
	newer, older map[K]struct{}
}

// NewSet returns an empty set, which takes no memory until it is used.
func NewSet[K comparable](limit int) Set[K] { return Set[K]{limit: limit} }

// Has reports whether the ID is remembered.
func (s *Set[K]) Has(id K) bool {
	if _, ok := s.newer[id]; ok {
		return true
	}
	_, ok := s.older[id]
	return ok
}

// Add remembers an ID, and reports whether it is new.
func (s *Set[K]) Add(id K) bool {
	if s.Has(id) {
		return false
	}
	if s.newer == nil || len(s.newer) >= s.limit/2 {
		s.newer, s.older = map[K]struct{}{}, s.newer
	}
	s.newer[id] = struct{}{}
	return true
}
