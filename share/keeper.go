package share

import (
	"context"
	"sync"
	"time"
)

const (
	// publishInterval is how long results gather before they are saved and offered together.
	publishInterval = 200 * time.Millisecond
	// retryInterval is how often an unavailable share is looked for.
	retryInterval = 2 * time.Second
	// unwatchedRescan is the longest time between full scans while some folder is not watched.
	unwatchedRescan = time.Minute
	// moveGrace is how long the hashes of a vanished file are kept, in case it has moved.
	moveGrace = time.Minute
)

// keeper makes every change to the library, on the goroutine of Run.
type keeper struct {
	*Library
	watcher *watcher
	hashers *hashers
	records records
	private privatePaths

	current []*share     // the listed shares, as last taken up
	toScan  []*directory // a stack
	touched []*entry     // their state may differ from the index
	work    activity

	publishing, retrying, rescanning, purging alarm
}

func newKeeper(l *Library) *keeper {
	return &keeper{Library: l, hashers: newHashers(l), records: records{donors: map[uint64]*entry{}}}
}

func (k *keeper) run(ctx context.Context) {
	k.watcher = newWatcher(k.options.Logger, k.addWatch)
	defer k.watcher.close()
	var helpers sync.WaitGroup
	k.hashers.start(ctx, &helpers)
	helpers.Go(func() { k.announceChanges(ctx) })
	k.takeUpFolders()
	for ctx.Err() == nil {
		k.step(ctx)
		k.planAhead()
	}
	helpers.Wait()
	for len(k.hashers.results) > 0 {
		k.receive(<-k.hashers.results)
	}
	k.saveFiles()
	k.saveShares()
}

// always is a channel that is always ready.
var always = func() chan struct{} {
	c := make(chan struct{})
	close(c)
	return c
}()

// step waits for one piece of work and does it. No piece takes long, so a new file is
// noticed even in the middle of a large scan.
func (k *keeper) step(ctx context.Context) {
	var scan <-chan struct{}
	if len(k.toScan) > 0 {
		scan = always
	}
	small, large := &k.hashers.small, &k.hashers.large
	select {
	case <-ctx.Done():
	case <-scan:
		k.scanNext()
	case small.ready() <- small.next():
		small.sent()
	case large.ready() <- large.next():
		large.sent()
	case results := <-k.hashers.results:
		k.receive(results)
	case event := <-k.watcher.events:
		k.watcher.note(event)
	case <-k.watcher.lost:
		k.eventsLost()
	case <-k.watcher.settling.rings:
		k.scanSettled()
	case d := <-k.suspects:
		k.enqueue(d)
	case <-k.rescans:
		k.takeUpFolders()
	case <-k.rescanning.rings:
		k.takeUpFolders()
	case <-k.retrying.rings:
		k.retrying.clear()
		k.retryShares()
	case <-k.publishing.rings:
		k.publish()
	case <-k.purging.rings:
		k.purging.clear()
		k.purge()
	}
}

// planAhead publishes what is ready and sets the alarms. An idle library has only one,
// for the next rescan.
func (k *keeper) planAhead() {
	if k.idle() || len(k.records.unsaved) >= maxUnsaved {
		k.publish()
	} else {
		k.publishing.set(publishInterval)
	}
	if len(k.toScan) == 0 {
		interval := k.rescanInterval()
		if k.watcher.incomplete {
			interval = min(interval, unwatchedRescan)
		}
		k.rescanning.set(interval)
	}
	for _, s := range k.current {
		if s.problem != "" {
			k.retrying.set(retryInterval)
		}
	}
	if len(k.records.gone) > 0 {
		k.purging.set(moveGrace)
	}
}

func (k *keeper) idle() bool { return len(k.toScan) == 0 && k.hashers.outstanding == 0 }

// alarm is a timer whose channel is nil while it is not set.
type alarm struct {
	rings <-chan time.Time
	at    time.Time
}

// set makes the alarm ring after delay, unless it is to ring sooner.
func (a *alarm) set(delay time.Duration) {
	if at := time.Now().Add(delay); a.rings == nil || at.Before(a.at) {
		a.rings, a.at = time.After(delay), at
	}
}

func (a *alarm) clear() { a.rings = nil }
