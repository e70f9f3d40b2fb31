package storage

import (
	"crypto/ed25519"
	"crypto/rand"
	"fmt"
)

const nodeBucket = "node"

var seedKey = []byte("ed25519-seed")

// NodeKey returns the key that gives this node its identity, making one on first use.
func (db *DB) NodeKey() (ed25519.PrivateKey, error) {
	var seed []byte
	err := db.update(func(t *txn) (err error) {
		if seed, err = t.get(nodeBucket, seedKey); err != nil || seed != nil {
			return err
		}
		seed = make([]byte, ed25519.SeedSize)
		rand.Read(seed)
		return t.put(nodeBucket, seedKey, seed)
	})
	if err != nil {
		return nil, fmt.Errorf("cannot load the node key: %w", err)
	}
	if len(seed) != ed25519.SeedSize {
		return nil, fmt.Errorf("cannot load the node key: it has %d bytes, not %d", len(seed), ed25519.SeedSize)
	}
	return ed25519.NewKeyFromSeed(seed), nil
}
