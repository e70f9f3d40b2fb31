//go:build !unix

package main

import "os/exec"

// detach has nothing to do: a window's program does not hear the console's Ctrl-C.
func detach(*exec.Cmd) {}
