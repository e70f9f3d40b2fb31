package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/urfave/cli/v2"

	"fase/internal/node"
	"fase/internal/settings"
	"fase/internal/tune"
	"fase/protocol"
	"fase/ui"
)

func tuneCommand() *cli.Command {
	return &cli.Command{
		Name:  "tune",
		Usage: "Predict what each frequency count would cost this node, and recommend one",
		Description: `The predictions come from a formula, fed with the running node's library and its
view of the network. With --nodes and no daemon, they are for a typical library.`,
		Flags: []cli.Flag{
			&cli.IntFlag{Name: "nodes", Usage: "Suppose a network of `N` nodes", DefaultText: "the node's estimate"},
			&cli.IntFlag{Name: "others", Usage: "Suppose that the other nodes use `COUNT` frequencies", DefaultText: "the neighbours', or auto with --nodes"},
			&cli.StringFlag{Name: "frequencies", Usage: "Also show these `COUNTS`, such as 5,9,27"},
			&cli.StringFlag{Name: "preset", Usage: "Suppose the preset `NAME`: default or thesis"},
			&cli.BoolFlag{Name: "apply", Usage: "Save the recommendation as the frequencies setting"},
		},
		Action: action(runTune),
	}
}

// tunable is a running node, or the settings file of one that is not.
type tunable interface {
	ui.Tuner
	ui.Config
}

func runTune(in *invocation) error {
	req, err := readTuneRequest(&flagReader{Context: in.flags})
	if err != nil {
		return err
	}
	if err = in.connect(); err == nil {
		err = tuneNode(in, in.daemon, req, "")
	}
	if !isNoDaemon(err) {
		return err
	}
	if req.Nodes == 0 {
		return fmt.Errorf("no daemon is running: give the network's size with --nodes, or start one with: %s", in.command("daemon"))
	}
	store, err := settings.Open(in.home)
	if err != nil {
		return err
	}
	in.say("No daemon is running, so this is for a typical library of %s.", formatCount(tune.TypicalFiles, "file"))
	return tuneNode(in, newSavedConfig(in.home, store), req, "a typical library of ")
}

func readTuneRequest(r *flagReader) (ui.TuneRequest, error) {
	req := ui.TuneRequest{Frequencies: r.counts("frequencies")}
	if r.IsSet("nodes") {
		req.Nodes = r.number("nodes", 2, protocol.MaxNetworkSize)
	}
	if r.IsSet("others") {
		req.Others = r.number("others", 1, protocol.MaxFrequencies)
	}
	if r.IsSet("preset") {
		req.Preset = r.oneOf("preset", node.PresetDefault, node.PresetThesis)
	}
	return req, r.err
}

// Tune supposes a typical library, since only a running node knows its own.
func (c savedConfig) Tune(_ context.Context, req ui.TuneRequest) (ui.Tuning, error) {
	known := tune.Known{Settings: c.store.Saved(), Files: tune.TypicalFiles, Keys: tune.TypicalKeys}
	if known.Settings.Frequencies != settings.Auto {
		known.Current = known.Settings.Frequencies
	}
	return tune.Advise(known, req)
}

func tuneNode(in *invocation, target tunable, req ui.TuneRequest, library string) error {
	tuning, err := target.Tune(in.ctx, req)
	if err != nil {
		return err
	}
	if !printAsJSON(in.console, tuning) {
		printTuning(in, tuning, library)
	}
	if !in.flags.Bool("apply") {
		if !in.json && tuning.Recommended != tuning.Current {
			in.say("Add --apply to set it.")
		}
		return nil
	}
	setting, err := target.SetSetting(in.ctx, "frequencies", tuning.Setting)
	switch {
	case err != nil:
	case setting.Value != tuning.Setting:
		in.say("Saved frequencies = %s, but the daemon's --frequencies %s holds until it stops.", tuning.Setting, setting.Value)
	default:
		in.say("Saved frequencies = %s.", setting.Value)
	}
	return err
}

func printTuning(in *invocation, tuning ui.Tuning, library string) {
	in.print("Network: %s, the others on a count of %d", formatCount(tuning.Nodes, "node"), tuning.Others)
	in.print("Node:    %s%s (%s), %s preset, %s, %s", library, formatCount(tuning.Files, "file"), formatCount(tuning.Keys, "key"),
		tuning.Preset, formatCount(tuning.Replicas, "replica"), formatCount(tuning.Walkers, "walker"))
	in.print("")
	t := newTable(in.out, "", "YOUR FILES", "YOUR SEARCHES", "IF ALL", "PUBLISHING")
	t.row("COUNT", "HOPS  MISS", "HOPS  MISS", "HOPS", "MESSAGES", "MEMORY")
	for _, p := range tuning.Counts {
		var notes []string
		if p.Frequencies == tuning.Current {
			notes = append(notes, "now")
		}
		if p.Frequencies == tuning.Recommended {
			notes = append(notes, "best")
		}
		t.row(strconv.Itoa(p.Frequencies), formatSearch(p.Hops, p.Miss), formatSearch(p.OwnHops, p.OwnMiss), formatMean(p.SharedHops),
			humanize.Comma(p.PublishMessages)+" ("+formatSize(p.PublishBytes)+")", formatSize(p.MemoryBytes), strings.Join(notes, ", "))
	}
	t.flush()
	in.print("")
	in.print("IF ALL holds only if every node takes the count. Between two nodes the lower count")
	in.print("sets the hops, so a higher one than the others' only costs more.")
	if tuning.Setting == "auto" {
		in.print("Recommended: %d, which auto gives.", tuning.Recommended)
	} else {
		in.print("Recommended: %d.", tuning.Recommended)
	}
}

func formatSearch(hops, miss float64) string {
	chance := fmt.Sprintf("%.1f%%", 100*miss)
	if miss < 0.001 {
		chance = "<0.1%"
	}
	return fmt.Sprintf("%-5s %s", formatMean(hops), chance)
}
