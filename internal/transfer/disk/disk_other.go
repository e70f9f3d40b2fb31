//go:build !linux && !darwin && !windows

package disk

import (
	"errors"
	"os"
	"syscall"
)

// Describe checks that folder exists. Nothing more is known on this system.
func Describe(folder string) (Volume, error) {
	_, err := os.Stat(folder)
	return Volume{Free: -1}, err
}

// IsFull reports whether err means that a drive has no room.
func IsFull(err error) bool { return errors.Is(err, syscall.ENOSPC) }

// SetHidden does nothing here, where a leading dot hides a file.
func SetHidden(string, bool) {}

func renameExclusive(string, string) error { return errors.ErrUnsupported }
