//go:build unix

package main

import (
	"os/exec"
	"syscall"
)

// detach keeps Ctrl-C, and the closing of the terminal, from ending a program that we start.
func detach(command *exec.Cmd) { command.SysProcAttr = &syscall.SysProcAttr{Setsid: true} }
