package sim

import (
	"crypto/sha1"
	"encoding/binary"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"fase/protocol"
	"fase/share"
)

// Library is a simulated node's shared files. The zero value shares nothing.
type Library struct {
	// salt makes the files' hashes differ from every other library's.
	salt  uint64
	names []string
}

// Add shares files, whose names are folded words with spaces between. The node must then
// be told that its library changed.
func (l *Library) Add(random *rand.Rand, names ...string) {
	if l.salt == 0 {
		l.salt = random.Uint64()
	}
	l.names = append(l.names, names...)
}

// Len returns the number of files.
func (l *Library) Len() int { return len(l.names) }

// File returns a file by its place in the library.
func (l *Library) File(i int) share.File {
	content := binary.AppendUvarint(binary.LittleEndian.AppendUint64(nil, l.salt), uint64(i))
	return share.File{ID: uint32(i + 1), Name: l.names[i], Path: l.names[i], Size: int64(len(content)), SHA1: sha1.Sum(content)}
}

// All yields every file.
func (l *Library) All() iter.Seq[share.File] {
	return func(yield func(share.File) bool) {
		for i := 0; i < len(l.names) && yield(l.File(i)); i++ {
		}
	}
}

// Vocabulary yields every word, some more than once.
func (l *Library) Vocabulary() iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, name := range l.names {
			for word := range strings.FieldsSeq(name) {
				if !yield(word) {
					return
				}
			}
		}
	}
}

// Match returns the files that have a word starting with each word of the query.
func (l *Library) Match(q share.Query) []share.File {
	var files []share.File
	for i, name := range l.names {
		lacks := func(word string) bool { return !strings.Contains(name, word) || !strings.Contains(" "+name, " "+word) }
		if (q.Limit == 0 || len(files) < q.Limit) && !slices.ContainsFunc(q.Words, lacks) {
			files = append(files, l.File(i))
		}
	}
	return files
}

// BySHA1 returns the file with a hash.
func (l *Library) BySHA1(hash protocol.SHA1) (share.File, bool) {
	for file := range l.All() {
		if file.SHA1 == hash {
			return file, true
		}
	}
	return share.File{}, false
}

// The shape of real-sized libraries.
const (
	vocabularySize = 500_000
	zipfExponent   = 1.01
	// zipfOffset flattens the head, so that the commonest word is about 1% of all words.
	zipfOffset   = 8
	meanFiles    = 1000
	filesSpread  = 1.0
	maxFiles     = 20 * meanFiles
	minNameWords = 3
	maxNameWords = 7
)

// Namer makes up file names whose words follow Zipf's law.
type Namer struct {
	rand *rand.Rand
	zipf *rand.Zipf
}

// NewNamer returns a namer that draws from random.
func NewNamer(random *rand.Rand) *Namer {
	return &Namer{random, rand.NewZipf(random, zipfExponent, zipfOffset, vocabularySize-1)}
}

// Names returns the names in one library. Library sizes are log-normal, 1,000 files on average.
func (n *Namer) Names() []string {
	files := meanFiles * math.Exp(filesSpread*n.rand.NormFloat64()-filesSpread*filesSpread/2)
	names := make([]string, min(max(int(files), 1), maxFiles))
	for i := range names {
		words := make([]string, minNameWords+n.rand.IntN(maxNameWords-minNameWords+1))
		for j := range words {
			words[j] = Word(n.zipf.Uint64())
		}
		names[i] = strings.Join(words, " ")
	}
	return names
}

// Word spells the word of a rank. As in a language, rarer words are longer.
func Word(rank uint64) string {
	const consonants, vowels = "bcdfghjklmnprstvwz", "aeiou"
	random := rand.NewPCG(rank, 0)
	word := make([]byte, 3+int(math.Log10(float64(rank+1)))+int(random.Uint64()%3))
	for i := range word {
		letters := consonants
		if i%2 == 1 {
			letters = vowels
		}
		word[i] = letters[random.Uint64()%uint64(len(letters))]
	}
	return string(word)
}
