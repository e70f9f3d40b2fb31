//go:build !linux

package disk

import "os"

// Uncache does nothing here.
func Uncache(*os.File, int64) {}
