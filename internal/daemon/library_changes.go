package daemon

import (
	"context"
	"time"
)

// Publishing goes through the whole library, and the first pointers after a restart replace
// all earlier ones. So while a scan brings change after change, the node hears of them only
// after a lull, or after longestBurst.
const (
	lull         = 500 * time.Millisecond
	longestBurst = 15 * time.Second
)

func (d *Daemon) followLibrary(ctx context.Context) error {
	for {
		select {
		case <-d.libraryChanged:
			awaitLull(ctx, d.libraryChanged, func() bool { return d.library.Progress().Done() })
			d.loop.post(d.node.LibraryChanged)
		case <-ctx.Done():
			return nil
		}
	}
}

// awaitLull takes in changes until the work that brings them is done, pauses, or has taken too long.
func awaitLull(ctx context.Context, changes <-chan struct{}, done func() bool) {
	ctx, cancel := context.WithTimeout(ctx, longestBurst)
	defer cancel()
	for !done() {
		select {
		case <-changes:
		case <-time.After(lull):
			return
		case <-ctx.Done():
			return
		}
	}
}
