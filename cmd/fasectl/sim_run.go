package main

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
)

// nodesAtOnce bounds the memory of simulations that run side by side.
const nodesAtOnce = 100_000

// A simProgress is told how much of a phase is done, from 0 to 1.
type simProgress = func(phase string, done float64)

// A simJob is one simulation with one seed.
type simJob[Report any] struct {
	nodes int
	run   func(context.Context, simProgress) (Report, error)
}

// runSideBySide returns the jobs' reports in the jobs' order, and shows progress meanwhile.
func runSideBySide[Report any](in *invocation, jobs []simJob[Report]) ([]Report, error) {
	if err := checkPlotFile(in); err != nil {
		return nil, err
	}
	parallel := in.flags.Int("parallel")
	if parallel == 0 {
		parallel = runtime.GOMAXPROCS(0)
		for _, job := range jobs {
			parallel = min(parallel, max(nodesAtOnce/job.nodes, 1))
		}
	}
	meter := &simMeter{console: in.console, line: statusLine{w: in.err}, jobs: len(jobs)}
	defer meter.line.clear()

	reports := make([]Report, len(jobs))
	group, ctx := errgroup.WithContext(in.ctx)
	group.SetLimit(parallel)
	for i, job := range jobs {
		group.Go(func() (err error) {
			reports[i], err = job.run(ctx, func(phase string, done float64) { meter.show(i, phase, done) })
			meter.finish(i)
			return err
		})
	}
	return reports, group.Wait()
}

// A simMeter shows how far the earliest unfinished job is: in place on a terminal, and
// elsewhere as a line now and then.
type simMeter struct {
	console console
	jobs    int

	mu       sync.Mutex
	line     statusLine
	finished map[int]bool
	earliest int
	shown    time.Time
}

func (m *simMeter) show(job int, phase string, done float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	pause, inPlace := 5*time.Second, terminalWidth(m.console.err) > 0
	if inPlace {
		pause = 100 * time.Millisecond
	}
	if job != m.earliest || time.Since(m.shown) < pause {
		return
	}
	m.shown = time.Now()
	text := fmt.Sprintf("Run %d of %d: %s %.0f%%", job+1, m.jobs, phase, 100*done)
	if inPlace {
		m.line.show(func(int) string { return text })
	} else {
		m.console.say("%s", text)
	}
}

func (m *simMeter) finish(job int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.finished == nil {
		m.finished = map[int]bool{}
	}
	m.finished[job] = true
	for m.finished[m.earliest] {
		m.earliest++
	}
}
