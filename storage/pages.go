package storage

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
)

// The parts of bbolt's file format (version 2) that checking needs. bbolt's own check
// will not do: it needs the file open, and opening a damaged file can panic, loop or fault.
const (
	boltMagic      = 0xED0CDAED
	pageHeaderSize = 16 // id, flags, count, overflow
	metaSize       = 64
	elementSize    = 16
	bucketSize     = 16 // root page, sequence; then the page itself if the root is 0

	branchPage   = 0x01
	leafPage     = 0x02
	freelistPage = 0x10
	bucketFlag   = 0x01
	longFreelist = 0xFFFF // as a count: the true count comes first in the list
)

var native = binary.NativeEndian

// boltMeta is one of the two pages that start the file. Commits write them in turn.
type boltMeta struct {
	pageSize, root, freelist, pages, serial uint64
}

func readMeta(file io.ReaderAt, offset uint64) (boltMeta, error) {
	b := make([]byte, metaSize)
	if _, err := file.ReadAt(b, int64(offset)+pageHeaderSize); err != nil {
		return boltMeta{}, errors.New("it is empty or cut short")
	}
	sum := fnv.New64a()
	sum.Write(b[:56])
	m := boltMeta{uint64(native.Uint32(b[8:])), native.Uint64(b[16:]), native.Uint64(b[32:]), native.Uint64(b[40:]), native.Uint64(b[48:])}
	if native.Uint32(b) != boltMagic || native.Uint64(b[56:]) != sum.Sum64() || m.pageSize < 512 {
		return boltMeta{}, errors.New("its header is unreadable")
	}
	return m, nil
}

// pageReader hands out each page once, so no walk can loop.
type pageReader struct {
	boltMeta
	file io.ReaderAt
	used []bool // one for each page that is both allocated and in the file
}

func newPageReader(file io.ReaderAt, size int64) (*pageReader, error) {
	meta, err := readMeta(file, 0)
	if err != nil {
		return nil, err
	}
	// bbolt would fall back on the other header, and silently lose the last commit.
	other, err := readMeta(file, meta.pageSize)
	if err != nil {
		return nil, err
	}
	if other.serial > meta.serial {
		meta = other
	}
	return &pageReader{meta, file, make([]bool, min(meta.pages, uint64(size)/meta.pageSize))}, nil
}

func (r *pageReader) claim(id uint64) error {
	if id < 2 || id >= uint64(len(r.used)) || r.used[id] {
		return fmt.Errorf("page %d is missing or used twice", id)
	}
	r.used[id] = true
	return nil
}

// read returns a page together with its overflow pages.
func (r *pageReader) read(id uint64) (page, error) {
	if err := r.claim(id); err != nil {
		return nil, err
	}
	p := make(page, r.pageSize)
	if _, err := r.file.ReadAt(p, int64(id*r.pageSize)); err != nil {
		return nil, err
	}
	overflow := uint64(native.Uint32(p[12:]))
	if native.Uint64(p) != id || id+overflow >= uint64(len(r.used)) {
		return nil, fmt.Errorf("page %d is unreadable", id)
	}
	for i := range overflow {
		if err := r.claim(id + 1 + i); err != nil {
			return nil, err
		}
	}
	p = append(p, make(page, overflow*r.pageSize)...)
	_, err := r.file.ReadAt(p[r.pageSize:], int64((id+1)*r.pageSize))
	return p, err
}

// checkFreelist makes sure that no page in use would be handed out again.
func (r *pageReader) checkFreelist() error {
	p, err := r.read(r.freelist)
	if err != nil {
		return err
	}
	ids, count := p[pageHeaderSize:], uint64(p.count())
	if count == longFreelist {
		ids, count = ids[8:], native.Uint64(ids)
	}
	if p.flags() != freelistPage || count > uint64(len(ids)/8) {
		return errors.New("the list of free pages is unreadable")
	}
	for i := range count {
		if err := r.claim(native.Uint64(ids[8*i:])); err != nil {
			return err
		}
	}
	return nil
}

// page is at least pageHeaderSize bytes long.
type page []byte

func (p page) flags() uint16 { return native.Uint16(p[8:]) }
func (p page) count() int    { return int(native.Uint16(p[10:])) }

// element is a key with its child page, in a branch, or with its value, in a leaf.
type element struct {
	key, value []byte
	child      uint64
	flags      uint32
}

var errBadPage = errors.New("a page is unreadable")

// elements parses a branch or a leaf. bbolt packs the data right behind the elements,
// without gaps, which gives away a changed count, position or size.
func (p page) elements() ([]element, error) {
	body := p[pageHeaderSize:]
	switch {
	case p.flags() != leafPage && (p.flags() != branchPage || p.count() == 0),
		p.count()*elementSize > len(body),
		p.count() == 0 && len(body) >= 8 && native.Uint64(body) != 0:
		return nil, errBadPage
	}
	elements := make([]element, p.count())
	next := uint64(len(elements) * elementSize)
	for i := range elements {
		e, b := &elements[i], body[i*elementSize:]
		word := func(n int) uint64 { return uint64(native.Uint32(b[4*n:])) }
		var position, keySize, valueSize uint64
		if p.flags() == branchPage {
			position, keySize, e.child = word(0), word(1), native.Uint64(b[8:])
		} else {
			e.flags, position, keySize, valueSize = native.Uint32(b), word(1), word(2), word(3)
		}
		if uint64(i*elementSize)+position != next || keySize == 0 || next+keySize+valueSize > uint64(len(body)) {
			return nil, errBadPage
		}
		e.key, e.value = body[next:][:keySize], body[next+keySize:][:valueSize]
		next += keySize + valueSize
	}
	return elements, nil
}
