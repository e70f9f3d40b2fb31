//go:build !linux

package storage

// releasePages leaves it to the system to take back the pages that have been read.
func (t *txn) releasePages() {}
