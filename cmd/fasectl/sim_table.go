package main

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/dustin/go-humanize"

	"fase/internal/sim"
)

// notApplicable fills the cell of a figure that a run does not have.
const notApplicable = "-"

// A figure is one row of a table that has a column for each run.
type figure[Run any] struct {
	label string
	cell  func(Run) string
}

// addFigures leaves out a figure that applies to no run.
func addFigures[Run any](t *table, runs []Run, figures []figure[Run]) {
	for _, f := range figures {
		row, applies := []string{f.label}, false
		for _, run := range runs {
			cell := f.cell(run)
			row, applies = append(row, cell), applies || cell != notApplicable
		}
		if applies {
			t.row(row...)
		}
	}
}

// addTraffic adds a row for each kind of traffic, and one for their sum.
func addTraffic[Run any](t *table, runs []Run, trafficOf func(Run) []sim.KindTally) {
	kinds := map[sim.Kind]bool{}
	for _, run := range runs {
		for _, tally := range trafficOf(run) {
			kinds[tally.Kind] = true
		}
	}
	sumOf := func(label string, counts func(sim.Kind) bool) figure[Run] {
		return figure[Run]{"  " + label, func(run Run) string {
			var messages, bytes int64
			for _, tally := range trafficOf(run) {
				if counts(tally.Kind) {
					messages, bytes = messages+tally.Messages, bytes+tally.Bytes
				}
			}
			return unlessZero(float64(messages), humanize.Comma(messages)+" ("+formatSize(bytes)+")")
		}}
	}
	var figures []figure[Run]
	for _, kind := range slices.Sorted(maps.Keys(kinds)) {
		figures = append(figures, sumOf(string(kind), func(k sim.Kind) bool { return k == kind }))
	}
	addFigures(t, runs, append(figures, sumOf("All", func(sim.Kind) bool { return true })))
}

func unlessZero(value float64, cell string) string {
	if value == 0 {
		return notApplicable
	}
	return cell
}

// formatMean keeps one decimal where that says something.
func formatMean(value float64) string {
	if value < 99.95 {
		return fmt.Sprintf("%.1f", value)
	}
	return humanize.Comma(int64(math.Round(value)))
}

// formatShare rounds down, so that 100% means all.
func formatShare(share float64) string {
	return humanize.FtoaWithDigits(math.Floor(share*1e4+1e-6)/100, 2) + "%"
}

var searchFigures = []figure[searchRun]{
	{"", func(r searchRun) string { return r.Name }},
	{"Searches", func(r searchRun) string { return humanize.Comma(int64(r.Searches)) }},
	{"Found", func(r searchRun) string { return formatShare(r.Found) }},
	{"Hops, mean", func(r searchRun) string { return unlessZero(r.Found, formatMean(r.MeanHops)) }},
	{"Hops, 90% within", func(r searchRun) string { return unlessZero(r.Found, humanize.Comma(int64(r.Hops90))) }},
	{"Seconds, mean", func(r searchRun) string { return unlessZero(r.Found, formatMean(r.MeanSeconds)) }},
	{"Messages a search", func(r searchRun) string { return formatMean(r.MeanMessages) }},
	{"  walkers' hops", func(r searchRun) string { return unlessZero(r.MeanWalkMessages, formatMean(r.MeanWalkMessages)) }},
	{"Frequencies", func(r searchRun) string { return unlessZero(float64(r.Frequencies), fmt.Sprint(r.Frequencies)) }},
	{"Messages to publish", func(r searchRun) string { return unlessZero(r.PublishMessages, formatMean(r.PublishMessages)) }},
	{"Copies", func(r searchRun) string { return unlessZero(r.CopiesPerPointer, formatMean(r.CopiesPerPointer)) }},
	{"Memory a node", func(r searchRun) string { return unlessZero(r.StoredBytes, formatSize(int64(r.StoredBytes))) }},
	{"Upkeep a node", func(r searchRun) string { return formatRate(int64(r.Upkeep)) }},
	{"Busiest node to mean", func(r searchRun) string { return formatMean(r.Busiest) }},
}

func printSearchRuns(in *invocation, caption string, runs []searchRun) {
	in.print("%s", caption)
	t := newTable(in.out)
	t.row()
	addFigures(t, runs, searchFigures)
	t.row()
	t.row("Sent while searching")
	addTraffic(t, runs, func(r searchRun) []sim.KindTally { return r.Traffic })
	t.flush()
}
