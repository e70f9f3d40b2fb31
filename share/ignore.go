package share

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	"golang.org/x/text/unicode/norm"
)

// ignoreRules are the patterns of one ignore file, linked to those of the folders above.
type ignoreRules struct {
	outer    *ignoreRules
	folder   string // its location, ending in a separator
	patterns []ignorePattern
}

type ignorePattern struct {
	glob        string
	literal     string // a name such as "Tax [2024]" also matches itself
	anchored    bool   // it is matched against the path below the folder, not the name
	foldersOnly bool
	negated     bool
}

// ignore reports whether the rules keep the item at location private. As in git, the
// last pattern that matches decides, and an inner file comes after an outer one.
func (r *ignoreRules) ignore(location string, isFolder bool) bool {
	for ; r != nil; r = r.outer {
		path := foldForIgnore(filepath.ToSlash(strings.TrimPrefix(location, r.folder)))
		name := path[strings.LastIndexByte(path, '/')+1:]
		for _, p := range slices.Backward(r.patterns) {
			subject := name
			if p.anchored {
				subject = path
			}
			if (isFolder || !p.foldersOnly) && (subject == p.literal || doublestar.MatchUnvalidated(p.glob, subject)) {
				return !p.negated
			}
		}
	}
	return false
}

func (r *ignoreRules) equal(other *ignoreRules) bool {
	if r == nil || other == nil {
		return r == other
	}
	return r.folder == other.folder && slices.Equal(r.patterns, other.patterns) && r.outer.equal(other.outer)
}

// foldForIgnore errs toward privacy: "*.jpg" also covers "A.JPG", and an accent
// matches however it is encoded.
func foldForIgnore(text string) string { return strings.ToLower(norm.NFC.String(text)) }

var (
	// escapeBraces makes braces plain characters, as they are in git.
	escapeBraces = strings.NewReplacer(`\\`, `\\`, `\{`, `\{`, `\}`, `\}`, `{`, `\{`, `}`, `\}`)
	// strayBackslash finds a Windows path, which would otherwise quietly match nothing.
	strayBackslash = regexp.MustCompile(`\\([^\\!#\[\]{}? *-]|$)|[\pL\pN]\\\*`)
)

func parseIgnore(text string) ([]ignorePattern, error) {
	var patterns []ignorePattern
	for i, line := range strings.Split(text, "\n") {
		glob := strings.TrimSpace(strings.TrimPrefix(line, "\ufeff"))
		if glob == "" || glob[0] == '#' {
			continue
		}
		if strings.HasSuffix(glob, `\`) && strings.Contains(line, glob+" ") {
			glob += " " // an escaped space at the end counts
		}
		p, advice := parsePattern(glob)
		if advice != "" {
			return nil, fmt.Errorf("line %d, %q: %s", i+1, glob, advice)
		}
		patterns = append(patterns, p)
	}
	return patterns, nil
}

func parsePattern(glob string) (p ignorePattern, advice string) {
	if strayBackslash.MatchString(strings.ReplaceAll(glob, `\\`, "/")) {
		return p, `write / between folders, and \\ for a backslash in a name`
	}
	if strings.Contains(glob, "[:") && strings.Contains(glob, ":]") {
		return p, "named classes are not supported; write a range such as [0-9]"
	}
	glob, p.negated = strings.CutPrefix(glob, "!")
	glob, p.foldersOnly = strings.CutSuffix(glob, "/")
	p.anchored = strings.Contains(glob, "/")
	glob = strings.TrimPrefix(strings.TrimPrefix(glob, "./"), "/")
	if strings.HasSuffix(glob, "/**") {
		glob += "/*" // what is inside the folder, and not the folder itself
	}
	p.literal = foldForIgnore(glob)
	p.glob = escapeBraces.Replace(p.literal)
	if !doublestar.ValidatePattern(p.glob) {
		return p, `close the [ with ], or write \[ for the character itself`
	}
	return p, ""
}
