package storage

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
)

// inspection is what a walk through the whole file found.
type inspection struct {
	damage  error // the first that was met; nil for a sound file
	version int   // 0 if unknown
	// whole names the buckets of which every record was read.
	whole map[string]bool
}

// inspect checks every page and record in use, and shows the sound records to visit.
func inspect(file io.ReaderAt, size int64, visit func(record)) inspection {
	pages, err := newPageReader(file, size)
	if err != nil {
		return inspection{damage: err}
	}
	found := inspection{whole: map[string]bool{}}
	if uint64(len(pages.used)) < pages.pages {
		found.damage = errors.New("it is cut short")
	}
	buckets := treeWalk{pages: pages, visit: func(bucket element) error {
		err := inspectBucket(pages, bucket, func(r record) {
			if r.bucket == metaBucket && string(r.key) == schemaKey {
				found.version = parseVersion(r.value)
			}
			visit(r)
		})
		found.whole[string(bucket.key)] = err == nil
		found.damage = cmp.Or(found.damage, err)
		return nil
	}}
	err = buckets.from(pages.root)
	found.damage = cmp.Or(found.damage, err, pages.checkFreelist())
	if found.damage == nil && found.version == 0 {
		found.damage = errors.New("it has no schema version")
	}
	return found
}

func inspectBucket(pages *pageReader, bucket element, visit func(record)) error {
	if bucket.flags != bucketFlag || len(bucket.value) < bucketSize {
		return errBadPage
	}
	records := treeWalk{pages: pages, visit: func(e element) error {
		r, ok := unseal(e.key, e.value)
		if !ok || e.flags != 0 || r.bucket != string(bucket.key) {
			return fmt.Errorf("a record in %.40q fails its checksum", bucket.key)
		}
		visit(r)
		return nil
	}}
	root, inline := native.Uint64(bucket.value), page(bucket.value[bucketSize:])
	switch {
	case root != 0 && len(inline) == 0:
		return records.from(root)
	case root == 0 && len(inline) >= pageHeaderSize && inline.flags() == leafPage:
		return records.through(inline)
	}
	return errBadPage
}

// treeWalk visits the leaves of one B+ tree, and checks that a lookup would find each.
type treeWalk struct {
	pages *pageReader
	visit func(element) error
	last  []byte // the latest key in a leaf
	floor []byte // the latest key in a branch
}

func (w *treeWalk) from(id uint64) error {
	p, err := w.pages.read(id)
	if err != nil {
		return err
	}
	return w.through(p)
}

func (w *treeWalk) through(p page) error {
	elements, err := p.elements()
	if err != nil {
		return err
	}
	for _, e := range elements {
		// bbolt finds a child in its parent by the child's first key, so they must be equal.
		if bytes.Compare(e.key, w.last) <= 0 || w.floor != nil && !bytes.Equal(e.key, w.floor) {
			return errors.New("its keys are out of order")
		}
		if p.flags() == branchPage {
			w.floor = e.key
			err = w.from(e.child)
		} else {
			w.last, w.floor = e.key, nil
			err = w.visit(e)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
