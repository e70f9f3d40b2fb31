package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/urfave/cli/v2"

	"fase/internal/nesos"
	"fase/internal/partition"
	"fase/internal/sim/tiers"
)

const (
	// maxSimCategories keeps an ultrapeer's share of leaves within what it accepts.
	maxSimCategories = partition.MaxLeaves / (tiers.LeavesPerUltrapeer + 1)
)

// tierFlags are the common flags that apply to the experiments on ultrapeers, and more.
func tierFlags(nodes int, more ...cli.Flag) []cli.Flag {
	flags := []cli.Flag{&cli.IntFlag{Name: "nodes", Value: nodes, Usage: "Simulate `N` nodes"}}
	for _, flag := range simFlags() {
		if name := flag.Names()[0]; name == "seed" || name == "parallel" {
			flags = append(flags, flag)
		}
	}
	return append(flags, more...)
}

func presetNames() (names []string) {
	for _, preset := range nesos.Presets() {
		names = append(names, preset.Name)
	}
	return names
}

func routingNames() (names []string) {
	for _, routing := range nesos.Routings() {
		names = append(names, string(routing))
	}
	return names
}

// someOf reads choices with commas between.
func (r *flagReader) someOf(name string, choices ...string) []string {
	chosen := strings.Split(r.String(name), ",")
	if slices.ContainsFunc(chosen, func(choice string) bool { return !slices.Contains(choices, choice) }) {
		r.refuse(name, "choose from "+strings.Join(choices, ", ")+", with commas between")
	}
	return chosen
}

const designGnutella = "gnutella"

var designs = []string{designGnutella, string(partition.CategoryKeys), string(partition.AllKeys)}

func simPartitionCommand() *cli.Command {
	defaults := partition.DefaultConfig()
	return &cli.Command{
		Name: "partition", Usage: "Compare category ultrapeers with two-tier Gnutella", Action: action(simulatePartition),
		Flags: tierFlags(3100,
			&cli.StringFlag{Name: "designs", Value: strings.Join(designs, ","), Usage: "Run these `NAMES`: the baseline and the two index variants"},
			&cli.IntFlag{Name: "files", Value: 20, Usage: "Give each node `N` files on average"},
			&cli.IntFlag{Name: "searches", Value: 300, Usage: "Search `N` times"},
			&cli.IntFlag{Name: "categories", Value: defaults.Categories, Usage: "Split indexes into `N` categories"},
			&cli.StringFlag{Name: "nesos-size", Value: defaults.Nesos.Preset.Name, Usage: "Size nesoi by preset `NAME`: " + strings.Join(presetNames(), ", ")},
			&cli.StringFlag{Name: "nesos-routing", Value: string(defaults.Nesos.Routing), Usage: "Spread queries by `NAME`: " + strings.Join(routingNames(), ", ")},
		),
	}
}

type partitionSetup struct {
	Nodes      int    `json:"nodes"`
	Seed       uint64 `json:"seed"`
	Files      int    `json:"files"`
	Searches   int    `json:"searches"`
	Categories int    `json:"categories"`
	Size       string `json:"nesos_size"`
	Routing    string `json:"nesos_routing"`
}

type partitionRun struct {
	Name string `json:"name"`
	tiers.Report
	// Saving is how many times more query messages Gnutella needs for each result.
	Saving float64 `json:"times_fewer_queries,omitzero"`
}

func simulatePartition(in *invocation) error {
	r := &flagReader{Context: in.flags}
	setup := partitionSetup{
		Nodes: r.number("nodes", 2*tiers.LeavesPerUltrapeer, maxSimNodes), Seed: r.Uint64("seed"), Files: r.number("files", 1, 10_000),
		Searches: r.number("searches", 1, maxSimSearches), Categories: r.number("categories", 1, maxSimCategories),
		Size: r.oneOf("nesos-size", presetNames()...), Routing: r.oneOf("nesos-routing", routingNames()...),
	}
	names := r.someOf("designs", designs...)
	if r.err != nil {
		return r.err
	}
	var jobs []simJob[tiers.Report]
	for _, name := range names {
		jobs = append(jobs, setup.job(name))
	}
	reports, err := runSideBySide(in, jobs)
	if err != nil {
		return err
	}
	runs := make([]partitionRun, len(names))
	for i, report := range reports {
		runs[i] = partitionRun{Name: names[i], Report: report}
		if base := slices.Index(names, designGnutella); base >= 0 && base != i && reports[base].Results*report.QueryMessages > 0 {
			runs[i].Saving = reports[base].QueryMessages / reports[base].Results * report.Results / report.QueryMessages
		}
	}
	if !printAsJSON(in.console, struct {
		Setup partitionSetup `json:"setup"`
		Runs  []partitionRun `json:"runs"`
	}{setup, runs}) {
		printFigures(in, setup.describe(), runs, partitionFigures)
	}
	return nil
}

func (s partitionSetup) job(design string) simJob[tiers.Report] {
	workload := tiers.Workload{Nodes: s.Nodes, Seed: s.Seed, Files: s.Files, Searches: s.Searches}
	config := partition.Config{
		Categories: s.Categories, Variant: partition.Variant(design),
		Nesos: nesos.Config{Preset: nesos.PresetNamed(s.Size), Routing: nesos.Routing(s.Routing)},
	}
	// A node here takes several times the memory of one in a search experiment.
	return simJob[tiers.Report]{nodes: 4 * s.Nodes, run: func(ctx context.Context, progress simProgress) (tiers.Report, error) {
		if design == designGnutella {
			return tiers.MeasureGnutella(ctx, workload, progress)
		}
		return tiers.MeasurePartition(ctx, workload, config, progress)
	}}
}

func (s partitionSetup) describe() string {
	return fmt.Sprintf("%s with %s each, category count %d, %s nesoi, %s routing, seed %d",
		formatCount(s.Nodes, "node"), formatCount(s.Files, "file"), s.Categories, s.Size, s.Routing, s.Seed)
}

var partitionFigures = []figure[partitionRun]{
	{"", func(r partitionRun) string { return r.Name }},
	{"Ultrapeers", func(r partitionRun) string { return humanize.Comma(int64(r.Ultrapeers)) }},
	{"Leaves an ultrapeer", func(r partitionRun) string { return formatMean(r.Leaves) }},
	{"Found", func(r partitionRun) string { return formatShare(r.Found) }},
	{fmt.Sprintf("Results, up to %d", tiers.WantedResults), func(r partitionRun) string { return formatMean(r.Results) }},
	{"Query messages a search", func(r partitionRun) string { return formatMean(r.QueryMessages) }},
	{"  times fewer a result", func(r partitionRun) string { return unlessZero(r.Saving, formatMean(r.Saving)) }},
	{"All messages a search", func(r partitionRun) string { return formatMean(r.Messages) }},
	{"Bytes a search", func(r partitionRun) string { return formatSize(int64(r.Bytes)) }},
	{"Upkeep an ultrapeer", func(r partitionRun) string { return formatRate(int64(r.Upkeep)) }},
	{"Filters an ultrapeer", func(r partitionRun) string { return unlessZero(r.IndexBytes, formatSize(int64(r.IndexBytes))) }},
}

func printFigures[Run any](in *invocation, caption string, runs []Run, figures []figure[Run]) {
	in.print("%s", caption)
	t := newTable(in.out)
	t.row()
	addFigures(t, runs, figures)
	t.flush()
}
