package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/urfave/cli/v2"

	"fase/internal/nesos"
	"fase/internal/plot"
	"fase/internal/sim/tiers"
)

func simNesosCommand() *cli.Command {
	return &cli.Command{
		Name: "nesos", Usage: "Measure how the ultrapeers of one category link up, route and survive", Action: action(simulateNesos),
		Flags: tierFlags(1000,
			&cli.StringFlag{Name: "nesos-size", Value: strings.Join(presetNames(), ","), Usage: "Run the presets `NAMES`"},
			&cli.IntFlag{Name: "searches", Value: 100, Usage: "Search `N` times with each way of routing"},
			&cli.IntFlag{Name: "churn", Usage: "Then replace `PERCENT` of the nodes in every other cycle"},
			&cli.IntFlag{Name: "cycles", Value: 100, Usage: "Churn for `N` cycles of 10 seconds"},
			&cli.StringFlag{Name: "svg", Usage: "Also draw the sizes of nesoi in `FILE`"},
		),
	}
}

type nesosSetup struct {
	Nodes    int    `json:"nodes"`
	Seed     uint64 `json:"seed"`
	Searches int    `json:"searches"`
	Churn    int    `json:"churn_percent"`
	Cycles   int    `json:"cycles"`
}

func simulateNesos(in *invocation) error {
	r := &flagReader{Context: in.flags}
	setup := nesosSetup{
		Nodes: r.number("nodes", 2, maxSimNodes), Seed: r.Uint64("seed"), Searches: r.number("searches", 1, maxSimSearches),
		Churn: r.number("churn", 0, 90), Cycles: r.number("cycles", 2, 100_000),
	}
	if r.IsSet("cycles") && setup.Churn == 0 {
		r.refuse("cycles", "it is how long churn lasts, so add --churn")
	}
	var jobs []simJob[tiers.NesosReport]
	for _, name := range r.someOf("nesos-size", presetNames()...) {
		jobs = append(jobs, setup.job(nesos.PresetNamed(name)))
	}
	if r.err != nil {
		return r.err
	}
	runs, err := runSideBySide(in, jobs)
	if err != nil {
		return err
	}
	if !printAsJSON(in.console, struct {
		Setup nesosSetup          `json:"setup"`
		Runs  []tiers.NesosReport `json:"runs"`
	}{setup, runs}) {
		printFigures(in, setup.describe(), runs, nesosFigures(setup.Churn > 0))
	}
	return writePlot(in, setup.describe(), []plot.Chart{sizeChart(runs)})
}

func (s nesosSetup) job(preset nesos.Preset) simJob[tiers.NesosReport] {
	setup := tiers.NesosSetup{Nodes: s.Nodes, Seed: s.Seed, Preset: preset, Queries: s.Searches, Churn: float64(s.Churn) / 100, Cycles: s.Cycles}
	return simJob[tiers.NesosReport]{nodes: s.Nodes, run: func(ctx context.Context, progress simProgress) (tiers.NesosReport, error) {
		return tiers.MeasureNesos(ctx, setup, progress)
	}}
}

func (s nesosSetup) describe() string {
	churn := "no churn"
	if s.Churn > 0 {
		churn = fmt.Sprintf("then %d%% churn for %d cycles", s.Churn, s.Cycles)
	}
	return fmt.Sprintf("%s, %s, seed %d", formatCount(s.Nodes, "ultrapeer"), churn, s.Seed)
}

func nesosFigures(churn bool) []figure[tiers.NesosReport] {
	type run = tiers.NesosReport
	figures := []figure[run]{
		{"", func(r run) string { return r.Preset }},
		{"Nesoi", func(r run) string { return humanize.Comma(int64(r.Nesoi)) }},
		{"Target plus one", func(r run) string { return fmt.Sprint(r.Target + 1) }},
		{"Commonest size", func(r run) string { return fmt.Sprint(r.CommonestSize) }},
		{"  share of nesoi", func(r run) string { return formatShare(float64(r.Sizes[r.CommonestSize]) / float64(r.Nesoi)) }},
		{"Upkeep a node", func(r run) string { return formatRate(int64(r.Upkeep)) }},
	}
	for i, routing := range routingNames() {
		figures = append(figures, []figure[run]{
			{"By " + routing + ": nesoi reached", func(r run) string { return formatShare(r.Routings[i].Reached) }},
			{"  searches that reach all", func(r run) string { return formatShare(r.Routings[i].Complete) }},
			{"  nodes that process", func(r run) string { return formatShare(r.Routings[i].Processing) }},
			{"  query messages", func(r run) string { return formatMean(r.Routings[i].Messages) }},
			{"  seconds", func(r run) string { return formatMean(r.Routings[i].Seconds) }},
		}...)
	}
	if churn {
		figures = append(figures,
			figure[run]{"Connected after churn", func(r run) string { return formatShare(r.Churn.Final) }},
			figure[run]{"  lowest during it", func(r run) string { return formatShare(r.Churn.Lowest) }})
	}
	return figures
}

func sizeChart(runs []tiers.NesosReport) plot.Chart {
	chart := plot.Chart{Title: "Sizes of nesoi", X: plot.Axis{Label: "members"}, Y: plot.Axis{Label: "% of nesoi"}}
	for _, run := range runs {
		line := plot.Line{Name: run.Preset}
		for size, count := range run.Sizes {
			line.Points = append(line.Points, plot.Point{X: float64(size), Y: 100 * float64(count) / float64(run.Nesoi)})
		}
		chart.Lines = append(chart.Lines, line)
	}
	return chart
}
