package storage

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
)

func contents(t testing.TB, db *DB, bucket string) map[string]string {
	t.Helper()
	all := map[string]string{}
	check(t, db.view(func(t *txn) error {
		return t.each(bucket, func(key, value []byte) error {
			all[string(key)] = string(value)
			return nil
		})
	}))
	return all
}

func numbered(count, size int) []entry {
	entries := make([]entry, count)
	for i := range entries {
		entries[i] = entry{fmt.Appendf(nil, "key-%05d", i), fmt.Appendf(nil, "value-%05d%*s", i, size, "")}
	}
	return entries
}

// usedFile returns a database with a key, a large bucket, and a small one with a history.
func usedFile(t testing.TB, records int) (data, key []byte) {
	path := freshPath(t)
	db := openAt(t, path)
	key, err := db.NodeKey()
	check(t, err)
	check(t, db.update(func(t *txn) error { return t.putAll("large", numbered(records, 60)) }))
	check(t, db.update(func(t *txn) error { return t.putAll("small", numbered(3, 0)) }))
	check(t, db.update(func(t *txn) error { return t.delete("small", []byte("key-00002")) }))
	check(t, db.Close())
	return bytesAt(t, path), key
}

func TestDamagedFileIsSetAsideAndSalvaged(t *testing.T) {
	sound, key := usedFile(t, 2000)
	size := os.Getpagesize()
	perPage := size / 100
	middle := bytes.Index(sound, []byte("value-01000"))
	zeroed := func(at int) []byte {
		data := slices.Clone(sound)
		clear(data[at/size*size:][:size])
		return data
	}
	for _, tc := range []struct {
		name         string
		data         []byte
		keepsKey     bool
		large, small int // records saved, at least
	}{
		{"empty", nil, false, 0, 0},
		{"junk", bytes.Repeat([]byte("junk"), 9000), false, 0, 0},
		{"cut short", sound[:middle], true, 1000, 0},
		{"zeroed page", zeroed(middle), true, 2000 - perPage, 2},
		{"first header zeroed", zeroed(0), true, 2000, 2},
		{"second header zeroed", zeroed(size), true, 2000, 2},
		{"flipped byte", bytes.ReplaceAll(sound, []byte("value-01000"), []byte("walue-01000")), true, 1999, 2},
	} {
		t.Run(tc.name, func(t *testing.T) {
			path := freshPath(t)
			check(t, os.WriteFile(path, tc.data, 0o600))
			check(t, os.WriteFile(path+".damaged-1", []byte("earlier"), 0o600))
			var log strings.Builder
			db, err := Open(path, Options{Logger: slog.New(slog.NewTextHandler(&log, nil))})
			check(t, err)
			if !bytes.Equal(bytesAt(t, db.SetAside()), tc.data) || string(bytesAt(t, path+".damaged-1")) != "earlier" {
				t.Error("a damaged file was changed")
			}
			if !strings.Contains(log.String(), "fase.db.damaged-2") {
				t.Errorf("the message does not name the file: %s", &log)
			}
			got, err := db.NodeKey()
			check(t, err)
			if bytes.Equal(got, key) != tc.keepsKey {
				t.Errorf("key kept: %t", !tc.keepsKey)
			}
			large, small := contents(t, db, "large"), contents(t, db, "small")
			if len(large) < tc.large || len(small) < tc.small {
				t.Errorf("saved %d and %d records, want at least %d and %d", len(large), len(small), tc.large, tc.small)
			}
			for k, v := range large {
				if strings.TrimSpace(v) != "value"+k[3:] {
					t.Errorf("%s was saved as %q", k, v)
				}
			}
			check(t, db.Close())
			if openAt(t, path).SetAside() != "" {
				t.Error("the repaired file was set aside too")
			}
		})
	}
}

func TestRepairDoesNotReviveRecordsOfSoundBuckets(t *testing.T) {
	data, _ := usedFile(t, 100)
	data = bytes.ReplaceAll(data, []byte("value-00050"), []byte("walue-00050"))
	if _, revived := survey(bytes.NewReader(data), int64(len(data))).records[recordID{"small", "key-00002"}]; revived {
		t.Error("a deleted record came back")
	}
}

func TestKeyOutlivesAnyOnePage(t *testing.T) {
	sound, _ := usedFile(t, 100)
	for at := 0; at < len(sound); at += os.Getpagesize() {
		data := slices.Clone(sound)
		clear(data[at:][:os.Getpagesize()])
		saved := survey(bytes.NewReader(data), int64(len(data))).records
		if saved[recordID{nodeBucket, seedKey}].offset == 0 && saved[recordID{spareBucket, seedKey}].offset == 0 {
			t.Errorf("the key is lost with the page at %d", at)
		}
	}
}

func inspectBytes(data []byte) (map[recordID]string, error) {
	records := map[recordID]string{}
	found := inspect(bytes.NewReader(data), int64(len(data)), func(r record) { records[r.id()] = string(r.value) })
	return records, found.damage
}

func TestEveryFlippedByteIsNoticedOrHarmless(t *testing.T) {
	t.Parallel()
	data, _ := usedFile(t, 40)
	want, err := inspectBytes(data)
	check(t, err)
	for at := range data {
		if data[at] == 0 && at%os.Getpagesize() > 128 {
			continue // unused space, mostly
		}
		flip := byte(1) << (at % 7)
		data[at] ^= flip
		if got, err := inspectBytes(data); err == nil && !maps.Equal(got, want) {
			t.Fatalf("a flip at %d changed the records unnoticed", at)
		}
		data[at] ^= flip
	}
}

// A false alarm would set a good file aside, so inspect must accept all that bbolt writes.
func TestSoundFilesAreNeverCalledDamaged(t *testing.T) {
	const seed = 1
	random := rand.New(rand.NewPCG(seed, 0))
	path := freshPath(t)
	db := openAt(t, path)
	db.bolt.NoSync = true
	abandon := errors.New("abandoned")
	for round := range 40 {
		bucket := string(rune('a' + random.IntN(3)))
		err := db.update(func(t *txn) (err error) {
			first, action := random.IntN(600), random.IntN(20)
			if action == 0 {
				return t.clear(bucket)
			}
			for i := range random.IntN(400) {
				key := fmt.Appendf(nil, "%060d", first+i)
				if action < 10 {
					err = errors.Join(err, t.delete(bucket, key))
				} else {
					err = errors.Join(err, t.put(bucket, key, make([]byte, random.IntN(1<<random.IntN(14)))))
				}
			}
			if action == 19 {
				return abandon
			}
			return err
		})
		if !errors.Is(err, abandon) {
			check(t, err)
		}
		if _, err := inspectBytes(bytesAt(t, path)); err != nil {
			t.Fatalf("seed %d, round %d: %v", seed, round, err)
		}
	}
}

func FuzzSurvey(f *testing.F) {
	sound, _ := usedFile(f, 40)
	f.Add(uint16(0), []byte("junk"))
	f.Add(uint16(4*4096+10), []byte{0xff, 0xff, 0xff, 0xff})
	f.Add(uint16(9000), []byte(recordMagic))
	f.Fuzz(func(t *testing.T, at uint16, patch []byte) {
		data := slices.Clone(sound)
		copy(data[int(at)%len(data):], patch)
		w := survey(bytes.NewReader(data), int64(len(data)))
		for id, seen := range w.records {
			if r, _ := w.recordAt(seen.offset); r.id() != id {
				t.Errorf("%v is not at %d", id, seen.offset)
			}
		}
	})
}

// BenchmarkCheck compares the check that Open makes with reading the file.
func BenchmarkCheck(b *testing.B) {
	data, _ := usedFile(b, 100_000)
	path := freshPath(b)
	check(b, os.WriteFile(path, data, 0o600))
	b.Run("read", func(b *testing.B) {
		for b.Loop() {
			bytesAt(b, path)
		}
	})
	b.Run("open", func(b *testing.B) {
		for b.Loop() {
			check(b, openAt(b, path).Close())
		}
	})
}
