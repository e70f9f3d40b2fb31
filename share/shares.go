package share

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"
)

var errEmptyMountPoint = errors.New("an empty folder has taken its place; is its drive connected?")

// takeUpFolders follows the latest SetFolders and starts a full scan.
func (k *keeper) takeUpFolders() {
	former := k.current
	k.current = nil
	var labels map[string][]Field
	k.locked(func() {
		for _, path := range k.listed {
			k.current = append(k.current, k.shareAt(path))
		}
		k.work.requests, labels = k.requests, k.labels
	})
	for _, s := range k.current {
		k.relabel(s, labels[s.path])
	}
	for _, s := range former {
		if !slices.Contains(k.current, s) {
			k.suspend(s.root)
			s.location, s.lastShared = "", time.Now()
		}
	}
	k.rescanning.clear()
	k.watcher.incomplete = false
	k.private = findPrivate(k.options.Private)
	k.scanShares()
	if !slices.Equal(former, k.current) {
		k.saveShares()
	}
}

// shareAt returns the share of a path, making one if need be. The caller holds the lock.
func (k *keeper) shareAt(path string) *share {
	s := k.shares[path]
	if s == nil {
		s = newShare(path)
		s.listed = slices.Contains(k.listed, path)
		k.shares[path] = s
	}
	return s
}

// scanShares finds where each share is now, and queues all that are available.
func (k *keeper) scanShares() {
	for _, s := range k.current {
		location, err := k.locate(s)
		if location != s.location {
			k.suspend(s.root)
		}
		s.location = location
		k.setProblem(s, err)
	}
	for _, s := range slices.Backward(k.current) {
		if s.location != "" {
			s.root.active, s.root.stale = true, true
			k.enqueue(s.root)
		}
	}
}

// retryShares scans again if an unavailable share has come back. It covers the other
// shares too, since one may lie inside another.
func (k *keeper) retryShares() {
	for _, s := range k.current {
		if s.problem == "" {
			continue
		}
		if _, err := k.locate(s); err == nil {
			k.scanShares()
			return
		}
	}
}

// locate returns where a share is on disk, or why it is unavailable.
func (k *keeper) locate(s *share) (string, error) {
	if err := checkReadable(s.path); err != nil {
		return "", err
	}
	location, err := filepath.EvalSymlinks(s.path)
	if err != nil {
		return "", withoutPath(err)
	}
	if k.private.cover(location, findPrivate(k.options.Exempt)) {
		return "", errors.New("it lies in a private folder, such as the one with this node's key; share another")
	}
	for _, earlier := range k.current[:slices.Index(k.current, s)] {
		if earlier.location == location {
			return "", fmt.Errorf("it is already shared as %q", earlier.path)
		}
	}
	if isEmptyStandIn(s, location) {
		return "", errEmptyMountPoint
	}
	return location, nil
}

// isEmptyStandIn tells a mount point without its drive from a share that was emptied.
func isEmptyStandIn(s *share, location string) bool {
	if len(s.root.files)+len(s.root.directories) == 0 {
		return false
	}
	if info, err := os.Stat(location); err != nil || stampOf(info).inode == s.root.inode {
		return false
	}
	entries, err := os.ReadDir(location)
	return err == nil && !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !isHidden(e.Name()) })
}

func (k *keeper) setProblem(s *share, err error) {
	problem := ""
	if err != nil {
		problem = err.Error()
	}
	if problem != "" && problem != s.problem {
		k.options.Logger.Warn("a shared folder is unavailable", "share", s.path, "reason", problem)
	}
	k.locked(func() { s.problem = problem })
}

// loseShare withdraws a share until retryShares finds it again.
func (k *keeper) loseShare(s *share, err error) {
	k.suspend(s.root)
	s.location = ""
	k.setProblem(s, err)
}

// shareLocatedAt returns the available share whose root is at location, or nil.
func (k *keeper) shareLocatedAt(location string) *share {
	for _, s := range k.current {
		if s.location == location {
			return s
		}
	}
	return nil
}

// suspend withdraws everything from d down, and keeps its records.
func (k *keeper) suspend(d *directory) { k.deactivate(d, dormant) }

// deactivate stops scanning and watching from d down, and moves the hashed files to state.
func (k *keeper) deactivate(top *directory, state uint32) {
	top.walk(func(d *directory) {
		d.active, d.stale = false, true
		k.watcher.remove(d)
		k.setSkipped(d, skipList{})
		k.withdrawFiles(d, state)
	})
}

// withdrawFiles moves the hashed files of d to state, and gives up on the others.
func (k *keeper) withdrawFiles(d *directory, state uint32) {
	for _, e := range d.files {
		if e.id == 0 {
			k.setState(e, gone)
		} else {
			k.setState(e, state)
		}
	}
}

func (k *keeper) setSkipped(d *directory, list skipList) {
	if _, had := d.share.skipped[d]; list.count > 0 {
		k.locked(func() { d.share.skipped[d] = list })
	} else if had {
		k.locked(func() { delete(d.share.skipped, d) })
	}
}
