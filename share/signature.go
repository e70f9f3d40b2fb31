package share

// signature is a pair of tiny Bloom filters over a file's words. It rules out most
// files that a query cannot match, without a look at the file's entry.
type signature struct {
	starts uint64 // the first three characters of each word that has so many
	wholes uint64 // each whole word
}

func (s *signature) add(word string) {
	var hash uint64
	count := 0
	for _, r := range word {
		hash = (hash + uint64(r)) * 0x9E3779B97F4A7C15
		hash ^= hash >> 32
		if count++; count == 3 {
			s.starts |= twoBits(hash)
		}
	}
	s.wholes |= twoBits(hash)
}

func twoBits(hash uint64) uint64 { return 1<<(hash>>58) | 1<<(hash>>52&63) }

func (s signature) covers(other signature) bool {
	return other.starts&^s.starts|other.wholes&^s.wholes == 0
}
