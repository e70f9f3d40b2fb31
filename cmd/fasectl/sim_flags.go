package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/urfave/cli/v2"

	"fase/frequency"
	"fase/internal/node"
	"fase/protocol"
)

// Bounds on what can be simulated.
const (
	maxSimNodes    = 1_000_000
	maxSimSeeds    = 1000
	maxSimSearches = 1_000_000
	maxSimWalkers  = 32
	maxFloodTTL    = 32
	minChurnTime   = time.Minute
	maxChurnTime   = 30 * 24 * time.Hour
)

// simFlags are those of every simulation.
func simFlags() []cli.Flag {
	return []cli.Flag{
		&cli.IntFlag{Name: "nodes", Value: 1000, Usage: "Simulate `N` nodes"},
		&cli.Uint64Flag{Name: "seed", Value: 1, Usage: "Draw random numbers from seed `N`"},
		&cli.IntFlag{Name: "seeds", Value: 1, Usage: "Report the mean of `N` runs, from --seed upward"},
		&cli.IntFlag{Name: "parallel", Usage: "Run at most `N` simulations at once", DefaultText: "one a processor"},
		&cli.StringFlag{Name: "svg", Usage: "Also draw plots in `FILE`"},
	}
}

func searchSetupFlags(more ...cli.Flag) []cli.Flag {
	const byPreset = "by preset"
	defaults := frequency.DefaultConfig()
	return slices.Concat(more, simFlags(), []cli.Flag{
		&cli.IntFlag{Name: "items", Usage: "Give `N` nodes a file that no other has", DefaultText: "a tenth, from 100 to 1000"},
		&cli.IntFlag{Name: "searches", Value: 1000, Usage: "Search `N` times in each run"},
		&cli.BoolFlag{Name: "libraries", Usage: "Also give three nodes in four a library of about 1,000 files"},
		&cli.StringFlag{Name: "churn", Value: "none", Usage: "Let nodes come and go: `KIND` is none, redhat, debian, flatout or SHAPE,MINUTES"},
		&cli.DurationFlag{Name: "duration", Value: time.Hour, DefaultText: "1h", Usage: "Churn for this virtual `TIME`, and search in its second half"},
		&cli.StringFlag{Name: "preset", Value: node.PresetDefault, Usage: "Start from the settings `NAME`: default or thesis"},
		&cli.StringFlag{Name: "frequencies", Value: "auto", Usage: "Use `COUNT` frequencies: auto, a number, or a mix such as 5,9,16,27"},
		&cli.IntFlag{Name: "replicas", Value: defaults.Replicas, Usage: "Store each pointer at `N` nodes"},
		&cli.IntFlag{Name: "walkers", Value: defaults.Walkers, Usage: "Search with `N` walkers"},
		&cli.BoolFlag{Name: "no-backups", Usage: "Run FASE without FASE+"},
		&cli.BoolFlag{Name: "affinity", DefaultText: byPreset, Usage: "Give half of a node's links to its own frequency; =false turns it off"},
		&cli.BoolFlag{Name: "contacts", DefaultText: byPreset, Usage: "Start walks at a remembered node of the frequency"},
		&cli.BoolFlag{Name: "store-successively", DefaultText: byPreset, Usage: "Store a pointer at each node of its frequency on the walk"},
		&cli.BoolFlag{Name: "backups-answer", DefaultText: byPreset, Usage: "Let backups answer searches"},
		&cli.IntFlag{Name: "ttl", Value: 5, Usage: "Flood for `N` hops"},
	})
}

func algorithmFlag() cli.Flag {
	return &cli.StringFlag{Name: "algorithm", Value: algorithmFASE, Usage: "Search with `NAME`: " + strings.Join(algorithms, ", ")}
}

// A flagReader checks flags as it reads them, and keeps the first fault.
type flagReader struct {
	*cli.Context
	err error
}

func (r *flagReader) refuse(name, advice string) {
	if r.err == nil {
		r.err = fmt.Errorf("cannot use %q for --%s: %s", r.String(name), name, advice)
	}
}

func (r *flagReader) number(name string, least, most int) int {
	if n := r.Int(name); n < least || n > most {
		r.refuse(name, fmt.Sprintf("give a number from %d to %s", least, humanize.Comma(int64(most))))
	}
	return r.Int(name)
}

func (r *flagReader) oneOf(name string, choices ...string) string {
	if !slices.Contains(choices, r.String(name)) {
		r.refuse(name, "choose one of "+strings.Join(choices, ", "))
	}
	return r.String(name)
}

// counts reads frequency counts with commas between. It returns none for "auto".
func (r *flagReader) counts(name string) (counts []int) {
	if text := r.String(name); text != "auto" && text != "" {
		for field := range strings.SplitSeq(text, ",") {
			count, err := strconv.Atoi(strings.TrimSpace(field))
			if err != nil || count < 1 || count > protocol.MaxFrequencies {
				r.refuse(name, fmt.Sprintf("give auto, a count from 1 to %d, or several such as 5,9,16,27", protocol.MaxFrequencies))
			}
			counts = append(counts, count)
		}
	}
	return counts
}
