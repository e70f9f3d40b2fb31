package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"
)

// A console prints results and messages. Names and reasons come from peers, so
// all that it prints passes through printable.
type console struct {
	out, err io.Writer
	json     bool
}

// print writes one line of results.
func (c console) print(format string, args ...any) {
	fmt.Fprintln(c.out, printable(fmt.Sprintf(format, args...)))
}

// say writes one line that is not a result.
func (c console) say(format string, args ...any) {
	fmt.Fprintln(c.err, printable(fmt.Sprintf(format, args...)))
}

func (c console) printJSON(value any) { writeJSON(c.out, value) }

// printAsJSON prints one line for each item if JSON was asked for, and reports whether it was.
func printAsJSON[T any](c console, items ...T) bool {
	if c.json {
		for _, item := range items {
			c.printJSON(item)
		}
	}
	return c.json
}

// writeJSON also escapes the characters that JSON allows but a terminal obeys.
func writeJSON(w io.Writer, value any) {
	var encoded, line strings.Builder
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		panic(err) // only a type that JSON cannot hold fails
	}
	for _, r := range strings.TrimSuffix(encoded.String(), "\n") {
		if steersTerminal(r) {
			fmt.Fprintf(&line, `\u%04x`, r)
		} else {
			line.WriteRune(r)
		}
	}
	fmt.Fprintln(w, line.String())
}

// printable replaces what could move the cursor, start an escape sequence or
// reorder a line, and bytes that are not UTF-8.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if steersTerminal(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

func steersTerminal(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// terminalWidth returns 0 if w is not a terminal.
func terminalWidth(w io.Writer) int {
	if checked, ok := w.(*checkedWriter); ok {
		w = checked.to
	}
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return 0
	}
	if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
		return width
	}
	return 80
}

// A table aligns cells by the columns that they take on screen, which
// text/tabwriter does not do for East Asian names.
type table struct {
	w      io.Writer
	rows   [][]string
	widths []int
}

func newTable(w io.Writer, heading ...string) *table {
	t := &table{w: w}
	if len(heading) > 0 {
		t.row(heading...)
	}
	return t
}

func (t *table) row(cells ...string) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = printable(cell)
		if i == len(t.widths) {
			t.widths = append(t.widths, 0)
		}
		t.widths[i] = max(t.widths[i], runewidth.StringWidth(row[i]))
	}
	t.rows = append(t.rows, row)
}

func (t *table) flush() {
	for _, row := range t.rows {
		for i, cell := range row {
			row[i] = runewidth.FillRight(cell, t.widths[i])
		}
		fmt.Fprintln(t.w, strings.TrimRight(strings.Join(row, "  "), " "))
	}
	t.rows = nil
}
