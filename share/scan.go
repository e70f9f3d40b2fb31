package share

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"
)

// listing is what one directory holds that may be shared, in order of name.
type listing struct {
	files, directories []item
	skipped            skipList
}

type item struct {
	name  string
	stamp stamp
}

func (k *keeper) enqueue(d *directory) {
	if d.active && !d.queued {
		d.queued = true
		k.toScan = append(k.toScan, d)
	}
}

// scanNext compares one directory with the disk, and queues those below it that need a scan.
func (k *keeper) scanNext() {
	d := k.toScan[len(k.toScan)-1]
	k.toScan = slices.Delete(k.toScan, len(k.toScan)-1, len(k.toScan))
	if d.queued = false; !d.active {
		return
	}
	found, err := k.read(d)
	switch {
	case err == nil:
		k.setSkipped(d, found.skipped)
		k.mergeFiles(d, found.files)
		k.mergeDirectories(d, found.directories)
		d.stale = false
	case errors.Is(err, errRulesInFlux): // the end of the edit brings another scan
	case errors.Is(err, errBadRules):
		k.failClosed(d, err)
	case d.parent == nil:
		k.loseShare(d.share, withoutPath(err))
	case errors.Is(err, ErrChanged), errors.Is(err, fs.ErrNotExist):
		k.suspend(d)
		k.watcher.touch(d.parent, d.name)
	default:
		k.suspend(d)
		k.skip(d, "", "cannot read the folder: "+withoutPath(err).Error())
	}
}

// skip reports something in d that cannot be shared, until d is next scanned.
func (k *keeper) skip(d *directory, name, reason string) {
	list := d.share.skipped[d]
	list.add(strings.TrimSuffix(d.prefix+name, "/"), reason)
	k.setSkipped(d, list)
}

func (k *keeper) read(d *directory) (listing, error) {
	location := d.location()
	root, err := openDirectory(location)
	if err != nil {
		return listing{}, err
	}
	defer root.Close()
	if err := k.checkIdentity(d, root); err != nil {
		return listing{}, err
	}
	if d.stale {
		k.watcher.add(d, location) // before listing, so that no new file falls between the two
	}
	names, err := readNames(root)
	if err != nil {
		return listing{}, err
	}
	if err := k.updateRules(d, root); err != nil {
		return listing{}, err
	}
	slices.Sort(names)
	var found listing
	location = withSeparator(location)
	for _, name := range slices.DeleteFunc(names, isHidden) {
		info, err := root.Lstat(name)
		if err == nil {
			k.classify(&found, d, location+name, info)
		} else if !errors.Is(err, fs.ErrNotExist) {
			found.skipped.add(d.prefix+name, "cannot read it: "+withoutPath(err).Error())
		}
	}
	return found, nil
}

// checkIdentity makes sure that the open directory is the one that its parent listed,
// and not a link that has taken its place. A share's root may become another folder.
func (k *keeper) checkIdentity(d *directory, root *os.Root) error {
	info, err := root.Stat(".")
	if err != nil {
		return err
	}
	inode := stampOf(info).inode
	if inode == d.inode {
		return nil
	}
	if d.parent != nil {
		return ErrChanged
	}
	location, err := k.locate(d.share)
	if err != nil {
		return err
	}
	if location != d.share.location {
		return errors.New("it has moved")
	}
	k.watcher.removeTree(d)
	d.inode = inode
	k.saveShares()
	return nil
}

func (k *keeper) classify(found *listing, d *directory, location string, info fs.FileInfo) {
	name := info.Name()
	switch {
	case hasHiddenAttribute(info), d.rules.ignore(location, info.IsDir()):
	case k.private.include(location, info):
		found.skipped.add(d.prefix+name, "it is private to this node")
	case info.Mode().IsRegular():
		found.files = append(found.files, item{name, stampOf(info)})
	case info.Mode()&fs.ModeSymlink != 0:
		found.skipped.add(d.prefix+name, "it is a link; to offer what it leads to, share that folder")
	case !info.IsDir():
		found.skipped.add(d.prefix+name, "it is not a regular file")
	case k.shareLocatedAt(location) == nil: // a share inside another lists its own files
		found.directories = append(found.directories, item{name, stampOf(info)})
	}
}

// mergeFiles keeps the entries of unchanged files, and replaces the others.
func (k *keeper) mergeFiles(d *directory, found []item) {
	files := make([]*entry, 0, len(found))
	var tasks []task
	old := d.files
	for _, file := range found {
		var kept, replaced *entry
		for ; len(old) > 0 && old[0].name <= file.name; old = old[1:] {
			switch e := old[0]; {
			case e.name != file.name:
				k.setState(e, gone)
			case kept == nil && e.stamp == file.stamp && e.state.Load() < failed:
				kept = e
			default:
				k.setState(e, gone)
				replaced = e
			}
		}
		if kept != nil {
			if kept.id != 0 {
				k.setState(kept, offered)
			}
			files = append(files, kept)
			continue
		}
		if donor := k.records.donorFor(file.stamp, replaced); !k.watcher.isBusy(d, file.name) {
			e := &entry{dir: d, name: file.name, stamp: file.stamp}
			files, tasks = append(files, e), append(tasks, task{e, donor})
			k.work.waitingFiles++
			k.work.waitingBytes += e.stamp.size
		}
	}
	for _, e := range old {
		k.setState(e, gone)
	}
	k.locked(func() { d.files = files })
	k.hashers.enqueue(d.location(), tasks)
}

func (k *keeper) mergeDirectories(d *directory, found []item) {
	directories := make([]*directory, len(found))
	kept := make([]bool, len(d.directories))
	for i, folder := range found {
		child, at := d.child(folder.name)
		if child == nil {
			child = d.newChild(folder.name)
		} else {
			kept[at] = true
		}
		if !child.active || child.inode != folder.stamp.inode {
			k.watcher.removeTree(child)
		}
		child.inode, child.active, child.stale = folder.stamp.inode, true, child.stale || d.stale
		directories[i] = child
	}
	for i, child := range d.directories {
		if !kept[i] {
			k.deactivate(child, gone)
		}
	}
	k.locked(func() { d.directories = directories })
	for _, child := range slices.Backward(directories) {
		if child.stale {
			k.enqueue(child)
		}
	}
}
