package storage

import (
	"encoding/binary"
	"hash/crc32"
)

// A stored value is wrapped so that it can be checked, and found again without the help
// of any page around it. Numbers are big-endian.
//
//	magic        4 bytes
//	checksum     4   CRC-32C of the key and of all that follows
//	serial       8   the transaction that wrote it; the highest is the newest
//	key length   2   bbolt stores the key right before the value
//	value length 4
//	name length  1
//	bucket name, value
//
// This wrapping is the same in every schema, so any version can read the schema number.
const (
	recordMagic      = "\xfa\x5eR1"
	recordHeaderSize = 23
	// maxSealedSize bounds what a damaged length can make salvage read.
	maxSealedSize = 64 << 20
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

type record struct {
	bucket     string
	key, value []byte
	serial     uint64
}

// seal returns the bytes to store under r.key.
func (r record) seal() []byte {
	b := make([]byte, 8, recordHeaderSize+len(r.bucket)+len(r.value))
	copy(b, recordMagic)
	b = binary.BigEndian.AppendUint64(b, r.serial)
	b = binary.BigEndian.AppendUint16(b, uint16(len(r.key)))
	b = binary.BigEndian.AppendUint32(b, uint32(len(r.value)))
	b = append(b, byte(len(r.bucket)))
	b = append(append(b, r.bucket...), r.value...)
	binary.BigEndian.PutUint32(b[4:], checksum(r.key, b))
	return b
}

// measure reads a header: the length of the key, and of the sealed value.
func measure(header []byte) (keySize, sealedSize int64) {
	valueSize := int64(binary.BigEndian.Uint32(header[18:]))
	return int64(binary.BigEndian.Uint16(header[16:])), recordHeaderSize + int64(header[22]) + valueSize
}

// unseal checks a stored value. The record shares memory with key and sealed.
func unseal(key, sealed []byte) (record, bool) {
	if len(sealed) < recordHeaderSize || string(sealed[:4]) != recordMagic {
		return record{}, false
	}
	keySize, size := measure(sealed)
	if keySize != int64(len(key)) || size != int64(len(sealed)) || binary.BigEndian.Uint32(sealed[4:]) != checksum(key, sealed) {
		return record{}, false
	}
	nameEnd := recordHeaderSize + int(sealed[22])
	return record{
		bucket: string(sealed[recordHeaderSize:nameEnd]),
		key:    key,
		value:  sealed[nameEnd:],
		serial: binary.BigEndian.Uint64(sealed[8:]),
	}, true
}

func checksum(key, sealed []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, sealed[8:])
}
