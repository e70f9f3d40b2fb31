package transport

import (
	"bufio"
	"bytes"
	"fmt"
	"io"

	"github.com/klauspost/compress/flate"

	"fase/protocol"
)

const (
	deflateHistory = 2 << 10

	// A stream may inflate to bombRatio times its size, plus an allowance that covers
	// the few very regular messages, such as a nearly empty routing table.
	bombRatio     = 64
	bombAllowance = 8 << 20
)

var (
	zlibHeader = []byte{0x78, 0x01}

	errBomb = fmt.Errorf("%w: the stream inflates beyond reason", protocol.ErrMalformed)
)

// deflater writes an endless zlib stream that is flushed after each write. It keeps a
// little history and no compressor, which would cost each link half a megabyte.
type deflater struct {
	w       io.Writer
	started bool
	history []byte
}

func (d *deflater) Write(p []byte) (int, error) {
	var out bytes.Buffer
	if !d.started {
		d.started = true
		out.Write(zlibHeader)
	}
	if err := flate.StatelessDeflate(&out, p, false, d.history); err != nil {
		return 0, err
	}
	d.history = append(d.history, tail(p, deflateHistory)...)
	d.history = d.history[:copy(d.history, tail(d.history, deflateHistory))]
	if _, err := d.w.Write(out.Bytes()); err != nil {
		return 0, err
	}
	return len(p), nil
}

func tail(b []byte, n int) []byte { return b[max(0, len(b)-n):] }

// inflater reads a zlib stream. Unlike zlib.Reader it yields data after every block,
// so it also keeps up with peers that use a partial flush.
type inflater struct {
	wire     countingReader
	r        io.Reader
	inflated int64
}

func newInflater(r io.Reader) *inflater { return &inflater{wire: countingReader{r: r}} }

func (f *inflater) Read(p []byte) (int, error) {
	if f.r == nil {
		if err := f.start(); err != nil {
			return 0, err
		}
	}
	n, err := f.r.Read(p)
	f.inflated += int64(n)
	switch {
	case f.inflated > bombAllowance+bombRatio*f.wire.n:
		return 0, errBomb
	case err != nil && err != io.EOF && f.wire.err == nil:
		return n, fmt.Errorf("%w: %w", protocol.ErrMalformed, err)
	}
	return n, err
}

func (f *inflater) start() error {
	const deflateMethod, presetDictionary, checkDivisor = 8, 0x20, 31
	r := bufio.NewReader(&f.wire)
	var h [2]byte
	if _, err := io.ReadFull(r, h[:]); err != nil {
		return err
	}
	if h[0]&0x0f != deflateMethod || h[1]&presetDictionary != 0 || (int(h[0])<<8|int(h[1]))%checkDivisor != 0 {
		return fmt.Errorf("%w: not a zlib stream", protocol.ErrMalformed)
	}
	f.r = flate.NewReaderOpts(r, flate.WithPartialBlock())
	return nil
}

type countingReader struct {
	r   io.Reader
	n   int64
	err error
}

func (c *countingReader) Read(p []byte) (n int, err error) {
	n, c.err = c.r.Read(p)
	c.n += int64(n)
	return n, c.err
}
