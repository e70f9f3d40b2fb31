package main

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"fase/internal/sim"
	"fase/ui"
)

// maxSimFiles bounds the files of all nodes together, and so the memory.
const maxSimFiles = 2_000_000

func simRingCommand() *cli.Command {
	return &cli.Command{
		Name:  "ring",
		Usage: "Search by fields through the keyword rings, beside a single Chord ring",
		Flags: []cli.Flag{
			&cli.IntFlag{Name: "nodes", Value: 1000, Usage: "Simulate `N` nodes"},
			&cli.Uint64Flag{Name: "seed", Value: 1, Usage: "Draw random numbers from seed `N`"},
			&cli.IntFlag{Name: "files", Value: 1, Usage: "Give each node `N` tagged files"},
			&cli.IntFlag{Name: "searches", Value: 1000, Usage: "Make `N` lookups of each kind"},
			&cli.IntFlag{Name: "fail", Value: 20, Usage: "Crash `PERCENT` of the nodes at once, and look up again"},
			&cli.DurationFlag{Name: "rest", Value: 2 * time.Minute, Usage: "Measure upkeep for this virtual `TIME`; 1h takes in a renewal"},
		},
		Action: action(simulateRings),
	}
}

// A ringRun is what was simulated and what came of it, as one JSON object.
type ringRun struct {
	Nodes int         `json:"nodes"`
	Seed  uint64      `json:"seed"`
	Files int         `json:"files"`
	Fail  int         `json:"fail"`
	Rest  ui.Duration `json:"rest"`
	sim.RingReport
}

func simulateRings(in *invocation) error {
	r := &flagReader{Context: in.flags}
	s := sim.RingScenario{Nodes: r.number("nodes", 2, maxSimNodes), Seed: r.Uint64("seed"), Searches: r.number("searches", 1, maxSimSearches), Rest: r.Duration("rest")}
	s.Files = r.number("files", 1, maxSimFiles/max(s.Nodes, 1))
	fail := r.number("fail", 0, 90)
	if s.Failing = float64(fail) / 100; s.Rest <= 0 || s.Rest > 24*time.Hour {
		r.refuse("rest", "give a time up to 24h")
	}
	if r.err != nil {
		return r.err
	}
	measure := func(ctx context.Context, progress simProgress) (sim.RingReport, error) {
		s.Progress = progress
		return sim.MeasureRings(ctx, s)
	}
	reports, err := runSideBySide(in, []simJob[sim.RingReport]{{nodes: s.Nodes, run: measure}})
	if err != nil {
		return err
	}
	if run := (ringRun{s.Nodes, s.Seed, s.Files, fail, ui.Duration(s.Rest), reports[0]}); !printAsJSON(in.console, run) {
		printRingRun(in, run)
	}
	return nil
}

func printRingRun(in *invocation, run ringRun) {
	type row = figure[sim.RingFigures]
	after := fmt.Sprintf("  after %d%% fail", run.Fail)
	in.print("%s with %s each, seed %d", formatCount(run.Nodes, "node"), formatCount(run.Files, "file"), run.Seed)
	in.print("")
	t := newTable(in.out, "", "NEW FIELD", "REPEATED FIELD", "SINGLE RING")
	addFigures(t, []sim.RingFigures{run.NewField, run.RepeatedField, run.SingleRing}, []row{
		{"Bound on messages", func(f sim.RingFigures) string { return fmt.Sprintf("%.1f", f.Bound) }},
		{"Messages a lookup", func(f sim.RingFigures) string { return fmt.Sprintf("%.1f", f.Intact.MeanMessages) }},
		{after, func(f sim.RingFigures) string { return fmt.Sprintf("%.1f", f.AfterFailure.MeanMessages) }},
		{"Answered", func(f sim.RingFigures) string { return formatShare(f.Intact.Answered) }},
		{after, func(f sim.RingFigures) string { return formatShare(f.AfterFailure.Answered) }},
	})
	t.flush()
	sizes := []string{fmt.Sprint("super ", run.SuperNodes)}
	for _, name := range slices.Sorted(maps.Keys(run.FieldRings)) {
		sizes = append(sizes, fmt.Sprint(name, " ", run.FieldRings[name]))
	}
	in.print("")
	in.print("Members of each ring: %s.", strings.Join(sizes, ", "))
	in.print("Upkeep over %s: %s/s a node, and %s/s at the busiest. The fullest stores %s.", formatDuration(time.Duration(run.Rest)),
		formatSize(int64(run.Upkeep)), formatSize(int64(run.BusiestUpkeep)), formatCount(run.MostStored, "registration"))
}
