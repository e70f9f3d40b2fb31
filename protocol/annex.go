package protocol

import (
	"bytes"
	"slices"
	"strings"
)

const annexSeparator = 0x1C

// Kinds of hash in the GGEP extension "H".
const (
	ggepHashSHA1     = 1
	ggepHashBitprint = 2
)

// annex is what follows a query's text or a result's name: URNs, free text and GGEP
// blocks, parted by annexSeparator and ended by a NUL.
type annex struct {
	sha1  SHA1
	root  TigerRoot
	extra []string
	ggep  GGEP
}

// append writes hashes in the one spelling that every client reads, and no final NUL.
func (a annex) append(b []byte) []byte {
	start := len(b)
	separate := func() {
		if len(b) > start {
			b = append(b, annexSeparator)
		}
	}
	if !a.sha1.IsZero() {
		b = hashEncoding.AppendEncode(append(b, "urn:sha1:"...), a.sha1[:])
	}
	for _, item := range a.extra {
		if item != "" && item[0] != ggepMagic && !strings.ContainsAny(item, "\x00\x1c") {
			separate()
			b = append(b, item...)
		}
	}
	if !a.root.IsZero() {
		a.ggep.Set(ggepTigerRoot, a.root[:])
	}
	if slices.ContainsFunc(a.ggep, GGEPExtension.sendable) {
		separate()
		b = a.ggep.append(b, escapeNUL)
	}
	return b
}

// cutAnnex decodes an annex. The rest starts at its final NUL, or is empty if it has none.
func (d *payloadDecoder) cutAnnex(p []byte) (a annex, rest []byte) {
	for len(p) > 0 && p[0] != 0 {
		switch p[0] {
		case annexSeparator:
			p = p[1:]
		case ggepMagic:
			block, after, ok := d.cutGGEP(p)
			if !ok { // A damaged block does not say where it ends.
				return a, p[lengthBefore(p, "\x00"):]
			}
			a.addGGEP(block)
			p = after
		default:
			end := lengthBefore(p, "\x00\x1c")
			a.addText(string(p[:end]))
			p = p[end:]
		}
	}
	return a, p
}

func lengthBefore(p []byte, terminators string) int {
	if i := bytes.IndexAny(p, terminators); i >= 0 {
		return i
	}
	return len(p)
}

func (a *annex) addText(item string) {
	if sha1, root, err := ParseURN(item); err != nil || !a.addHashes(sha1, root) {
		a.extra = append(a.extra, item)
	}
}

func (a *annex) addGGEP(block GGEP) {
	for _, e := range block {
		if sha1, root, ok := e.hashes(); !ok || !a.addHashes(sha1, root) {
			a.ggep = append(a.ggep, e)
		}
	}
}

// addHashes reports false for the hashes of a second file, which a query may name.
func (a *annex) addHashes(sha1 SHA1, root TigerRoot) bool {
	if a.sha1.IsZero() {
		a.sha1 = sha1
	} else if !sha1.IsZero() && sha1 != a.sha1 {
		return false
	}
	if a.root.IsZero() {
		a.root = root
	}
	return true
}

func (e GGEPExtension) hashes() (sha1 SHA1, root TigerRoot, ok bool) {
	switch data := e.Data; {
	case e.ID == ggepTigerRoot && len(data) == len(root):
		return sha1, TigerRoot(data), true
	case e.ID == ggepHash && len(data) == 1+len(sha1) && data[0] == ggepHashSHA1:
		return SHA1(data[1:]), root, true
	case e.ID == ggepHash && len(data) == 1+len(sha1)+len(root) && data[0] == ggepHashBitprint:
		return SHA1(data[1:]), TigerRoot(data[1+len(sha1):]), true
	}
	return sha1, root, false
}
