package protocol

import (
	"bufio"
	"encoding/hex"
	"fmt"
	"net/url"
	"strconv"
	"strings"
)

const maxGivBytes = 4 << 10

// Giv opens the connection that a firewalled servent makes in answer to a [Push]. The
// side that accepted the connection then sends an HTTP request.
type Giv struct {
	Index     uint32
	ServentID GUID
	// Name means little: the request says which file is wanted.
	Name string
}

// Append appends the GIV line and the empty line after it to b.
func (g Giv) Append(b []byte) []byte {
	return fmt.Appendf(b, "GIV %d:%X/%s\n\n", g.Index, g.ServentID[:], url.PathEscape(g.Name))
}

// ReadGiv reads a GIV line and the empty line after it.
func ReadGiv(r *bufio.Reader) (Giv, error) {
	lines := lineReader{r: r, left: maxGivBytes}
	line, err := lines.next()
	if err != nil {
		return Giv{}, err
	}
	rest, ok := strings.CutPrefix(line, "GIV ")
	digits, rest, _ := strings.Cut(rest, ":")
	servent, name, _ := strings.Cut(rest, "/")
	index, indexErr := strconv.ParseUint(digits, 10, 32)
	id, idErr := hex.DecodeString(servent)
	if !ok || indexErr != nil || idErr != nil || len(id) != len(GUID{}) {
		return Giv{}, malformedf("%.60q is not a GIV line", line)
	}
	if _, err := lines.header(); err != nil {
		return Giv{}, err
	}
	if unescaped, err := url.PathUnescape(name); err == nil {
		name = unescaped
	}
	return Giv{Index: uint32(index), ServentID: GUID(id), Name: decodeName(name)}, nil
}
