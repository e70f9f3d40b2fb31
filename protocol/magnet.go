package protocol

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

const magnetPrefix = "magnet:?"

// Magnet is what a magnet link says about one file. A parsed one has a hash, keywords
// or a source.
type Magnet struct {
	SHA1      SHA1
	TigerRoot TigerRoot
	// Name is valid UTF-8 in NFC, but may hold slashes and control characters.
	Name string
	// Size is 0 if unknown.
	Size int64
	// Keywords are words to search for ("kt").
	Keywords string
	// Sources are URIs of the file ("xs"), unchecked and not always HTTP.
	Sources []string
	// Fallbacks are URIs to try when nothing else works ("as").
	Fallbacks []string
}

// String returns the link. It gives the hashes as separate topics, since more programs
// read those than read a bitprint.
func (m Magnet) String() string {
	var parameters []string
	add := func(key string, values ...string) {
		for _, value := range values {
			if value != "" {
				parameters = append(parameters, key+"="+strings.ReplaceAll(url.QueryEscape(value), "+", "%20"))
			}
		}
	}
	if !m.SHA1.IsZero() {
		parameters = append(parameters, "xt="+m.SHA1.URN())
	}
	if !m.TigerRoot.IsZero() {
		parameters = append(parameters, "xt=urn:tree:tiger:"+m.TigerRoot.String())
	}
	add("dn", m.Name)
	if m.Size > 0 {
		add("xl", strconv.FormatInt(m.Size, 10))
	}
	add("kt", m.Keywords)
	add("xs", m.Sources...)
	add("as", m.Fallbacks...)
	return magnetPrefix + strings.Join(parameters, "&")
}

// ParseMagnet reads a link, which names at least one file. Numbered parameters
// ("xt.1", "xt.2") describe separate files.
func ParseMagnet(link string) ([]Magnet, error) {
	query, ok := cutPrefixFold(strings.TrimSpace(link), magnetPrefix)
	if !ok {
		return nil, fmt.Errorf("%.60q is not a magnet link: it must start with %q", link, magnetPrefix)
	}
	var files []Magnet
	positions := map[string]int{}
	for parameter := range strings.SplitSeq(query, "&") {
		key, value, _ := strings.Cut(parameter, "=")
		key, number, _ := strings.Cut(strings.ToLower(key), ".")
		if _, ok := positions[number]; !ok {
			positions[number] = len(files)
			files = append(files, Magnet{})
		}
		if err := files[positions[number]].set(key, unescapeLeniently(value)); err != nil {
			return nil, fmt.Errorf("bad magnet link: %w", err)
		}
	}
	if files = slices.DeleteFunc(files, Magnet.leadsNowhere); len(files) > 0 {
		return files, nil
	}
	if strings.Contains(strings.ToLower(unescapeLeniently(query)), "urn:bt") {
		return nil, errors.New("this magnet link is for BitTorrent: Gnutella needs one with xt=urn:sha1")
	}
	return nil, errors.New("this magnet link names no file: Gnutella needs one with xt=urn:sha1")
}

func (m Magnet) leadsNowhere() bool {
	return m.SHA1.IsZero() && m.TigerRoot.IsZero() && m.Keywords == "" && len(m.Sources)+len(m.Fallbacks) == 0
}

func (m *Magnet) set(key, value string) error {
	if value == "" {
		return nil
	}
	switch key {
	case "xt":
		return m.setTopic(value)
	case "dn":
		m.Name = decodeName(value)
	case "kt":
		m.Keywords = decodeName(value)
	case "xl":
		size, err := strconv.ParseInt(value, 10, 64)
		if err != nil || size < 0 {
			return fmt.Errorf("%.30q is not a size in bytes", value)
		}
		m.Size = size
	case "xs":
		m.Sources = append(m.Sources, value)
	case "as":
		m.Fallbacks = append(m.Fallbacks, value)
	}
	return nil
}

// setTopic ignores the hashes of other networks, but not a damaged one of ours.
func (m *Magnet) setTopic(urn string) error {
	sha1, root, err := ParseURN(urn)
	if errors.Is(err, errForeignURN) {
		return nil
	} else if err != nil {
		return err
	}
	if !mergeHash(&m.SHA1, sha1) || !mergeHash(&m.TigerRoot, root) {
		return errors.New("it gives two different hashes for one file")
	}
	return nil
}

// mergeHash stores a hash unless it is unknown, and reports whether it agrees with known.
func mergeHash[H SHA1 | TigerRoot](known *H, hash H) bool {
	var unknown H
	if *known == unknown {
		*known = hash
	}
	return hash == unknown || hash == *known
}

// unescapeLeniently keeps a percent sign that starts no escape, as browsers do.
func unescapeLeniently(s string) string {
	var text strings.Builder
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c == '+' {
			c = ' '
		} else if c == '%' && i+2 < len(s) {
			if escaped, err := strconv.ParseUint(s[i+1:i+3], 16, 8); err == nil {
				c, i = byte(escaped), i+2
			}
		}
		text.WriteByte(c)
	}
	return text.String()
}
