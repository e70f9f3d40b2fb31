package storage

import (
	"encoding/json"
	"fmt"
	"time"
)

const browsersBucket = "browsers"

// Browser is a web browser that has signed in to the page.
type Browser struct {
	// Key is the secret that it shares with the daemon.
	Key string `json:"key"`
	// API is the host:port on which the daemon listened at the time.
	API      string    `json:"api"`
	SignedIn time.Time `json:"signed_in"`
}

// Browsers returns the browsers that have signed in, in no useful order.
func (db *DB) Browsers() ([]Browser, error) { return readAll[Browser](db, browsersBucket) }

// ReplaceBrowsers makes these the only browsers that have signed in.
func (db *DB) ReplaceBrowsers(browsers []Browser) error {
	entries := make([]entry, len(browsers))
	for i, b := range browsers {
		value, err := json.Marshal(b)
		if err != nil {
			return fmt.Errorf("cannot save a browser's sign-in: %w", err)
		}
		entries[i] = entry{[]byte(b.Key), value}
	}
	return db.update(func(t *txn) error {
		if err := t.clear(browsersBucket); err != nil {
			return err
		}
		return t.putAll(browsersBucket, entries)
	})
}
