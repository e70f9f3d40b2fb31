package share

// idSet is a set of file IDs that is quick to test and to empty.
type idSet struct {
	bits []uint64
	ids  []uint32
}

func (s *idSet) has(id uint32) bool { return int(id/64) < len(s.bits) && s.bits[id/64]>>(id%64)&1 != 0 }

func (s *idSet) add(id uint32) {
	if missing := int(id/64) + 1 - len(s.bits); missing > 0 {
		s.bits = append(s.bits, make([]uint64, missing)...)
	}
	s.bits[id/64] |= 1 << (id % 64)
	s.ids = append(s.ids, id)
}

func (s *idSet) clear() {
	for _, id := range s.ids {
		s.bits[id/64] = 0
	}
	s.ids = s.ids[:0]
}
