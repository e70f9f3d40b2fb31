package share

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"fase/internal/tiger"
	"fase/protocol"
	"fase/storage"
)

// ErrChanged means that a file is no longer what was hashed, or is no longer offered.
var ErrChanged = errors.New("the file has changed or is no longer shared")

// File is a hashed file that the library offers.
type File struct {
	// ID is above zero and survives restarts. It changes when the file changes or moves,
	// and may much later be given to another file.
	ID uint32
	// Share is the shared folder that holds the file.
	Share string
	// Path leads from Share to the file, with slashes. It has the bytes that are on
	// disk, which need not be UTF-8.
	Path string
	// Name is the last element of Path, as valid UTF-8.
	Name      string
	Size      int64
	ModTime   time.Time
	SHA1      protocol.SHA1
	TigerRoot protocol.TigerRoot
	Tags      Tags
}

// Words returns the words by which the file is found, each once: those of its path
// below the share, then those of its tags.
func (f File) Words() []string {
	text := f.Path
	if text == "" {
		text = f.Name
	}
	var words []string
	for word := range strings.FieldsSeq(string(appendWords(appendWords(nil, text), string(f.Tags.pack())))) {
		if !slices.Contains(words, word) {
			words = append(words, word)
		}
	}
	return words
}

// OpenFile opens an offered file for reading. It fails with [ErrChanged] unless the file
// on disk is still the one that was hashed.
func (l *Library) OpenFile(f File) (*os.File, error) {
	e := l.entryOf(f)
	if e == nil {
		return nil, fmt.Errorf("cannot open %q: %w", f.Name, ErrChanged)
	}
	file, err := e.open()
	if errors.Is(err, fs.ErrNotExist) {
		err = ErrChanged
	}
	if err != nil {
		select {
		case l.suspects <- e.dir:
		default: // the next rescan will see it
		}
		return nil, fmt.Errorf("cannot open %q: %w", f.Name, withoutPath(err))
	}
	return file, nil
}

// Blocks returns the level of the file's Tiger tree that verifies parts of it: at most
// 1,024 nodes, each over the same power of two of bytes, which is at least 64 KiB.
// It reads the database.
func (l *Library) Blocks(f File) ([][24]byte, error) {
	e := l.entryOf(f)
	if e == nil {
		return nil, fmt.Errorf("cannot read the tree of %q: %w", f.Name, ErrChanged)
	}
	blocks, err := e.blocks(l.options.Store)
	if err != nil {
		return nil, fmt.Errorf("cannot read the tree of %q: %w", f.Name, err)
	}
	return blocks, nil
}

func (l *Library) entryOf(f File) *entry {
	l.mu.RLock()
	defer l.mu.RUnlock()
	if e := l.index.get(f.ID); e != nil && e.sha1 == f.SHA1 {
		return e
	}
	return nil
}

func (e *entry) file() File {
	return File{
		ID:        e.id,
		Share:     e.dir.share.path,
		Path:      e.dir.prefix + e.name,
		Name:      strings.ToValidUTF8(e.name, "\uFFFD"),
		Size:      e.stamp.size,
		ModTime:   time.Unix(0, e.stamp.modTime),
		SHA1:      e.sha1,
		TigerRoot: e.tigerRoot,
		Tags:      e.tags.unpack(),
	}
}

func (e *entry) open() (*os.File, error) {
	root, err := openDirectory(e.dir.share.path)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	file, now, err := openRegular(root, filepath.FromSlash(e.dir.prefix+e.name))
	if err != nil {
		return nil, err
	}
	if now != e.stamp && (!now.renumbers(e.stamp) || !hasSample(file, e.sample)) {
		file.Close()
		return nil, ErrChanged
	}
	return file, nil
}

func (e *entry) blocks(store *storage.DB) ([]tiger.Node, error) {
	if tiger.BlockCount(e.stamp.size) == 1 {
		return []tiger.Node{e.tigerRoot}, nil
	}
	blocks, err := store.FileBlocks(e.id)
	if err == nil && tiger.Root(blocks) != e.tigerRoot {
		return nil, errors.New("it is not in the database")
	}
	return blocks, err
}
