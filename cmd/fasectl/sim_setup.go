package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"fase/internal/node"
	"fase/internal/sim"
	"fase/internal/sim/baseline"
	"fase/protocol"
	"fase/ui"
)

const (
	algorithmFASE  = "fase"
	algorithmFlood = "flood"
	algorithmWalk  = "walk"
	algorithmSQR   = "sqr"
)

var algorithms = []string{algorithmFASE, algorithmFlood, algorithmWalk, algorithmSQR}

// algorithmFlags has the flags that only some algorithms take.
var algorithmFlags = map[string][]string{
	algorithmFASE: {
		"replicas", "walkers", "preset", "frequencies", "libraries", "no-backups",
		"affinity", "contacts", "store-successively", "backups-answer",
	},
	algorithmFlood: {"ttl"},
	algorithmWalk:  {"replicas", "walkers"},
	algorithmSQR:   {"replicas"},
}

// A searchSetup is a search experiment as its flags describe it. What does not apply is zero.
type searchSetup struct {
	Algorithm   string      `json:"algorithm"`
	Nodes       int         `json:"nodes"`
	Seed        uint64      `json:"seed"`
	Seeds       int         `json:"seeds"`
	Items       int         `json:"items"`
	Searches    int         `json:"searches"`
	Libraries   bool        `json:"libraries"`
	Churn       string      `json:"churn"`
	Duration    ui.Duration `json:"duration,omitzero"`
	Preset      string      `json:"preset,omitzero"`
	Frequencies string      `json:"frequencies,omitzero"`
	// Changes are the switches that differ from the preset, as flags.
	Changes  []string `json:"changes,omitzero"`
	Replicas int      `json:"replicas"`
	Walkers  int      `json:"walkers,omitzero"`
	TTL      int      `json:"ttl,omitzero"`

	config node.Config
	counts []int
	churn  sim.Churn
}

// readSearchSetup refuses a flag that the chosen algorithm would ignore.
func readSearchSetup(flags *cli.Context) (searchSetup, error) {
	r := &flagReader{Context: flags}
	algorithm := r.oneOf("algorithm", algorithms...)
	for _, other := range algorithms {
		for _, name := range algorithmFlags[other] {
			if r.err == nil && r.IsSet(name) && !slices.Contains(algorithmFlags[algorithm], name) {
				r.err = fmt.Errorf("--%s does not apply to %s: leave it out, or use --algorithm %s", name, algorithm, other)
			}
		}
	}
	if r.err != nil {
		return searchSetup{}, r.err
	}
	return readSetupFor(algorithm, flags)
}

func readSetupFor(algorithm string, flags *cli.Context) (searchSetup, error) {
	r := &flagReader{Context: flags}
	s := searchSetup{
		Algorithm: algorithm, Nodes: r.number("nodes", 2, maxSimNodes), Seed: r.Uint64("seed"), Seeds: r.number("seeds", 1, maxSimSeeds),
		Searches: r.number("searches", 1, maxSimSearches), Libraries: r.Bool("libraries"),
		// The baselines get the thesis's mesh, whose links are all random.
		config: node.Preset(node.PresetThesis),
	}
	if s.Items = min(max(s.Nodes/10, 100), 1000, s.Nodes); r.IsSet("items") {
		s.Items = r.number("items", 1, s.Nodes)
	}
	s.readChurn(r)
	switch algorithm {
	case algorithmFASE:
		s.readFASE(r)
	case algorithmFlood:
		s.TTL = r.number("ttl", 1, maxFloodTTL)
	case algorithmWalk:
		s.Replicas, s.Walkers = r.number("replicas", 0, protocol.MaxReplicas), r.number("walkers", 1, maxSimWalkers)
	case algorithmSQR:
		s.Replicas, s.Walkers = r.number("replicas", 0, protocol.MaxReplicas), 1
		if s.Nodes > baseline.MaxSQRNodes {
			r.refuse("nodes", "SQR's tables fit in memory for at most "+formatCount(baseline.MaxSQRNodes, "node"))
		}
	}
	if r.err == nil && s.Libraries && algorithm != algorithmFASE {
		r.err = errors.New("cannot compare with --libraries: only FASE indexes them, so leave the flag out")
	}
	return s, r.err
}

func (s *searchSetup) readChurn(r *flagReader) {
	churn, err := sim.ParseChurn(r.String("churn"))
	if r.err == nil {
		r.err = err
	}
	s.Churn, s.churn = churn.Name, churn
	if d := r.Duration("duration"); d < minChurnTime || d > maxChurnTime {
		r.refuse("duration", "give a time from 1m to 720h")
	} else if churn.Shape > 0 {
		s.Duration = ui.Duration(d)
	} else if r.IsSet("duration") && !r.IsSet("churn") {
		r.refuse("duration", "it is how long churn lasts, so add --churn")
	}
}

func (s *searchSetup) readFASE(r *flagReader) {
	s.Preset = r.oneOf("preset", node.PresetDefault, node.PresetThesis)
	s.Frequencies, s.counts = r.String("frequencies"), r.counts("frequencies")
	s.Replicas, s.Walkers = r.number("replicas", 1, protocol.MaxReplicas), r.number("walkers", 1, maxSimWalkers)
	s.config = node.Preset(s.Preset)
	s.config.Frequency.Replicas, s.config.Frequency.Walkers = s.Replicas, s.Walkers
	if r.Bool("no-backups") {
		s.config.CheckInterval, s.Changes = 0, append(s.Changes, "--no-backups")
	}
	override := func(name string, setting *bool) {
		if r.IsSet(name) && r.Bool(name) != *setting {
			*setting = !*setting
			s.Changes = append(s.Changes, fmt.Sprintf("--%s=%t", name, *setting))
		}
	}
	override("affinity", &s.config.Mesh.Affinity)
	override("contacts", &s.config.Frequency.UseContacts)
	override("store-successively", &s.config.Frequency.StoreSuccessively)
	override("backups-answer", &s.config.Frequency.BackupsAnswer)
}

func (s searchSetup) job(seed uint64) func(context.Context, simProgress) (sim.SearchReport, error) {
	return func(ctx context.Context, progress simProgress) (sim.SearchReport, error) {
		scenario := sim.Scenario{
			Nodes: s.Nodes, Seed: seed, Config: s.config, Counts: s.counts, Items: s.Items, RealLibraries: s.Libraries,
			Churn: s.churn, Duration: time.Duration(s.Duration), Progress: progress,
		}
		switch s.Algorithm {
		case algorithmFlood:
			scenario.Baseline = baseline.Flood(s.TTL)
		case algorithmWalk:
			scenario.Baseline = baseline.Walk(s.Walkers, s.Replicas)
		case algorithmSQR:
			scenario.Baseline = baseline.SQR(s.Replicas)
		}
		return sim.MeasureSearch(ctx, scenario, s.Searches)
	}
}

// describe puts the setup in one line, but for the parameter that varies.
func (s searchSetup) describe(varying string) string {
	var parts []string
	add := func(parameter string, applies bool, text string) {
		if applies && (parameter == "" || parameter != varying) {
			parts = append(parts, text)
		}
	}
	add("nodes", true, formatCount(s.Nodes, "node"))
	add("", s.Libraries, "real-sized libraries")
	add("", s.Preset != "", strings.Join(append([]string{s.Preset, "preset"}, s.Changes...), " "))
	add("frequencies", s.Frequencies != "", s.Frequencies+" frequencies")
	add("replicas", s.Algorithm != algorithmFlood, formatCount(s.Replicas, "replica"))
	add("walkers", s.Walkers > 0, formatCount(s.Walkers, "walker"))
	add("ttl", s.TTL > 0, fmt.Sprintf("TTL %d", s.TTL))
	add("churn", s.Duration > 0, s.Churn+" churn for "+formatDuration(time.Duration(s.Duration)))
	add("churn", s.Duration == 0, "no churn")
	add("", s.Seeds == 1, fmt.Sprintf("seed %d", s.Seed))
	add("", s.Seeds > 1, fmt.Sprintf("seeds %d to %d", s.Seed, s.Seed+uint64(s.Seeds)-1))
	return strings.Join(parts, ", ")
}
