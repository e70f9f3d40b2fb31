package share

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"strconv"
	"strings"
)

// FLAC and Ogg tags are read here because the tag library allocates whatever size an
// embedded picture claims, up to 4 GiB, before it reads a byte that we could refuse.

// flacComments returns the comment block of a FLAC file, or nil.
func flacComments(r io.ReadSeeker) []byte {
	const lastBlock, commentBlock = 0x80, 4
	for skip := int64(len("fLaC")); ; {
		var header [4]byte
		if _, err := r.Seek(skip, io.SeekCurrent); err != nil {
			return nil
		}
		if _, err := io.ReadFull(r, header[:]); err != nil {
			return nil
		}
		skip = int64(binary.BigEndian.Uint32(header[:]) & 0xFFFFFF)
		if header[0]&^lastBlock == commentBlock {
			block, _ := io.ReadAll(io.LimitReader(r, skip)) // a cut block still yields its first comments
			return block
		}
		if header[0]&lastBlock != 0 {
			return nil
		}
	}
}

// oggComments returns the comments of a Vorbis, Opus or FLAC stream in Ogg, or nil.
// They are its second packet, which starts on the second page.
func oggComments(r io.Reader) []byte {
	if _, _, ok := readOggPage(r); !ok {
		return nil
	}
	var packet []byte
	for more := true; more; {
		data, ends, ok := readOggPage(r)
		packet, more = append(packet, data...), ok && !ends
	}
	for _, prefix := range []string{"\x03vorbis", "OpusTags"} {
		if comments, ok := bytes.CutPrefix(packet, []byte(prefix)); ok {
			return comments
		}
	}
	return flacComments(bytes.NewReader(append([]byte("fLaC"), packet...)))
}

// readOggPage returns a page's data, and whether a packet ends in it.
func readOggPage(r io.Reader) (data []byte, packetEnds, ok bool) {
	var header [27]byte
	if _, err := io.ReadFull(r, header[:]); err != nil || string(header[:4]) != "OggS" {
		return nil, false, false
	}
	segments := make([]byte, header[26])
	if _, err := io.ReadFull(r, segments); err != nil {
		return nil, false, false
	}
	size := 0
	for _, length := range segments {
		size += int(length)
		packetEnds = packetEnds || length < 255
	}
	data = make([]byte, size)
	n, err := io.ReadFull(r, data)
	return data[:n], packetEnds, err == nil
}

// parseVorbisComments reads a vendor string, a count, and that many NAME=value comments.
func parseVorbisComments(block []byte) Tags {
	_, block, ok := cutCounted(block)
	if !ok || len(block) < 4 {
		return Tags{}
	}
	var t Tags
	var albumArtist, date string
	fields := map[string]*string{
		"ARTIST": &t.Artist, "ALBUMARTIST": &albumArtist, "ALBUM": &t.Album,
		"TITLE": &t.Title, "GENRE": &t.Genre, "DATE": &date, "YEAR": &date,
	}
	count, block := binary.LittleEndian.Uint32(block), block[4:]
	for range count {
		var comment []byte
		if comment, block, ok = cutCounted(block); !ok {
			break
		}
		name, value, _ := strings.Cut(string(comment[:min(len(comment), 2*maxTagLength)]), "=")
		if field := fields[strings.ToUpper(name)]; field != nil && *field == "" {
			*field = value
		} else if field != nil && len(*field) < maxTagLength {
			*field += "; " + value // a name may repeat, as for two artists
		}
	}
	t.Artist = cmp.Or(t.Artist, albumArtist)
	t.Year, _ = strconv.Atoi(date[:min(len(date), 4)]) // zero if it is no year
	return t
}

// cutCounted cuts off a string that follows its 32-bit length.
func cutCounted(b []byte) (text, rest []byte, ok bool) {
	if len(b) < 4 || uint64(binary.LittleEndian.Uint32(b)) > uint64(len(b)-4) {
		return nil, nil, false
	}
	end := 4 + int(binary.LittleEndian.Uint32(b))
	return b[4:end], b[end:], true
}
