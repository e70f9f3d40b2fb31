package transport

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"sync"
	"time"

	"fase/internal/transport/address"
	"fase/protocol"
)

// DialHTTP opens a connection for HTTP requests to a source. If node is not zero, the
// connection is TLS and the source has proved to be that node.
func (t *Transport) DialHTTP(ctx context.Context, addr netip.AddrPort, node protocol.NodeID) (net.Conn, error) {
	addr = address.Unmap(addr)
	var ready net.Conn
	err := t.gate.pass(ctx, target{addr, forTransfer}, node, func() error {
		c, err := t.dialTCP(ctx, addr, classTransfer)
		if err == nil {
			ready, err = t.startRequests(ctx, c, node)
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("cannot connect to %s: %w", addr, err)
	}
	return ready, nil
}

// startRequests readies the downloader's end of a connection, or closes it.
func (t *Transport) startRequests(ctx context.Context, c *conn, node protocol.NodeID) (net.Conn, error) {
	defer c.allow(0)
	if node.IsZero() {
		return c, nil
	}
	defer context.AfterFunc(ctx, func() { c.Close() })()
	c.allow(t.limits.handshake)
	secured, _, err := secure(tls.Client(c, t.identity.anonymous), node)
	if err != nil {
		c.Close()
		return nil, err
	}
	return secured, nil
}

// acceptHTTP hands a connection that begins with start to the HTTP server.
func (t *Transport) acceptHTTP(c *conn, start string) error {
	ready := net.Conn(c)
	if start[0] == tlsHandshakeRecord {
		secured := tls.Server(c, t.identity.uploader)
		if err := secured.Handshake(); err != nil {
			return err
		}
		ready = secured
	} else if strings.Trim(start, "ABCDEFGHIJKLMNOPQRSTUVWXYZ ") != "" { // not a method
		return errUnknownProtocol
	}
	if !t.conns.move(c, classRequest) {
		return ErrBusy
	}
	c.allow(0)
	select {
	case t.http.conns <- ready:
		return nil
	case <-t.http.closed:
		return net.ErrClosed
	case <-time.After(t.limits.handshake):
		return ErrBusy
	}
}

// httpListener is the part of the port that an http.Server sees.
type httpListener struct {
	addr   net.Addr
	conns  chan net.Conn
	closed chan struct{}
	once   sync.Once
}

func newHTTPListener(addr net.Addr) *httpListener {
	return &httpListener{addr: addr, conns: make(chan net.Conn), closed: make(chan struct{})}
}

func (l *httpListener) Accept() (net.Conn, error) {
	select {
	case c := <-l.conns:
		return c, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *httpListener) Close() error {
	l.once.Do(func() { close(l.closed) })
	return nil
}

func (l *httpListener) Addr() net.Addr { return l.addr }
