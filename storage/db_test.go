package storage

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"fase/protocol"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func freshPath(t testing.TB) string { return filepath.Join(t.TempDir(), "fase.db") }

func openAt(t testing.TB, path string) *DB {
	t.Helper()
	db, err := Open(path, Options{})
	check(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func bytesAt(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return data
}

func TestNodeKeyLasts(t *testing.T) {
	path := freshPath(t)
	db := openAt(t, path)
	first, err := db.NodeKey()
	check(t, err)
	check(t, db.Close())
	again, err := openAt(t, path).NodeKey()
	check(t, err)
	other, err := openAt(t, freshPath(t)).NodeKey()
	check(t, err)
	if !first.Equal(again) || first.Equal(other) {
		t.Error("want the same key after reopening, and another in another database")
	}
}

func TestSecondOpenIsRefused(t *testing.T) {
	path := freshPath(t)
	db := openAt(t, path)
	if _, err := Open(path, Options{}); !errors.Is(err, ErrInUse) {
		t.Fatalf("second Open: %v, want ErrInUse", err)
	}
	check(t, db.Close())
	openAt(t, path)
}

func TestNewerSchemaIsRefusedUntouched(t *testing.T) {
	path := freshPath(t)
	db := openAt(t, path)
	check(t, db.update(func(t *txn) error { return t.putVersion(migrations.latest() + 1) }))
	check(t, db.Close())
	sound := bytesAt(t, path)
	for name, data := range map[string][]byte{"sound": sound, "damaged": append(make([]byte, 100), sound[100:]...)} {
		check(t, os.WriteFile(path, data, 0o600))
		if _, err := Open(path, Options{}); !errors.Is(err, ErrNewerSchema) {
			t.Errorf("%s: %v, want ErrNewerSchema", name, err)
		}
		if !bytes.Equal(bytesAt(t, path), data) {
			t.Errorf("%s: the file was changed", name)
		}
	}
}

func TestMigrationsRunOnceInOrderAndAllOrNothing(t *testing.T) {
	path := freshPath(t)
	check(t, openAt(t, path).Close())
	key := []byte("steps")
	step := func(mark byte) func(*txn) error {
		return func(t *txn) error {
			marks, err := t.get("test", key)
			return errors.Join(err, t.put("test", key, append(marks, mark)))
		}
	}
	quiet, failure := slog.New(slog.DiscardHandler), errors.New("no luck")
	failing := slices.Concat(migrations, schema{step('x'), func(*txn) error { return failure }})
	if _, err := open(path, failing, quiet); !errors.Is(err, failure) {
		t.Fatalf("got %v, want the step's error", err)
	}
	for range 2 {
		db, err := open(path, slices.Concat(migrations, schema{step('a'), step('b')}), quiet)
		check(t, err)
		if got := contents(t, db, "test")["steps"]; got != "ab" {
			t.Errorf("steps run: %q, want ab", got)
		}
		check(t, db.Close())
	}
}

func TestDamageWhileOpenIsAnError(t *testing.T) {
	for name, harm := range map[string]func(*os.File, []byte) error{
		"changed byte": func(f *os.File, data []byte) error {
			_, err := f.WriteAt(bytes.ReplaceAll(data, []byte("precious"), []byte("previous")), 0)
			return err
		},
		"zeroed pages": func(f *os.File, data []byte) error {
			_, err := f.WriteAt(make([]byte, len(data)-2*os.Getpagesize()), int64(2*os.Getpagesize()))
			return err
		},
	} {
		path := freshPath(t)
		db := openAt(t, path)
		check(t, db.update(func(t *txn) error { return t.put("test", []byte("k"), []byte("precious")) }))
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		check(t, err)
		check(t, errors.Join(harm(f, bytesAt(t, path)), f.Close()))
		read := func(t *txn) error { _, err := t.get("test", []byte("k")); return err }
		if view, update := db.view(read), db.update(read); !errors.Is(view, ErrDamaged) || !errors.Is(update, ErrDamaged) {
			t.Errorf("%s: view %v, update %v; want ErrDamaged", name, view, update)
		}
	}
}

func TestPeersAreReplacedForgottenAndBoundedByKind(t *testing.T) {
	db := openAt(t, freshPath(t))
	start := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	friend := Peer{Addr: netip.MustParseAddrPort("[2001:db8::1]:6346"), Kind: PeerFASE, LastSeen: start}
	check(t, db.RememberPeers(friend))
	friend.ID = protocol.NodeID{7}
	crowd := []Peer{friend}
	for i := 1; i <= maxPeersPerKind+5; i++ {
		addr := netip.MustParseAddrPort(fmt.Sprintf("192.0.2.1:%d", i))
		crowd = append(crowd, Peer{Addr: addr, Kind: PeerGnutella, LastSeen: start.Add(time.Duration(i) * time.Second)})
	}
	check(t, db.RememberPeers(crowd...))
	check(t, db.ForgetPeers(crowd[6].Addr))
	want := append([]Peer{friend}, crowd[7:]...)
	slices.Reverse(want)
	got, err := db.Peers()
	check(t, err)
	if !slices.Equal(got, want) {
		t.Errorf("got %d peers, want the %d newest and the FASE one", len(got), len(want)-1)
	}
	if db.RememberPeers(Peer{}) == nil {
		t.Error("a peer without an address was accepted")
	}
}
