package share

import (
	"errors"
	"io"
	"path"
	"strconv"
	"strings"
	"unicode"

	"github.com/dhowden/tag"
)

const (
	// maxTagLength is the most bytes kept of one tag.
	maxTagLength = 200
	// A file's tags may take this many bytes and reads, which leaves room for cover art.
	maxTagBytes = 16 << 20
	maxTagReads = 4096
)

// Tags describe an audio file. The texts are valid UTF-8 without control characters,
// and at most 200 bytes long. Missing tags are zero.
type Tags struct {
	Artist, Album, Title, Genre string
	Year                        int
}

// packedTags is Tags in one string, a line each, from which words can be taken directly.
type packedTags string

func (t Tags) pack() packedTags {
	if t == (Tags{}) {
		return ""
	}
	year := ""
	if t.Year != 0 {
		year = strconv.Itoa(t.Year)
	}
	return packedTags(strings.Join([]string{t.Artist, t.Album, t.Title, t.Genre, year}, "\n"))
}

func (p packedTags) unpack() (t Tags) {
	if p == "" {
		return t
	}
	rest := string(p)
	for _, text := range [...]*string{&t.Artist, &t.Album, &t.Title, &t.Genre} {
		*text, rest, _ = strings.Cut(rest, "\n")
	}
	if rest != "" {
		t.Year, _ = strconv.Atoi(rest) // pack wrote it
	}
	return t
}

func isAudio(name string) bool {
	switch strings.ToLower(path.Ext(name)) {
	case ".mp3", ".mp2", ".aac", ".flac", ".ogg", ".oga", ".opus", ".m4a", ".m4b", ".m4p", ".mp4", ".dsf":
		return true
	}
	return false
}

// readTags returns the tags of an audio file. A file whose tags are broken has none.
func readTags(file io.ReaderAt, name string, size int64) Tags {
	if !isAudio(name) {
		return Tags{}
	}
	var magic [4]byte
	if _, err := file.ReadAt(magic[:], 0); err != nil {
		return Tags{}
	}
	r := &rationedReader{io.NewSectionReader(file, 0, size), maxTagBytes, maxTagReads}
	var t Tags
	switch string(magic[:]) {
	case "fLaC":
		t = parseVorbisComments(flacComments(r))
	case "OggS":
		t = parseVorbisComments(oggComments(r))
	default:
		t = readOtherTags(r)
	}
	if t.Year < 1 || t.Year > 9999 {
		t.Year = 0
	}
	return Tags{cleanTag(t.Artist), cleanTag(t.Album), cleanTag(t.Title), cleanTag(t.Genre), t.Year}
}

// readOtherTags reads ID3 and MP4 tags, with a library that panics on some broken files.
func readOtherTags(r io.ReadSeeker) (t Tags) {
	defer func() { _ = recover() }()
	m, err := tag.ReadFrom(r)
	if err != nil {
		return t
	}
	t.Title, t.Album = m.Title(), m.Album()
	if t.Artist = m.Artist(); t.Artist == "" {
		t.Artist = m.AlbumArtist()
	}
	t.Year = m.Year()
	for _, frame := range []string{"TCON", "TCO"} {
		if genre, _ := m.Raw()[frame].(string); len(genre) > maxTagLength {
			return t // expanding its genre numbers takes quadratic time
		}
	}
	t.Genre = m.Genre()
	return t
}

func cleanTag(text string) string {
	text = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, strings.ToValidUTF8(text[:min(len(text), maxTagLength)], ""))
	return strings.Clone(strings.TrimSpace(text))
}

// rationedReader bounds the memory, time and recursion that a file can cost its parser.
type rationedReader struct {
	io.ReadSeeker
	bytes, reads int
}

var errTagsTooLarge = errors.New("the tags are too large")

func (r *rationedReader) Read(buffer []byte) (int, error) {
	if r.reads--; r.reads < 0 || len(buffer) > r.bytes {
		return 0, errTagsTooLarge
	}
	n, err := r.ReadSeeker.Read(buffer)
	r.bytes -= n
	return n, err
}
