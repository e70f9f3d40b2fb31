package main

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/urfave/cli/v2"

	"fase/internal/node"
	"fase/internal/sim"
	"fase/ui"
)

func simWordsCommand() *cli.Command {
	return &cli.Command{
		Name:  "words",
		Usage: "Search real-sized libraries by 1 to 4 words, typed well and mistyped",
		Flags: []cli.Flag{
			&cli.IntFlag{Name: "nodes", Value: 300, Usage: "Simulate `N` nodes"},
			&cli.Uint64Flag{Name: "seed", Value: 1, Usage: "Draw random numbers from seed `N`"},
			&cli.IntFlag{Name: "searches", Value: 1000, Usage: "Search for `N` files"},
			&cli.DurationFlag{Name: "timeout", Value: ui.DefaultSearchTimeout, Usage: "Stop each search after this virtual `TIME`"},
		},
		Action: action(simulateWords),
	}
}

// A wordsRun is what was simulated and what came of it, as one JSON object.
type wordsRun struct {
	Nodes   int         `json:"nodes"`
	Seed    uint64      `json:"seed"`
	Timeout ui.Duration `json:"timeout"`
	sim.WordsReport
}

func simulateWords(in *invocation) error {
	r := &flagReader{Context: in.flags}
	scenario := sim.Scenario{Nodes: r.number("nodes", 2, maxSimNodes), Seed: r.Uint64("seed"), Config: node.Preset(node.PresetDefault)}
	searches := sim.WordSearches{Count: r.number("searches", 1, maxSimSearches), Limit: ui.DefaultSearchLimit, Timeout: r.Duration("timeout")}
	if searches.Timeout <= 0 || searches.Timeout > time.Hour {
		r.refuse("timeout", "give a time up to 1h")
	}
	if r.err != nil {
		return r.err
	}
	measure := func(ctx context.Context, progress simProgress) (sim.WordsReport, error) {
		scenario.Progress = progress
		return sim.MeasureWords(ctx, scenario, searches)
	}
	reports, err := runSideBySide(in, []simJob[sim.WordsReport]{{nodes: scenario.Nodes, run: measure}})
	if err != nil {
		return err
	}
	if run := (wordsRun{scenario.Nodes, scenario.Seed, ui.Duration(searches.Timeout), reports[0]}); !printAsJSON(in.console, run) {
		printWordsRun(in, run)
	}
	return nil
}

func printWordsRun(in *invocation, run wordsRun) {
	type row = figure[sim.WordsFigures]
	percent := func(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }
	rows := []row{
		{"Searches", func(f sim.WordsFigures) string { return strconv.Itoa(f.Searches) }},
		{"Found", func(f sim.WordsFigures) string { return percent(f.Found) }},
	}
	for i := range run.Exact.FoundByWords {
		rows = append(rows, row{"  by " + formatCount(i+1, "word"), func(f sim.WordsFigures) string { return percent(f.FoundByWords[i]) }})
	}
	rows = append(rows,
		row{"Fruitless holders, median", func(f sim.WordsFigures) string { return strconv.Itoa(f.MedianFruitless) }},
		row{"Fruitless holders, 90% within", func(f sim.WordsFigures) string { return strconv.Itoa(f.Fruitless90) }},
		row{"Seconds to the file, median", func(f sim.WordsFigures) string { return fmt.Sprintf("%.1f", f.MedianSeconds) }},
		row{"Messages a search", func(f sim.WordsFigures) string { return fmt.Sprintf("%.0f", f.MeanMessages) }},
	)
	in.print("%s, real-sized libraries, timeout %s, seed %d", formatCount(run.Nodes, "node"), formatDuration(time.Duration(run.Timeout)), run.Seed)
	in.print("")
	t := newTable(in.out, "", "EXACT", "MISTYPED")
	addFigures(t, []sim.WordsFigures{run.Exact, run.Mistyped}, rows)
	t.flush()
	in.print("")
	in.print("Left out: %s of queries, which match over %d files.", percent(run.TooBroad), ui.DefaultSearchLimit)
	in.print("A node stores %s of pointers.", formatSize(int64(run.StoredBytes)))
}
