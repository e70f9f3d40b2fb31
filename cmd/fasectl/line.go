package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// A commandLine is what the user typed, sorted into commands, flags and
// arguments. urfave/cli needs them in that order, and people do not type so.
type commandLine struct {
	path  []*cli.Command // from the program to the command named
	flags []givenFlag
	args  []string
	help  bool
}

type givenFlag struct {
	name, value string
}

func parseLine(root *cli.Command, words []string) (*commandLine, error) {
	line := &commandLine{path: []*cli.Command{root}}
	for len(words) > 0 {
		word := words[0]
		words = words[1:]
		var err error
		switch {
		case word == "--":
			line.args, words = append(line.args, words...), nil
		case word == "-h" || word == "--help":
			line.help = true
		case line.isFlag(word):
			words, err = line.takeFlag(word, words)
		case len(line.command().Subcommands) > 0:
			err = line.takeCommand(word)
		default:
			line.args = append(line.args, word)
		}
		if err != nil {
			return nil, err
		}
	}
	if line.wantsHelp() {
		return line, nil
	}
	if err := line.checkFlags(); err != nil {
		return nil, err
	}
	return line, line.checkArgs()
}

func (l *commandLine) command() *cli.Command { return l.path[len(l.path)-1] }

func (l *commandLine) names() []string {
	var names []string
	for _, command := range l.path {
		names = append(names, command.Name)
	}
	return names
}

func (l *commandLine) name() string { return strings.Join(l.names(), " ") }

func (l *commandLine) wantsHelp() bool {
	if len(l.path) == 1 {
		return l.help || !slices.Contains(l.flags, givenFlag{"version", "true"})
	}
	return l.help || l.command().Action == nil
}

// arranged returns the line in the one form that urfave/cli cannot misread.
func (l *commandLine) arranged() []string {
	words := l.names()
	for _, flag := range l.flags {
		words = append(words, "--"+flag.name+"="+flag.value)
	}
	return slices.Concat(words, []string{"--"}, l.args)
}

func (l *commandLine) takeCommand(word string) error {
	if word == "help" {
		l.help = true
		return nil
	}
	if command := l.command().Command(word); command != nil {
		l.path = append(l.path, command)
		return nil
	}
	var known []string
	for _, command := range l.command().VisibleCommands() {
		known = append(known, command.Name)
	}
	if near := nearest(word, known); near != "" {
		return fmt.Errorf("unknown command %q: did you mean \"%s %s\"?", word, l.name(), near)
	}
	return fmt.Errorf("unknown command %q: \"%s --help\" lists the commands", word, l.name())
}

// checkArgs holds the number of arguments against the command's ArgsUsage,
// where "[X]" is optional and "X..." repeats.
func (l *commandLine) checkArgs() error {
	least, most := 0, 0
	wanted := strings.Fields(l.command().ArgsUsage)
	for _, arg := range wanted {
		most++
		if !strings.HasPrefix(arg, "[") {
			least++
		}
	}
	if strings.Contains(l.command().ArgsUsage, "...") {
		most = math.MaxInt
	}
	usage := strings.TrimSpace(l.name() + " " + l.command().ArgsUsage)
	switch {
	case len(l.args) < least:
		return fmt.Errorf("missing %s: the usage is %q", strings.TrimSuffix(wanted[len(l.args)], "..."), usage)
	case len(l.args) > most:
		return fmt.Errorf("unexpected argument %q: the usage is %q, and \"%s --help\" lists the flags", l.args[most], usage, l.name())
	}
	return nil
}
