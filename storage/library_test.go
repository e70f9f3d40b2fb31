package storage

import (
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"
)

var sampleLibraryFile = File{
	ID: 7, Share: "/music", Path: "caf\xE9/menu.mp3", Size: 1 << 40, ModTime: -1, ChangeTime: 2, Inode: 1 << 63, Sample: 3,
	SHA1: [20]byte{4}, TigerRoot: [24]byte{23: 5}, Artist: "Heron", Album: "Marsh", Title: "Dawn", Genre: "Jazz", Year: 1999,
}

func openForLibrary(t *testing.T) *DB {
	db, err := Open(filepath.Join(t.TempDir(), "fase.db"), Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { db.Close() })
	return db
}

func TestLibraryFilesComeBackInPages(t *testing.T) {
	db := openForLibrary(t)
	if err := db.SaveFiles(File{ID: 300}, sampleLibraryFile, File{ID: 2}, File{ID: 9}); err != nil {
		t.Fatal(err)
	}
	if err := db.ForgetFiles(9, 10); err != nil {
		t.Fatal(err)
	}
	for after, want := range map[uint32][]File{0: {{ID: 2}, sampleLibraryFile}, 7: {{ID: 300}}, 300: nil} {
		if got, err := db.Files(after, 2); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("after %d: %+v, %v", after, got, err)
		}
	}
}

func TestLibraryBlocksFollowTheirFile(t *testing.T) {
	db := openForLibrary(t)
	for _, want := range [][][24]byte{{{1}, {2}}, nil} {
		if err := db.SaveFiles(File{ID: 1, Blocks: want}); err != nil {
			t.Fatal(err)
		}
		if got, err := db.FileBlocks(1); err != nil || !slices.Equal(got, want) {
			t.Errorf("got %v, %v, want %v", got, err, want)
		}
	}
}

func TestLibrarySharesAreReplaced(t *testing.T) {
	db := openForLibrary(t)
	for _, want := range [][]Share{{{"/a", 1, time.Unix(5, 0)}, {"/b", 2, time.Unix(6, 0)}}, {{"/b", 3, time.Unix(7, 0)}}} {
		if err := db.SetShares(want...); err != nil {
			t.Fatal(err)
		}
		if got, err := db.Shares(); err != nil || !slices.Equal(got, want) {
			t.Errorf("got %v, %v, want %v", got, err, want)
		}
	}
}

func FuzzParseLibraryFile(f *testing.F) {
	f.Add(sampleLibraryFile.encode())
	f.Add(sampleLibraryFile.encode()[:fileFixedSize+3])
	f.Fuzz(func(t *testing.T, value []byte) {
		if file, ok := parseFile(fileKey(1), value); ok {
			if again, _ := parseFile(fileKey(1), file.encode()); !reflect.DeepEqual(file, again) {
				t.Errorf("%+v became %+v", file, again)
			}
		}
	})
}
