package protocol

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
)

var errForeignURN = errors.New("not a file's URN: expected urn:sha1, urn:bitprint or urn:tree:tiger")

// tigerRootPrefixes are the spellings of a tree's URN that are in use.
var tigerRootPrefixes = []string{"urn:tree:tiger:", "urn:tree:tiger/:", "urn:tree:tiger/1024:", "urn:ttroot:"}

// ParseSHA1 reads a hash in base32 or hexadecimal, in either case.
func ParseSHA1(s string) (SHA1, error) {
	var h SHA1
	if !decodeHash(h[:], s) {
		return SHA1{}, fmt.Errorf("%.60q is not a SHA-1: expected 32 characters of A-Z and 2-7, or 40 hexadecimal digits", s)
	}
	return h, nil
}

// ParseTigerRoot reads a root in base32 or hexadecimal, in either case.
func ParseTigerRoot(s string) (TigerRoot, error) {
	var r TigerRoot
	if !decodeHash(r[:], s) {
		return TigerRoot{}, fmt.Errorf("%.60q is not a Tiger tree root: expected 39 characters of A-Z and 2-7", s)
	}
	return r, nil
}

func decodeHash(hash []byte, s string) bool {
	var decoded []byte
	var err error
	switch len(s) {
	case hashEncoding.EncodedLen(len(hash)):
		decoded, err = hashEncoding.DecodeString(strings.ToUpper(s))
	case hex.EncodedLen(len(hash)):
		decoded, err = hex.DecodeString(s)
	}
	return err == nil && copy(hash, decoded) == len(hash)
}

// ParseURN reads "urn:sha1:…", "urn:tree:tiger:…", or "urn:bitprint:…", which holds both
// hashes. The one that a URN lacks is zero.
func ParseURN(s string) (SHA1, TigerRoot, error) {
	if rest, ok := cutPrefixFold(s, "urn:sha1:"); ok {
		sha1, err := ParseSHA1(rest)
		return sha1, TigerRoot{}, err
	}
	if rest, ok := cutPrefixFold(s, "urn:bitprint:"); ok {
		return parseBitprint(rest)
	}
	for _, prefix := range tigerRootPrefixes {
		if rest, ok := cutPrefixFold(s, prefix); ok {
			root, err := ParseTigerRoot(rest)
			return SHA1{}, root, err
		}
	}
	return SHA1{}, TigerRoot{}, fmt.Errorf("%.60q is %w", s, errForeignURN)
}

func parseBitprint(s string) (SHA1, TigerRoot, error) {
	first, second, _ := strings.Cut(s, ".")
	sha1, err := ParseSHA1(first)
	if err != nil {
		return SHA1{}, TigerRoot{}, err
	}
	root, err := ParseTigerRoot(second)
	if err != nil {
		return SHA1{}, TigerRoot{}, err
	}
	return sha1, root, nil
}
