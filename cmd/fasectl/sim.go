package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fase/internal/plot"
	"fase/internal/sim"
)

func simCommand() *cli.Command {
	return &cli.Command{
		Name:  "sim",
		Usage: "Simulate a network, to see what a setting costs",
		Description: `The simulator runs the node's own code on virtual time. It needs no daemon and
sends nothing. The same flags always give the same output.
  fasectl sim --nodes 5000 --churn redhat
  fasectl sim compare --svg compare.svg
  fasectl sim sweep walkers 1 2 4 8`,
		Flags:  searchSetupFlags(algorithmFlag()),
		Action: action(simulateSearch),
		Subcommands: []*cli.Command{
			{
				Name: "search", Usage: "Search for rare files with one algorithm (the default)",
				Flags: searchSetupFlags(algorithmFlag()), Action: action(simulateSearch),
			},
			{
				Name: "compare", Usage: "Run FASE, flooding, the random walk and SQR side by side",
				Flags: searchSetupFlags(), Action: action(compareAlgorithms),
			},
			{
				Name: "sweep", Usage: "Try several values of one parameter", ArgsUsage: "PARAMETER VALUE...",
				Description: "PARAMETER is one of " + strings.Join(sweepParameters, ", ") + ".",
				Flags:       searchSetupFlags(algorithmFlag()), Action: action(sweepParameter),
			},
			simPartitionCommand(),
			simNesosCommand(),
			simWordsCommand(),
			simRingCommand(),
		},
	}
}

// A searchRun is what was simulated and what came of it, as one JSON object.
type searchRun struct {
	// Name tells the run from the others of a comparison or a sweep.
	Name  string      `json:"name"`
	Setup searchSetup `json:"setup"`
	sim.SearchReport
}

func simulateSearch(in *invocation) error {
	setup, err := readSearchSetup(in.flags)
	if err != nil {
		return err
	}
	runs := []searchRun{{Name: setup.Algorithm, Setup: setup}}
	if err := measureSearches(in, runs); err != nil {
		return err
	}
	if !printAsJSON(in.console, runs[0]) {
		printSearchRuns(in, setup.describe(""), runs)
	}
	return writePlot(in, setup.describe(""), hopCharts(runs, false))
}

func compareAlgorithms(in *invocation) error {
	var runs []searchRun
	for _, algorithm := range algorithms {
		setup, err := readSetupFor(algorithm, in.flags)
		if err != nil {
			return err
		}
		runs = append(runs, searchRun{Name: algorithm, Setup: setup})
	}
	return showSeries(in, "algorithm", runs, func() []plot.Chart { return append(hopCharts(runs, true), costChart(runs)) })
}

var sweepParameters = []string{"frequencies", "walkers", "replicas", "nodes", "churn", "ttl"}

func sweepParameter(in *invocation) error {
	parameter, values := in.args[0], in.args[1:]
	switch {
	case !slices.Contains(sweepParameters, parameter):
		return fmt.Errorf("cannot sweep %q: choose one of %s", parameter, strings.Join(sweepParameters, ", "))
	case in.flags.IsSet(parameter):
		return fmt.Errorf("cannot both sweep %s and set --%[1]s: leave the flag out", parameter)
	case len(values) < 2:
		return fmt.Errorf("cannot sweep %s over one value: give two or more, with spaces between", parameter)
	}
	var runs []searchRun
	for _, value := range values {
		plain, err := plainValue(flagOf(in.flags.Command, parameter), value)
		if err == nil {
			err = in.flags.Set(parameter, plain)
		}
		if err != nil {
			return fmt.Errorf("cannot use %q for %s: %w", value, parameter, err)
		}
		setup, err := readSearchSetup(in.flags)
		if err != nil {
			return err
		}
		runs = append(runs, searchRun{Name: plain, Setup: setup})
	}
	return showSeries(in, parameter, runs, func() []plot.Chart { return sweepCharts(parameter, runs) })
}

// showSeries measures and shows runs that differ in one parameter.
func showSeries(in *invocation, parameter string, runs []searchRun, charts func() []plot.Chart) error {
	if err := measureSearches(in, runs); err != nil {
		return err
	}
	series := struct {
		Parameter string      `json:"parameter"`
		Runs      []searchRun `json:"runs"`
	}{parameter, runs}
	caption := runs[0].Setup.describe(parameter)
	if !printAsJSON(in.console, series) {
		printSearchRuns(in, "By "+parameter+": "+caption, runs)
	}
	return writePlot(in, caption, charts())
}

// measureSearches fills in the runs' reports.
func measureSearches(in *invocation, runs []searchRun) error {
	var jobs []simJob[sim.SearchReport]
	for _, run := range runs {
		for i := range run.Setup.Seeds {
			jobs = append(jobs, simJob[sim.SearchReport]{nodes: run.Setup.Nodes, run: run.Setup.job(run.Setup.Seed + uint64(i))})
		}
	}
	reports, err := runSideBySide(in, jobs)
	if err != nil {
		return err
	}
	for i, run := range runs {
		runs[i].SearchReport, reports = sim.MeanReport(reports[:run.Setup.Seeds]), reports[run.Setup.Seeds:]
		if runs[i].Searches == 0 {
			in.say("Warning: no search of %q counts, since nodes left too soon. Try a milder --churn.", run.Name)
		}
	}
	return nil
}
