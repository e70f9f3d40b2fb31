package main

import (
	"context"
	"strings"
	"testing"
)

func TestAnInterruptedSimulationPrintsNoFigures(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var stdout strings.Builder
	stderr := &interrupter{interrupt: cancel}
	status := run(ctx, []string{"sim", "--nodes", "3000", "--seeds", "100"}, nil, &stdout, stderr)
	if status != exitError || stdout.Len() > 0 || !strings.HasSuffix(stderr.String(), "fasectl: interrupted\n") {
		t.Errorf("got status %d, output %q and messages %q", status, stdout.String(), stderr.String())
	}
}

func TestOnlyAllIsAHundredPercent(t *testing.T) {
	for share, want := range map[float64]string{0: "0%", 0.29: "29%", 0.999: "99.9%", 0.99999: "99.99%", 1: "100%"} {
		if got := formatShare(share); got != want {
			t.Errorf("%v is %q, want %q", share, got, want)
		}
	}
}
