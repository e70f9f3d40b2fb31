package frequency

import (
	"crypto/sha256"
	"encoding/binary"

	"fase/protocol"
)

// Key is something a file can be found by. Only this hash travels, never the text.
type Key uint64

// KeyOf returns the key of a word, or of a URN.
func KeyOf(text string) Key {
	sum := sha256.Sum256([]byte(text))
	return Key(binary.BigEndian.Uint64(sum[:]))
}

// Position returns where the key lies among the frequencies.
func (k Key) Position() protocol.Position { return protocol.Position(k >> 32) }

func (k Key) bytes() []byte { return binary.BigEndian.AppendUint64(nil, uint64(k)) }
