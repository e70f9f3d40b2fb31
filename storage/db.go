package storage

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/gofrs/flock"
	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

var (
	// ErrInUse means that the database is already open, in this process or another.
	ErrInUse = errors.New("the database is in use")
	// ErrNewerSchema means that a later version wrote the database. It is left as it was.
	ErrNewerSchema = errors.New("the database was written by a newer version")
	// ErrDamaged means that the file was damaged while it was open. The next Open repairs it.
	ErrDamaged = errors.New("the database is damaged")
)

// Options configure Open. The zero value is ready to use.
type Options struct {
	// Logger is told of repairs and migrations. Nil discards the messages.
	Logger *slog.Logger
}

// DB is an open database.
type DB struct {
	bolt     *bolt.DB
	lock     *flock.Flock
	setAside string

	writing sync.Mutex
	stuck   error // why bbolt can be neither written nor closed
}

// Open opens the database at path, creating it if there is none, repairing it if it is
// damaged, and migrating it if it is old. It never waits for another user of the file.
// It also creates path + ".lock".
func Open(path string, opts Options) (*DB, error) {
	db, err := open(path, migrations, cmp.Or(opts.Logger, slog.New(slog.DiscardHandler)))
	if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", path, err)
	}
	return db, nil
}

func open(path string, steps schema, log *slog.Logger) (_ *DB, err error) {
	// bbolt's own lock is on the file, which a repair replaces.
	db := &DB{lock: flock.New(path + ".lock")}
	if locked, err := db.lock.TryLock(); !locked {
		return nil, cmp.Or(err, ErrInUse)
	}
	defer func() {
		if err != nil {
			_ = db.Close()
		}
	}()
	if db.setAside, err = prepare(path, steps.latest(), log); err != nil {
		return nil, err
	}
	if db.bolt, err = openBolt(path); err != nil {
		return nil, err
	}
	if err := steps.migrate(db, log); err != nil {
		return nil, err
	}
	return db, nil
}

func openBolt(path string) (file *bolt.DB, err error) {
	err = guard(func() (err error) {
		// Without a timeout, bbolt waits for a locked file forever.
		file, err = bolt.Open(path, 0o600, &bolt.Options{Timeout: time.Millisecond})
		return err
	})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, ErrInUse
	}
	return file, err
}

// SetAside returns where Open moved a damaged file, or "" if it found no damage.
func (db *DB) SetAside() string { return db.setAside }

// Close waits for running transactions and releases the file.
func (db *DB) Close() error {
	db.writing.Lock()
	defer db.writing.Unlock()
	err := db.stuck
	if db.bolt != nil && err == nil {
		err = db.bolt.Close()
	}
	return errors.Join(err, db.lock.Unlock())
}
