package share

import (
	"path/filepath"
	"testing"
	"time"

	"fase/storage"
)

func TestRecordsOfLongUnsharedFoldersArePurged(t *testing.T) {
	t.Parallel()
	store, err := storage.Open(filepath.Join(t.TempDir(), "fase.db"), storage.Options{})
	must(t, err)
	defer store.Close()
	must(t, store.SetShares(
		storage.Share{Path: "/old", LastShared: time.Now().Add(-formerShareLife - time.Hour)},
		storage.Share{Path: "/recent", LastShared: time.Now().Add(-time.Hour)}))
	must(t, store.SaveFiles(storage.File{ID: 1, Share: "/old", Path: "a/b", Inode: 1}, storage.File{ID: 3, Share: "/recent", Path: "c"}))
	library, err := Open(Options{Store: store})
	must(t, err)
	k := newKeeper(library)
	must(t, k.load(t.Context()))
	k.purge()
	files, err := store.Files(0, 10)
	if err != nil || len(files) != 1 || files[0].Share != "/recent" || len(k.records.donors) != 1 {
		t.Errorf("the store holds %+v (%v)", files, err)
	}
	if id := k.records.newID(); id != 4 {
		t.Errorf("the next ID is %d", id)
	}
}

func TestRenumberedFileKeepsItsHashes(t *testing.T) {
	old := &entry{id: 1, stamp: stamp{size: 5, modTime: 6, changeTime: 7, inode: 8}}
	r := records{donors: map[uint64]*entry{}}
	if r.donorFor(stamp{size: 5, modTime: 6, changeTime: 7, inode: 9}, old) != old {
		t.Error("a remounted file does not inherit")
	}
	if r.donorFor(stamp{size: 5, modTime: 6, changeTime: 8, inode: 9}, old) != nil {
		t.Error("a replaced file inherits")
	}
}
