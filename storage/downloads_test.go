package storage_test

import (
	"net/netip"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"fase/protocol"
	"fase/storage"
)

func TestDownloadsComeBackWholeAndInOrder(t *testing.T) {
	db, err := storage.Open(filepath.Join(t.TempDir(), "db"), storage.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	addr, when := netip.MustParseAddrPort("[2001:db8::1]:6346"), time.Unix(1e9, 7).UTC()
	full := storage.Download{
		ID: 256, State: storage.DownloadFailed, Reason: "why", Added: when, Modified: when,
		SHA1: protocol.SHA1{1}, TigerRoot: protocol.TigerRoot{2}, Blocks: [][24]byte{{3}, {4}},
		Name: "a.ogg", Size: 1 << 60, Dir: "/caf\xe9", Partial: ".part", Volume: 5, Target: "a (2).ogg",
		Stored: [][2]int64{{0, 1<<60 - 1}},
		Sources: []storage.DownloadSource{
			{Addr: addr, Node: protocol.NodeID{6}, ServentID: protocol.GUID{7}, Index: 8, Firewalled: true, Relay: &protocol.Contact{ID: protocol.NodeID{9}, Addr: addr}},
			{URL: "http://files.invalid/a", LearnedFrom: addr.Addr()},
		},
	}
	bare := storage.Download{ID: 2, Size: -1}
	if err := db.SaveDownloads(full, storage.Download{ID: 3}, bare); err != nil {
		t.Fatal(err)
	}
	if err := db.DeleteDownloads(3, 4); err != nil {
		t.Fatal(err)
	}
	if got, err := db.Downloads(); err != nil || !reflect.DeepEqual(got, []storage.Download{bare, full}) {
		t.Errorf("got %+v, %v", got, err)
	}
}
