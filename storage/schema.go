package storage

import (
	"fmt"
	"log/slog"
	"strconv"
)

const (
	metaBucket = "meta"
	schemaKey  = "schema"
)

// schema lists the steps from the first schema to the latest: step i turns version i+1
// into version i+2.
type schema []func(*txn) error

// migrations only ever grows. A new bucket, or a new field whose zero value is right for
// old records, needs no step.
var migrations schema

func (s schema) latest() int { return len(s) + 1 }

// migrate brings db up to date in one transaction, so a failure leaves it as it was.
func (s schema) migrate(db *DB, log *slog.Logger) error {
	var version int
	err := db.view(func(t *txn) error {
		value, err := t.get(metaBucket, []byte(schemaKey))
		version = parseVersion(value)
		return err
	})
	if err != nil || version == s.latest() {
		return err
	}
	log.Info("migrating the database", "from", version, "to", s.latest())
	return db.update(func(t *txn) error {
		for ; version < s.latest(); version++ {
			if err := s[version-1](t); err != nil {
				return fmt.Errorf("cannot migrate from schema %d: %w", version, err)
			}
		}
		return t.putVersion(version)
	})
}

func (t *txn) putVersion(version int) error {
	return t.put(metaBucket, []byte(schemaKey), []byte(strconv.Itoa(version)))
}

// parseVersion returns 0 if value holds no version.
func parseVersion(value []byte) int {
	version, _ := strconv.Atoi(string(value))
	return max(version, 0)
}

func refuseNewer(version, latest int) error {
	if version > latest {
		return fmt.Errorf("%w (schema %d; this one reads up to %d): upgrade, or use another home folder", ErrNewerSchema, version, latest)
	}
	return nil
}
