package protocol

import (
	"bufio"
	"bytes"
	"crypto/sha1"
	"crypto/sha3"
	"fmt"
	"io"
	"net/http"
	"slices"
	"testing"
)

type gtkExchange struct {
	Request, Range, File string
	Status               int
	UserAgent            string `json:"user_agent"`
	ContentRange         string `json:"content_range"`
	ContentEncoding      string `json:"content_encoding"`
	BodyBytes            int    `json:"body_bytes"`
	BodySHA1             string `json:"body_sha1_hex"`
	Hits                 []gtkHit
	THEX                 struct {
		Depth int
		Nodes []string
	}
}

func TestRecordedGtkGnutellaHTTP(t *testing.T) {
	expected := readGtkExpected(t)
	for name, want := range expected.HTTP {
		t.Run(name, func(t *testing.T) {
			requests := bufio.NewReader(bytes.NewReader(readInterop(t, "gtk-gnutella/"+name+".dialer.bin")))
			responses := bufio.NewReader(bytes.NewReader(readInterop(t, "gtk-gnutella/"+name+".listener.bin")))
			if want.Giv != "" {
				giv, err := ReadGiv(requests)
				mustSucceed(t, err)
				assertEqual(t, "GIV", fmt.Sprintf("GIV %d:%s/%s", giv.Index, giv.ServentID, giv.Name), want.Giv)
				requests, responses = responses, requests
			}
			for _, exchange := range want.Exchanges {
				exchange.check(t, requests, responses, expected.Files)
			}
			assertEqual(t, "bytes left", requests.Buffered()+responses.Buffered(), 0)
		})
	}
}

func (want gtkExchange) check(t *testing.T, requests, responses *bufio.Reader, files []gtkFile) {
	request, err := http.ReadRequest(requests)
	mustSucceed(t, err)
	response, err := http.ReadResponse(responses, request)
	mustSucceed(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	mustSucceed(t, err)

	got := gtkExchange{
		Request:   request.Method + " " + request.RequestURI + " " + request.Proto,
		UserAgent: request.UserAgent(), Range: request.Header.Get("Range"),
		Status: response.StatusCode, ContentRange: response.Header.Get("Content-Range"),
		ContentEncoding: response.Header.Get("Content-Encoding"),
		BodyBytes:       len(body), BodySHA1: fmt.Sprintf("%x", sha1.Sum(body)),
		THEX: want.THEX,
	}
	hash, _, _ := ParseURN(request.URL.RawQuery)
	i := slices.IndexFunc(files, func(f gtkFile) bool { return f.SHA1 == hash.String() })
	switch {
	case request.URL.Path == "/":
		got.Hits = browsedHits(t, body, got.ContentEncoding)
	case request.URL.Path == "/uri-res/N2X":
		got.File = files[i].Name
		want.checkTree(t, body, files[i])
	case i >= 0:
		got.File = files[i].Name
		files[i].checkContent(t, body, got.ContentRange)
	}
	want.Hits = asDecoded(want.Hits)
	assertEqual(t, "exchange", got, want)
}

func browsedHits(t *testing.T, body []byte, encoding string) []gtkHit {
	if encoding == "deflate" {
		body, _ = inflateRecorded(t, body)
	}
	link := gtkLink{Counts: map[string]int{}}
	for _, m := range readRecordedMessages(t, body) {
		link.add(m.Message)
	}
	return link.Hits
}

func (want gtkExchange) checkTree(t *testing.T, body []byte, file gtkFile) {
	assertEqual(t, "root", want.THEX.Nodes[0], file.TTH)
	var tree []byte
	for _, text := range want.THEX.Nodes {
		node, err := ParseTigerRoot(text)
		mustSucceed(t, err)
		tree = append(tree, node[:]...)
	}
	if !bytes.HasSuffix(body, tree) || !bytes.Contains(body, fmt.Appendf(nil, `depth="%d"`, want.THEX.Depth)) {
		t.Fatalf("%q does not hold the tree %+v", body, want.THEX)
	}
}

func (f gtkFile) checkContent(t *testing.T, body []byte, contentRange string) {
	fromHex, err := ParseSHA1(f.SHA1Hex)
	mustSucceed(t, err)
	assertEqual(t, "SHA-1", fromHex.String(), f.SHA1)
	want := make([]byte, len(body))
	if f.Content != "zeros" {
		first := 0
		if contentRange != "" {
			_, err := fmt.Sscanf(contentRange, "bytes %d-", &first)
			mustSucceed(t, err)
		}
		copy(want, sha3.SumSHAKE128([]byte(f.Name), int(f.Size))[first:])
	}
	if !bytes.Equal(body, want) {
		t.Fatalf("the body is not %q of %s", contentRange, f.Name)
	}
}
