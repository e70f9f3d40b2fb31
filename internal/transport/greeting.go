package transport

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"net"
	"net/netip"

	"fase/internal/gnutella"
	"fase/protocol"
)

// greeting is a connection during its handshake, and what has been agreed so far.
type greeting struct {
	raw  *conn
	conn net.Conn // raw, or TLS over it
	peer gnutella.Peer

	purpose purpose
	deflate bool // what we send is compressed
}

// receive reads one step of the handshake, and no byte beyond it.
func (g *greeting) receive() (protocol.Handshake, error) {
	r := bufio.NewReaderSize(g.raw, 1024)
	step, err := protocol.ReadHandshake(r)
	if err != nil {
		return step, fmt.Errorf("no Gnutella handshake: %w", err)
	}
	g.raw.putBack(r)
	return step, nil
}

func (g *greeting) send(step protocol.Handshake) error {
	_, err := g.raw.Write(step.Append(nil))
	return err
}

// refuse sends a refusal and returns it as an error.
func (g *greeting) refuse(step protocol.Handshake) error {
	if err := g.send(step); err != nil {
		return err
	}
	return fmt.Errorf("this node declined the link: %s", step.Reason)
}

func (g *greeting) contact() protocol.Contact {
	return protocol.Contact{ID: g.peer.Node, Addr: g.peer.Addr}
}

func newGreeting(c *conn, addr netip.AddrPort, inbound bool) *greeting {
	return &greeting{raw: c, conn: c, peer: gnutella.Peer{Addr: addr, Inbound: inbound}}
}

// upgrade turns the connection into TLS and learns who the peer is.
func (t *Transport) upgrade(g *greeting, want protocol.NodeID) error {
	var secured *tls.Conn
	var err error
	if g.peer.Inbound {
		secured, g.peer.Node, err = t.identity.acceptLink(g.raw)
	} else {
		secured, g.peer.Node, err = t.identity.dialLink(g.raw, want)
	}
	if err != nil {
		return err
	}
	if g.peer.Node == t.identity.id {
		return ErrSelf
	}
	g.conn = secured
	return nil
}

func accepted() protocol.Handshake { return protocol.Handshake{Code: statusOK, Reason: "OK"} }

// admit decides on a Gnutella link, and agrees on compression if it is welcome.
func (t *Transport) admit(g *greeting) protocol.Handshake {
	if t.gnutella == nil {
		return protocol.Handshake{Code: statusUnavailable, Reason: "No Gnutella links"}
	}
	if !speaksGnutella(g.peer.Header) {
		return protocol.Handshake{Code: statusNotAcceptable, Reason: "Protocol not acceptable"}
	}
	answer := t.gnutella.Admit(g.peer)
	if answer.Code == statusOK {
		g.deflate = agreeDeflate(&answer.Header, g.peer.Header)
	}
	return answer
}
