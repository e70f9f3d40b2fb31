//go:build unix

package share

import "io/fs"

// hasHiddenAttribute is false here: a leading dot is what hides a file.
func hasHiddenAttribute(fs.FileInfo) bool { return false }
