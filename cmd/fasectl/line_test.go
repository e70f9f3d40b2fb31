package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"
)

func parse(words ...string) (*commandLine, error) {
	app := newApp()
	return parseLine(&cli.Command{Name: app.Name, Flags: app.Flags, Subcommands: app.Commands}, words)
}

var arrangements = map[string]string{
	"search foo --json":                     "search --json=true -- foo",
	"--home h search foo --limit 3 bar":     "search --home=h --limit=3 -- foo bar",
	"--limit 3 search foo":                  "search --limit=3 -- foo",
	"search help":                           "search -- help",
	"search h":                              "search -- h",
	"search -- help --json -h":              "search -- help --json -h",
	"search -live heron - dawn":             "search -- -live heron - dawn",
	"search sweet -home alabama":            "search -- sweet -home alabama",
	"search --json -- false":                "search --json=true -- false",
	"search a --json=false":                 "search --json=false -- a",
	"search a --limit 010":                  "search --limit=10 -- a",
	"search a --timeout 1.5":                "search --timeout=1.5s -- a",
	"get 1 -o a,b 3-5 --output=c=d":         "get --output=a,b --output=c=d -- 1 3-5",
	"get -i -":                              "get --input=- --",
	"share --json add help":                 "share add --json=true -- help",
	"config set replicas -1":                "config set -- replicas -1",
	"downloads":                             "downloads --",
	"downloads pause 1 --home h 2":          "downloads pause --home=h -- 1 2",
	"browse box:1 -live --folder=-dashed-/": "browse --folder=-dashed-/ -- box:1 -live",
	"--version":                             "--version=true --",
}

func TestFlagsAndArgumentsInAnyOrder(t *testing.T) {
	for typed, want := range arrangements {
		line, err := parse(strings.Fields(typed)...)
		if err != nil {
			t.Errorf("%s: %v", typed, err)
		} else if got := strings.Join(line.arranged()[1:], " "); got != want || line.wantsHelp() {
			t.Errorf("%s: arranged as %q, want %q", typed, got, want)
		}
	}
}

func TestSlipsAreExplained(t *testing.T) {
	for typed, want := range map[string]string{
		"serach foo":              `did you mean "fasectl search"?`,
		"peer":                    `did you mean "fasectl peers"?`,
		"share ad x":              `did you mean "fasectl share add"?`,
		"frobnicate":              `"fasectl --help" lists the commands`,
		"search foo --jsno":       "did you mean --json?",
		"--explain status":        "unknown flag --explain",
		"status -x":               "unknown flag -x",
		"search":                  "missing WORDS",
		"config set lan":          "missing VALUE",
		"status now":              `unexpected argument "now"`,
		"status --json false":     "write --json=false",
		"status --json=perhaps":   "give true or false",
		"search a --limit":        "--limit needs a value: --limit N",
		"get 1 -o --json":         "-o needs a value",
		"search a --limit 0x10":   "give a whole number",
		"search a --limit -1":     "give a whole number",
		"search a --timeout soon": "give a time such as",
		"status --home=":          "cannot be empty",
	} {
		if _, err := parse(strings.Fields(typed)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", typed, err, want)
		}
	}
}

func TestHelpIsForTheCommandNamed(t *testing.T) {
	for typed, want := range map[string]string{
		"":                  "fasectl",
		"help":              "fasectl",
		"help search":       "fasectl search",
		"search foo -h":     "fasectl search",
		"share help add":    "fasectl share add",
		"--help config set": "fasectl config set",
	} {
		if line, err := parse(strings.Fields(typed)...); err != nil || !line.wantsHelp() || line.name() != want {
			t.Errorf("%q: got %+v, %v; want help for %s", typed, line, err, want)
		}
	}
}

func FuzzParseLine(f *testing.F) {
	for typed := range arrangements {
		f.Add(typed)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		line, err := parse(strings.Split(typed, " ")...)
		if err != nil || line.wantsHelp() {
			return
		}
		again, err := parse(line.arranged()[1:]...)
		if err != nil || !slices.Equal(again.arranged(), line.arranged()) {
			t.Errorf("%q is arranged as %q, which reads differently: %v", typed, line.arranged(), err)
		}
	})
}
