package storage

import (
	"bytes"
	"encoding/json"
	"fmt"
	"runtime/debug"
	"slices"

	bolt "go.etcd.io/bbolt"
)

// txn is a transaction over checksummed records. The keys and values that it hands out
// are copies, and stay valid after it ends.
type txn struct{ bolt *bolt.Tx }

// entry is a key with its value. Keys are 1 to 32,768 bytes long.
type entry struct{ key, value []byte }

// view runs read on a snapshot. A reader can hold up writers, so read must not wait for
// anything, and must not call code from outside this package.
func (db *DB) view(read func(*txn) error) error {
	return guard(func() error {
		return db.bolt.View(func(tx *bolt.Tx) error { return read(&txn{tx}) })
	})
}

// update runs write, and commits all of it or, on an error, none. A commit waits for
// the disk, so put many records in one update.
func (db *DB) update(write func(*txn) error) error {
	db.writing.Lock()
	defer db.writing.Unlock()
	if db.stuck != nil {
		return db.stuck
	}
	// If a panic passes through Update, its rollback can panic too and keep bbolt's write
	// lock forever. So write has a guard of its own, and a panic in the commit ends writing.
	returned := false
	err := guard(func() error {
		err := db.bolt.Update(func(tx *bolt.Tx) error {
			return guard(func() error { return write(&txn{tx}) })
		})
		returned = true
		return err
	})
	if !returned {
		db.stuck = err
	}
	return err
}

// guard turns the panics and memory faults with which bbolt meets a damaged file into errors.
func guard(run func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w (%v): restart the daemon to repair it", ErrDamaged, cause)
		}
	}()
	return run()
}

// get returns the value of key, or nil if there is none.
func (t *txn) get(bucket string, key []byte) ([]byte, error) {
	b := t.bolt.Bucket([]byte(bucket))
	if b == nil {
		return nil, nil
	}
	sealed := b.Get(key)
	if sealed == nil {
		return nil, nil
	}
	return checkedValue(bucket, key, sealed)
}

// each visits the records of a bucket in key order. visit must not change the bucket.
func (t *txn) each(bucket string, visit func(key, value []byte) error) error {
	b := t.bolt.Bucket([]byte(bucket))
	if b == nil {
		return nil
	}
	cursor := b.Cursor()
	for key, sealed := cursor.First(); key != nil; key, sealed = cursor.Next() {
		value, err := checkedValue(bucket, key, sealed)
		if err != nil {
			return err
		}
		if err := visit(bytes.Clone(key), value); err != nil {
			return err
		}
	}
	return nil
}

func (t *txn) put(bucket string, key, value []byte) error {
	return t.putAll(bucket, []entry{{key, value}})
}

// putAll sorts entries and stores them: bbolt takes quadratic time over unsorted keys.
// Of two entries with one key, the later wins.
func (t *txn) putAll(bucket string, entries []entry) error {
	b, err := t.bolt.CreateBucketIfNotExists([]byte(bucket))
	if err != nil {
		return fmt.Errorf("cannot store %s: %w", bucket, err)
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return bytes.Compare(a.key, b.key) })
	for _, e := range entries {
		r := record{bucket: bucket, key: e.key, value: e.value, serial: uint64(t.bolt.ID())}
		sealed := r.seal()
		if len(sealed) > maxSealedSize {
			return fmt.Errorf("cannot store a record in %s: it is over 64 MiB", bucket)
		}
		if err := b.Put(e.key, sealed); err != nil {
			return fmt.Errorf("cannot store a record in %s: %w", bucket, err)
		}
	}
	return nil
}

// delete removes key, if it is there.
func (t *txn) delete(bucket string, key []byte) error {
	if b := t.bolt.Bucket([]byte(bucket)); b != nil {
		return b.Delete(key)
	}
	return nil
}

// clear removes every record of a bucket.
func (t *txn) clear(bucket string) error {
	if t.bolt.Bucket([]byte(bucket)) == nil {
		return nil
	}
	return t.bolt.DeleteBucket([]byte(bucket))
}

func checkedValue(bucket string, key, sealed []byte) ([]byte, error) {
	value, err := mappedValue(bucket, key, sealed)
	return bytes.Clone(value), err
}

// mappedValue is checkedValue without the copy: the value is valid only during the transaction.
func mappedValue(bucket string, key, sealed []byte) ([]byte, error) {
	r, ok := unseal(key, sealed)
	if !ok || r.bucket != bucket {
		return nil, fmt.Errorf("%w (a record in %s fails its checksum): restart the daemon to repair it", ErrDamaged, bucket)
	}
	return r.value, nil
}

// readAll returns a bucket of JSON records in key order.
func readAll[T any](db *DB, bucket string) (records []T, err error) {
	err = db.view(func(t *txn) error {
		return t.each(bucket, func(_, value []byte) error {
			var record T
			if err := json.Unmarshal(value, &record); err != nil {
				return fmt.Errorf("cannot read a record in %s: %w", bucket, err)
			}
			records = append(records, record)
			return nil
		})
	})
	return records, err
}
