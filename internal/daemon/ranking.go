package daemon

import (
	"cmp"
	"slices"

	"fase/internal/wordmatch"
	"fase/ui"
)

var matchOfFit = map[wordmatch.Fit]ui.Match{
	wordmatch.Exact: ui.MatchExact, wordmatch.Begun: ui.MatchPartial, wordmatch.Misspelt: ui.MatchMisspelt,
}

// ranking groups a search's results by file, number 1 first.
type ranking []rankedFile

type rankedFile struct {
	ui.Ranked
	fit wordmatch.Fit
	// direct counts the sources that accept connections.
	direct int
}

// add counts a result, and returns how many sources its file has so far. A file goes by the
// name that fits best.
func (r *ranking) add(result ui.Result, fit wordmatch.Fit) (sources int) {
	if result.Number > len(*r) {
		*r = append(*r, rankedFile{Ranked: ui.Ranked{Number: result.Number, Size: result.Size, URN: result.URN}})
	}
	file := &(*r)[result.Number-1]
	if fit > file.fit {
		file.fit, file.Match, file.Name, file.Magnet = fit, result.Match, result.Name, result.Magnet
	}
	if file.Sources++; !result.Firewalled {
		file.direct++
	}
	return file.Sources
}

func (r ranking) bestFirst() []ui.Ranked {
	var files []ui.Ranked
	for _, file := range slices.SortedStableFunc(slices.Values(r), func(a, b rankedFile) int {
		return cmp.Or(int(b.fit-a.fit), b.Sources-a.Sources, b.direct-a.direct)
	}) {
		files = append(files, file.Ranked)
	}
	return files
}
