package storage

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"fmt"
)

// The key is the one record that nothing can bring back, so it is stored twice.
const (
	nodeBucket  = "node"
	spareBucket = "node-spare"
	seedKey     = "ed25519-seed"
)

// NodeKey returns the key that gives this node its identity, making one on first use.
func (db *DB) NodeKey() (ed25519.PrivateKey, error) {
	var seed, spare []byte
	read := func(t *txn) (err error) {
		if seed, err = t.get(nodeBucket, []byte(seedKey)); err == nil {
			spare, err = t.get(spareBucket, []byte(seedKey))
		}
		return err
	}
	err := db.view(read)
	if err == nil && (seed == nil || !bytes.Equal(seed, spare)) {
		err = db.update(func(t *txn) error {
			if err := read(t); err != nil {
				return err
			}
			seed = firstSeed(seed, spare)
			return t.putSeed(seed)
		})
	}
	if err != nil {
		return nil, fmt.Errorf("cannot load the node key: %w", err)
	}
	if len(seed) != ed25519.SeedSize {
		return nil, fmt.Errorf("cannot load the node key: it has %d bytes, not %d", len(seed), ed25519.SeedSize)
	}
	return ed25519.NewKeyFromSeed(seed), nil
}

func firstSeed(seed, spare []byte) []byte {
	if seed != nil {
		return seed
	}
	if spare == nil {
		spare = make([]byte, ed25519.SeedSize)
		rand.Read(spare)
	}
	return spare
}

func (t *txn) putSeed(seed []byte) error {
	if err := t.put(nodeBucket, []byte(seedKey), seed); err != nil {
		return err
	}
	// Small buckets share one page, which moves with every commit. Padding gives the spare
	// a page of its own, which stays near the start of the file and so outlives a cut.
	padding := make([]byte, t.bolt.DB().Info().PageSize/4)
	return t.putAll(spareBucket, []entry{{[]byte(seedKey), seed}, {[]byte("padding"), padding}})
}
