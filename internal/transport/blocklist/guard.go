package blocklist

import (
	"net/netip"
	"os"
	"slices"
	"sync"
	"sync/atomic"
)

// Guard joins the ranges that the user typed with those of a list file. The zero Guard
// blocks nothing. It is safe for concurrent use, and Blocked never waits for the disk.
type Guard struct {
	typed, listed atomic.Pointer[List]
	problem       atomic.Pointer[error]

	loading sync.Mutex
	path    string
	loaded  os.FileInfo
	ranges  []Range
}

// Blocked reports whether ip is refused.
func (g *Guard) Blocked(ip netip.Addr) bool {
	typed, listed := g.typed.Load(), g.listed.Load()
	return typed != nil && typed.Contains(ip) || listed != nil && listed.Contains(ip)
}

// SetRanges replaces the ranges that the user typed.
func (g *Guard) SetRanges(ranges []Range) { g.typed.Store(new(New(ranges))) }

// Follow reads the file at path unless it is as it was, and reports whether it did.
// An empty path means no file. While a file that was read is missing or damaged, what
// it blocked stays blocked.
func (g *Guard) Follow(path string) (changed bool) {
	g.loading.Lock()
	defer g.loading.Unlock()
	info, _ := os.Stat(path) // Load reports what is wrong
	if path == g.path && sameVersion(info, g.loaded) {
		return false
	}
	var ranges []Range
	var err error
	if path != "" {
		ranges, err = Load(path)
	}
	if err != nil && path == g.path {
		ranges = slices.Concat(ranges, g.ranges)
	}
	list := New(ranges)
	g.path, g.loaded, g.ranges = path, info, list.ranges
	g.listed.Store(&list)
	g.problem.Store(&err)
	return true
}

// Problem returns what was wrong with the file when it was last read.
func (g *Guard) Problem() error {
	if err := g.problem.Load(); err != nil {
		return *err
	}
	return nil
}

func sameVersion(a, b os.FileInfo) bool {
	if a == nil || b == nil {
		return a == nil && b == nil
	}
	return os.SameFile(a, b) && a.Size() == b.Size() && a.Mode() == b.Mode() && a.ModTime().Equal(b.ModTime())
}
