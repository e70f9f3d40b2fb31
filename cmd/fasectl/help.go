package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/urfave/cli/v2"
)

// operands is what follows a command's name in its usage.
func operands(command *cli.Command) string {
	switch {
	case len(command.Subcommands) == 0:
		return command.ArgsUsage
	case command.Action == nil:
		return "COMMAND"
	}
	return "[COMMAND]"
}

func printHelp(w io.Writer, name string, command *cli.Command) {
	fmt.Fprintf(w, "%s.\n\nUsage: %s [FLAGS]\n", command.Usage, strings.TrimSpace(name+" "+operands(command)))
	if command.Description != "" {
		fmt.Fprintf(w, "\n%s\n", command.Description)
	}

	columns := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	if len(command.Subcommands) > 0 {
		fmt.Fprintln(columns, "\nCommands:")
		for _, below := range command.VisibleCommands() {
			fmt.Fprintf(columns, "  %s\t%s\n", below.Name, below.Usage)
		}
	}
	fmt.Fprintln(columns, "\nFlags:")
	for _, flag := range command.VisibleFlags() {
		fmt.Fprintf(columns, "  %s\t%s\n", flagSynopsis(flag), flagMeaning(flag))
	}
	columns.Flush()
	if len(command.Subcommands) > 0 {
		fmt.Fprintf(w, "\n\"%s COMMAND --help\" tells more.\n", name)
	}
}

func dashed(name string) string {
	if len(name) == 1 {
		return "-" + name
	}
	return "--" + name
}

// flagSynopsis is as in "--output, -o DIR". The value's name is the word in
// backquotes in the flag's Usage.
func flagSynopsis(flag cli.Flag) string {
	var names []string
	for _, name := range flag.Names() {
		names = append(names, dashed(name))
	}
	synopsis := strings.Join(names, ", ")
	if doc, ok := flag.(cli.DocGenerationFlag); ok && doc.TakesValue() {
		if parts := strings.Split(doc.GetUsage(), "`"); len(parts) == 3 {
			return synopsis + " " + parts[1]
		}
		return synopsis + " VALUE"
	}
	return synopsis
}

func flagMeaning(flag cli.Flag) string {
	doc, ok := flag.(cli.DocGenerationFlag)
	if !ok {
		return ""
	}
	meaning := strings.ReplaceAll(doc.GetUsage(), "`", "")
	switch value := strings.Trim(doc.GetDefaultText(), `"`); value {
	case "", "0", "0s", "false":
		return meaning
	default:
		return fmt.Sprintf("%s (default %s)", meaning, value)
	}
}
