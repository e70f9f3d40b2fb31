package transfer

import (
	"os"
	"time"

	"fase/storage"
)

// Progress is saved this often, and sooner if this much is unsaved: syncing as we go
// spares the user one long sync at the end.
const (
	saveInterval = 2 * time.Second
	saveBytes    = 32 << 20
)

// saver is the state of a download's saving.
type saver struct {
	dirty   bool
	unsaved int64
	last    time.Time

	running bool
	// syncErr is set by the running save. After a failed sync the system may have
	// dropped the data, and a later sync that succeeds says nothing about it.
	syncErr error
}

// checkpoint saves progress in the background, when that is due.
func (d *download) checkpoint(now time.Time) {
	s := &d.saver
	if s.last.IsZero() {
		s.last = now
	}
	if !s.dirty || s.running || now.Sub(s.last) < saveInterval && s.unsaved < d.queue.saveBytes {
		return
	}
	s.dirty, s.unsaved, s.last, s.running = false, 0, now, true
	snapshot, file, spent := d.snapshot(), d.file, d.spent()
	d.spawn(func() error {
		err := d.persist(snapshot, file)
		if file != nil {
			file.Uncache(spent)
		}
		return err
	}, func(err error) {
		if s.running = false; err != nil {
			d.abort(err)
		} else {
			d.record.Stored = snapshot.Stored
		}
	})
}

// spent returns how much of the file's start need not stay in memory. Letting it go keeps a
// large download from crowding out the system's cache, and writing to reused memory is faster.
func (d *download) spent() int64 {
	const keptForReaders = 16 << 20
	if d.proof.whole == nil {
		return 0
	}
	return d.proof.whole.done - keptForReaders
}

// snapshot returns the record as it may be saved after the next sync.
func (d *download) snapshot() storage.Download {
	d.record.Sources, d.record.Blocks = nil, nil
	for _, s := range d.sources.all {
		d.record.Sources = append(d.record.Sources, s.Source)
	}
	var stored [][2]int64
	if d.ledger != nil {
		if tree := d.ledger.Tree(); tree != nil {
			d.record.Blocks = tree.Blocks
		}
		stored = storedRanges(d.ledger.Have())
	}
	snapshot := *d.record
	snapshot.Stored = stored
	return snapshot
}

func (d *download) persist(snapshot storage.Download, file partialFile) error {
	if err := d.sync(&snapshot, file); err != nil {
		return err
	}
	return save(d.queue.options.Store, snapshot)
}

func (d *download) sync(snapshot *storage.Download, file partialFile) error {
	if file == nil {
		return nil
	}
	if err := file.Sync(); err != nil {
		d.saver.syncErr = diskError(snapshot.Dir, err)
		return d.saver.syncErr
	}
	if _, err := os.Stat(partialPath(snapshot)); err != nil { // writes to a deleted file succeed
		return diskError(snapshot.Dir, err)
	}
	return nil
}

// close syncs and closes the file once every task has ended. A complete download is
// saved along with its final name, any other here.
func (d *download) close(complete bool) error {
	snapshot := d.snapshot()
	if d.file != nil {
		defer d.file.Close()
	}
	if d.saver.syncErr != nil {
		return d.saver.syncErr
	}
	if complete { // a false size may have left bytes beyond the true one
		if err := d.file.Truncate(snapshot.Size); err != nil {
			return diskError(snapshot.Dir, err)
		}
	}
	if err := d.sync(&snapshot, d.file); err != nil {
		return err
	}
	d.record.Stored = snapshot.Stored
	if complete || !d.saver.dirty && !d.saver.running {
		return nil
	}
	return save(d.queue.options.Store, snapshot)
}
