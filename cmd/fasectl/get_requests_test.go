package main

import (
	"slices"
	"strings"
	"testing"
)

const (
	sampleURN    = "urn:sha1:PLSTHIPQGSSZTS5FJUPAKUZWUGYQYPFB"
	sampleMagnet = "magnet:?xt=" + sampleURN + "&dn=Salt,%20Pepper.txt"
)

func TestNumbersAndRanges(t *testing.T) {
	for arg, want := range map[string][]int{"1": {1}, "010": {10}, "3-5": {3, 4, 5}, "1,3-4": {1, 3, 4}, "2,": {2}, "7-7": {7}} {
		requests, err := parseTarget(arg)
		var got []int
		for _, req := range requests {
			got = append(got, req.Number)
		}
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v; want %v", arg, got, err, want)
		}
	}
	for _, arg := range []string{"", "0", "5-3", "-1", "1-", "1-999999999", "nutcracker", "urn:sha1:SHORT", "magnet:?"} {
		if requests, err := parseTarget(arg); err == nil {
			t.Errorf("%q: got %v, want an error", arg, requests)
		}
	}
}

var linkFiles = map[string]string{
	"plain":       sampleMagnet + "\n" + sampleURN,
	"notepad":     "\ufeff# to get\r\n" + sampleMagnet + "\r\n\r\n" + sampleURN + "\r\n",
	"pasted":      "\u00a0" + sampleMagnet + "\u200b\n\t" + sampleURN + " \n",
	"spreadsheet": `"` + sampleMagnet + "\"\n" + sampleURN + "\n",
	"UTF-16":      "\xff\xfe" + strings.Join(strings.Split(sampleMagnet+"\r\n"+sampleURN, ""), "\x00") + "\x00",
}

func TestLinkFilesAsPeopleSaveThem(t *testing.T) {
	for name, text := range linkFiles {
		if got, err := parseLinks([]byte(text)); err != nil || !slices.Equal(got, []string{sampleMagnet, sampleURN}) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	for text, want := range map[string]string{
		"# nothing\n":                     "holds no magnet",
		sampleURN + "\nMy list":           `line 2: "My list"`,
		"\n\nurn:sha1:SHORT":              "line 3",
		sampleMagnet + " " + sampleMagnet: "more than one link",
	} {
		if _, err := parseLinks([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzParseLinks(f *testing.F) {
	for _, text := range linkFiles {
		f.Add(text)
	}
	f.Add("1,3-5")
	f.Fuzz(func(t *testing.T, text string) {
		if requests, _ := parseTarget(text); len(requests) > maxRange {
			t.Errorf("%q names %d files", text, len(requests))
		}
		links, _ := parseLinks([]byte(text))
		for _, link := range links {
			if _, err := parseTarget(link); err != nil {
				t.Errorf("%q passes in a file but not as an argument: %v", link, err)
			}
		}
	})
}
