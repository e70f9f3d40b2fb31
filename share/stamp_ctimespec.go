//go:build darwin || freebsd || netbsd

package share

import (
	"io/fs"
	"syscall"
)

func systemStamp(info fs.FileInfo) (inode uint64, changeTime int64) {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return stat.Ino, stat.Ctimespec.Nano()
	}
	return 0, 0
}
