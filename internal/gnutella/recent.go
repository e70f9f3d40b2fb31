package gnutella

import "time"

// recent remembers an entry for at least its lifetime, unless capacity newer ones come
// sooner. It forgets a whole generation at once, so it needs no timer and no list.
type recent[K comparable, V any] struct {
	capacity   int
	lifetime   time.Duration
	young, old map[K]V
	born       time.Time // of the young generation
}

func (c *recent[K, V]) get(key K) (V, bool) {
	if value, ok := c.young[key]; ok {
		return value, true
	}
	value, ok := c.old[key]
	return value, ok
}

func (c *recent[K, V]) put(key K, value V, now time.Time) {
	if c.young == nil || len(c.young) >= c.capacity || now.Sub(c.born) > c.lifetime {
		c.young, c.old, c.born = map[K]V{}, c.young, now
	}
	c.young[key] = value
}

func (c *recent[K, V]) delete(key K) {
	delete(c.young, key)
	delete(c.old, key)
}
