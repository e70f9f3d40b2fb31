package transport

import (
	"bufio"
	"io"
	"net"
	"net/netip"
	"slices"
	"time"
)

// conn is a counted TCP connection whose first bytes can be read twice. It embeds the
// concrete type so that HTTP uploads keep sendfile.
type conn struct {
	*net.TCPConn
	remote netip.AddrPort
	opened time.Time
	again  []byte
	table  *connTable
}

func (c *conn) Read(p []byte) (int, error) {
	if len(c.again) == 0 {
		return c.TCPConn.Read(p)
	}
	n := copy(p, c.again)
	c.again = c.again[n:]
	return n, nil
}

// WriteTo hides the embedded method, which would skip the bytes that were put back.
func (c *conn) WriteTo(w io.Writer) (int64, error) { return io.Copy(w, struct{ io.Reader }{c}) }

func (c *conn) Close() error {
	c.table.remove(c)
	return c.TCPConn.Close()
}

// putBack returns to the connection what r has read ahead. r must not be used again.
func (c *conn) putBack(r *bufio.Reader) {
	ahead, _ := r.Peek(r.Buffered())
	c.again = slices.Concat(ahead, c.again)
}

// allow gives reads and writes a deadline; zero removes it. Only a closed connection
// can refuse, and its next use reports that.
func (c *conn) allow(d time.Duration) {
	var deadline time.Time
	if d > 0 {
		deadline = time.Now().Add(d)
	}
	_ = c.SetDeadline(deadline)
}

// part closes our half and waits for the peer to close its own. Closing at once with
// input unread would reset the connection and could destroy our last words.
func (c *conn) part(wait time.Duration) {
	const mostUnread = 1 << 20
	c.allow(wait)
	if c.CloseWrite() == nil {
		_, _ = io.CopyN(io.Discard, c, mostUnread)
	}
	c.Close()
}

// ReadFrom sends a file in full segments, which takes less processor time at both ends.
func (c *conn) ReadFrom(r io.Reader) (int64, error) {
	_ = c.SetNoDelay(false) // fails only if closed, which the copy reports
	n, err := c.TCPConn.ReadFrom(r)
	_ = c.SetNoDelay(true) // which also sends what is left
	return n, err
}
