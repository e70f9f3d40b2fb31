package share

import (
	"hash/crc32"
	"io"
	"io/fs"
	"time"
)

const (
	// sampleSize is how much of a file's start confirms that it has only moved.
	sampleSize = 4096
	// clockTick is longer than the step in which the kernel advances file times.
	clockTick = 20 * time.Millisecond
)

// stamp is what stat says of a file. While it stays the same, so does the content.
// The change time betrays tools that edit a file and put its modification time back.
type stamp struct {
	size, modTime, changeTime int64
	inode                     uint64
}

func stampOf(info fs.FileInfo) stamp {
	inode, changeTime := systemStamp(info)
	return stamp{info.Size(), info.ModTime().UnixNano(), changeTime, inode}
}

// identity is the part of a stamp that survives a move.
func (s stamp) identity() stamp {
	s.changeTime = 0
	return s
}

// renumbers reports whether s is old under another inode. FAT and some network file
// systems hand out new inodes at every mount.
func (s stamp) renumbers(old stamp) bool {
	s.inode = old.inode
	return s == old
}

// unsettled returns for how much longer a write could leave the stamp as it is.
func (s stamp) unsettled() time.Duration {
	if age := time.Since(time.Unix(0, max(s.modTime, s.changeTime))); age >= 0 && age < clockTick {
		return clockTick - age
	}
	return 0
}

func sampleOf(head []byte) uint32 { return crc32.ChecksumIEEE(head) }

func hasSample(file io.ReaderAt, want uint32) bool {
	head := make([]byte, sampleSize)
	n, _ := file.ReadAt(head, 0) // a failed read gives another checksum
	return sampleOf(head[:n]) == want
}
