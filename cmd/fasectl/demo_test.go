package main

import (
	"context"
	"io"
	"os"
	"strings"
	"testing"
)

// interrupter stands for a user who presses Ctrl-C at the first output.
type interrupter struct {
	strings.Builder
	interrupt context.CancelFunc
}

func (w *interrupter) Write(data []byte) (int, error) {
	w.interrupt()
	return w.Builder.Write(data)
}

func TestInterruptedDemoLeavesNothing(t *testing.T) {
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	t.Setenv("TMP", scratch)
	ctx, cancel := context.WithCancel(t.Context())
	stderr := &interrupter{interrupt: cancel}

	status := run(ctx, []string{"demo", "--nodes", "3"}, nil, io.Discard, stderr)
	if status != exitError || !strings.Contains(stderr.String(), "removed "+scratch) || !strings.Contains(stderr.String(), "interrupted") {
		t.Errorf("status %d: %s", status, stderr)
	}
	if left, err := os.ReadDir(scratch); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}
