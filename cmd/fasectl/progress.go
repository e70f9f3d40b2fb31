package main

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/mattn/go-runewidth"

	"fase/ui"
)

// A statusLine is a line that is redrawn in place on a terminal, and not
// written anywhere else. It uses no escape sequence, so every console shows it.
type statusLine struct {
	w     io.Writer
	drawn int // columns in use
}

func (l *statusLine) show(compose func(width int) string) {
	width := terminalWidth(l.w) - 1 // the last column would wrap
	if width <= 0 {
		return
	}
	text := runewidth.Truncate(printable(compose(width)), width, "")
	fmt.Fprint(l.w, "\r"+runewidth.FillRight(text, min(l.drawn, width)))
	l.drawn = runewidth.StringWidth(text)
}

func (l *statusLine) clear() {
	if l.drawn > 0 {
		fmt.Fprint(l.w, "\r"+strings.Repeat(" ", l.drawn)+"\r")
		l.drawn = 0
	}
}

// progressLine sums up downloads in one line, with a bar if there is room.
func progressLine(downloads []ui.Download, width int) string {
	const figuresWidth, maxBarWidth = 40, 30

	var sum ui.Download
	done := 0
	for _, download := range downloads {
		sum.Size += download.Size
		sum.Received += download.Received
		sum.Rate += download.Rate
		if download.State == ui.DownloadDone {
			done++
		}
	}
	label := fmt.Sprintf("%d of %d files", done, len(downloads))
	if len(downloads) == 1 {
		label, sum.State = printable(title(downloads[0])), downloads[0].State
	}
	label = runewidth.Truncate(label, max((width-figuresWidth)*3/5, 12), "…")

	figures := fmt.Sprintf("%4s of %s", formatPercent(sum.Received, sum.Size), formatSize(sum.Size))
	switch {
	case sum.Size == 0:
		return label + "  looking for sources"
	case sum.Rate > 0:
		figures += fmt.Sprintf("  %s  %s", formatRate(sum.Rate), formatTimeLeft(sum))
	default:
		figures += "  " + string(sum.State)
	}
	barWidth := min(width-figuresWidth-runewidth.StringWidth(label)-4, maxBarWidth)
	if barWidth < 5 {
		return label + " " + figures
	}
	filled := int(fraction(sum.Received, sum.Size) * float64(barWidth))
	return fmt.Sprintf("%s [%s%s] %s", label, strings.Repeat("#", filled), strings.Repeat("-", barWidth-filled), figures)
}

func formatTimeLeft(download ui.Download) string {
	const year = 365 * 24 * 3600
	if download.Rate <= 0 || download.Size <= download.Received {
		return ""
	}
	seconds := (download.Size - download.Received) / download.Rate
	if seconds > year {
		return ""
	}
	return formatDuration(time.Duration(seconds+1)*time.Second) + " left"
}
