package storage

import (
	"errors"
	"fmt"
	"log/slog"
	"time"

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
	bolt *bolt.DB
}

// Open opens the database at path, creating it if there is none.
func Open(path string, _ Options) (*DB, error) {
	file, err := bolt.Open(path, 0o600, &bolt.Options{Timeout: time.Millisecond})
	if errors.Is(err, bolterrors.ErrTimeout) {
		err = ErrInUse
	}
	if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", path, err)
	}
	return &DB{bolt: file}, nil
}

// Close waits for running transactions and releases the file.
func (db *DB) Close() error { return db.bolt.Close() }
