package storage

import (
	"bytes"
	"testing"
)

func FuzzUnseal(f *testing.F) {
	sealed := record{bucket: "b", key: []byte("key"), value: []byte("value"), serial: 7}.seal()
	f.Add([]byte("key"), sealed)
	f.Add([]byte("other"), sealed)
	f.Add([]byte("key"), sealed[:recordHeaderSize])
	f.Fuzz(func(t *testing.T, key, sealed []byte) {
		if r, ok := unseal(key, sealed); ok && !bytes.Equal(r.seal(), sealed) {
			t.Errorf("%x was read as %+v", sealed, r)
		}
	})
}
