package share

import "time"

const (
	// quietPeriod is how long a file must be left alone before it is looked at.
	quietPeriod = 500 * time.Millisecond
	// settleInterval is how often the busy files are checked for quiet.
	settleInterval = 100 * time.Millisecond
	// maxBusy bounds the files that are timed singly. Past it, their directories are timed.
	maxBusy = 16384
)

// place is a name in a directory. An empty name stands for the directory.
type place struct {
	dir  *directory
	name string
}

// spell is a run of changes to one place.
type spell struct {
	last    time.Time
	noticed bool // a scan has had the chance to withdraw the old version
}

// touch has d scanned once name has been quiet for a while.
func (w *watcher) touch(d *directory, name string) {
	if len(w.busy) >= maxBusy && name != ignoreFile && !w.isBusy(d, name) {
		name = ""
	}
	p := place{d, name}
	w.busy[p] = spell{time.Now(), w.busy[p].noticed}
	w.settling.set(quietPeriod)
}

func (w *watcher) isBusy(d *directory, name string) bool {
	_, busy := w.busy[place{d, name}]
	return busy
}

// scanSettled queues the directories in which something has changed and gone quiet, and
// once those where it goes on changing: the old version must not be offered meanwhile.
func (k *keeper) scanSettled() {
	w := k.watcher
	w.settling.clear()
	for p, s := range w.busy {
		left := quietPeriod - time.Since(s.last)
		if left <= 0 || !s.noticed {
			k.enqueue(p.dir)
		}
		if left <= 0 {
			delete(w.busy, p)
			continue
		}
		w.busy[p] = spell{s.last, true}
		w.settling.set(max(left, settleInterval))
	}
}
