package main

import (
	"path/filepath"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/urfave/cli/v2"

	"fase/ui"
)

func shareCommand() *cli.Command {
	listFlags := func() []cli.Flag {
		return []cli.Flag{&cli.BoolFlag{Name: "skipped", Usage: "List what is not offered, and why"}}
	}
	return &cli.Command{
		Name:        "share",
		Usage:       "Choose the folders that others may search and download from",
		Description: "Changes are saved and take effect at once. Hidden files, and those that match\na .faseignore file, stay private.",
		Flags:       listFlags(),
		Action:      daemonAction(listShares),
		Subcommands: []*cli.Command{
			{
				Name: "add", Usage: "Share folders", ArgsUsage: "DIR...",
				Flags:  []cli.Flag{&cli.StringSliceFlag{Name: "tag", Usage: "Let all their files be found by `NAME=VALUE`; may be repeated"}},
				Action: daemonAction(addShares),
			},
			{Name: "remove", Usage: "Stop sharing folders; no file is deleted", ArgsUsage: "DIR...", Action: daemonAction(removeShares)},
			{Name: "list", Usage: "List the shared folders (the default)", Flags: listFlags(), Action: daemonAction(listShares)},
			{
				Name: "files", Usage: "List the files on offer, or those that match words", ArgsUsage: "[WORDS...]",
				Flags: append(pageFlags(),
					&cli.StringFlag{Name: "share", Usage: "List only the share `DIR`"},
					&cli.BoolFlag{Name: "magnets", Usage: "Print each file's magnet, for others to get"}),
				Action: daemonAction(listFiles),
			},
		},
	}
}

func addShares(in *invocation) error {
	return in.eachArg(func(arg string) error {
		dir, err := absolute(arg)
		if err != nil {
			return err
		}
		share, err := in.daemon.AddShare(in.ctx, dir, in.flags.StringSlice("tag")...)
		if err != nil || printAsJSON(in.console, share) {
			return err
		}
		status, err := in.daemon.Status(in.ctx)
		if err == nil {
			in.say("Sharing %s with %s.", share.Path+describeTags(share), describeAudience(status))
			in.sayWarnings(status)
		}
		return err
	})
}

func describeTags(share ui.Share) string {
	if len(share.Tags) == 0 {
		return ""
	}
	return " [" + strings.Join(share.Tags, ", ") + "]"
}

func removeShares(in *invocation) error {
	return in.eachArg(func(arg string) error {
		dir, err := absolute(arg)
		if err == nil {
			err = in.daemon.RemoveShare(in.ctx, dir)
		}
		if err == nil {
			in.say("No longer sharing %s.", dir)
		}
		return err
	})
}

func listShares(in *invocation) error {
	shares, err := in.daemon.Shares(in.ctx)
	if err != nil || printAsJSON(in.console, shares...) {
		return err
	}
	if len(shares) == 0 {
		in.say("Nothing is shared. Share a folder with: %s", in.command("share add DIR"))
		return nil
	}
	if in.flags.Bool("skipped") {
		in.printSkipped(shares)
		return nil
	}
	skipped := 0
	t := newTable(in.out, "FILES", "SIZE", "FOLDER")
	for _, share := range shares {
		note := ""
		switch {
		case !share.Available:
			note = "  (unavailable: " + share.Reason + ")"
		case !share.Saved:
			note = "  (this run only)"
		}
		t.row(humanize.Comma(int64(share.Files)), formatSize(share.Bytes), share.Path+describeTags(share)+note)
		skipped += share.SkippedCount
	}
	t.flush()
	if skipped > 0 {
		in.say("Skipped %s. See why with: %s", formatCount(skipped, "item"), in.command("share list --skipped"))
	}
	return nil
}

func (in *invocation) printSkipped(shares []ui.Share) {
	skipped := 0
	for _, share := range shares {
		for _, item := range share.Skipped {
			in.print("%s: %s", filepath.Join(share.Path, item.Path), item.Reason)
		}
		if more := share.SkippedCount - len(share.Skipped); more > 0 {
			in.say("And %s in %s.", formatCount(more, "more item"), share.Path)
		}
		skipped += share.SkippedCount
	}
	if skipped == 0 {
		in.say("Nothing was skipped.")
	}
}

func listFiles(in *invocation) error {
	var req ui.FilesRequest
	if in.flags.IsSet("share") {
		dir, err := absolute(in.flags.String("share"))
		if err != nil {
			return err
		}
		req.Share = dir
	}
	shown, total, err := in.eachPage(in.args, func(page ui.Page) (int, int, error) {
		req.Page = page
		answer, err := in.daemon.Files(in.ctx, req)
		for _, file := range answer.Files {
			switch {
			case printAsJSON(in.console, file):
			case in.flags.Bool("magnets"):
				in.print("%s", file.Magnet)
			default:
				in.print("%8s  %s", formatSize(file.Size), filepath.Join(file.Share, file.Path))
			}
		}
		return len(answer.Files), answer.Total, err
	})
	switch {
	case err != nil:
		return err
	case shown == 0 && in.flags.IsSet("folder"):
		in.say("No files found. Name the folder from below its share, or a share itself with --share.")
		return errNothingFound
	case shown == 0:
		in.say("No files found. A file is listed once it is hashed; see the progress with: %s", in.command("status"))
		return errNothingFound
	case shown < total && !in.json:
		in.say("%s.", describeShown(shown, total))
	}
	return nil
}
