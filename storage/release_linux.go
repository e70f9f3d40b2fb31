package storage

import "syscall"

// releasePages takes the pages that have been read out of this process's resident memory.
// They stay in the system's cache. Only a view may call it: bbolt does not move its
// read-only mapping while one is open.
func (t *txn) releasePages() {
	mapping := t.bolt.DB().Info().Data
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, mapping, uintptr(t.bolt.Size()), syscall.MADV_DONTNEED) // It is only advice.
}
