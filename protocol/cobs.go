package protocol

import "bytes"

// Consistent Overhead Byte Stuffing rids data of NULs. Each run of other bytes follows
// a code, its length plus one. A NUL is implied between runs, except after a full one.
const cobsFullRun = 254

func encodeCOBS(data []byte) []byte {
	encoded := make([]byte, 0, len(data)+len(data)/cobsFullRun+1)
	for run := range bytes.SplitSeq(data, []byte{0}) {
		for ; len(run) >= cobsFullRun; run = run[cobsFullRun:] {
			encoded = append(append(encoded, cobsFullRun+1), run[:cobsFullRun]...)
		}
		encoded = append(append(encoded, byte(len(run)+1)), run...)
	}
	return encoded
}

func decodeCOBS(encoded []byte) (data []byte, ok bool) {
	data = make([]byte, 0, len(encoded))
	for len(encoded) > 0 {
		code := int(encoded[0])
		if code == 0 || code > len(encoded) {
			return nil, false
		}
		data, encoded = append(data, encoded[1:code]...), encoded[code:]
		if code <= cobsFullRun && len(encoded) > 0 {
			data = append(data, 0)
		}
	}
	return data, true
}
