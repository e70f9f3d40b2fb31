package transport

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"os"

	"fase/internal/transport/address"
	"fase/protocol"
)

// Connect dials an address of unknown kind. It ends in Met, LinkUp or DialFailed.
func (t *Transport) Connect(addr netip.AddrPort) { t.connect(addr, forAnyLink) }

// DialGnutella opens a Gnutella link. It ends in LinkUp or DialFailed.
func (t *Transport) DialGnutella(addr netip.AddrPort) { t.connect(addr, forGnutella) }

func (t *Transport) connect(addr netip.AddrPort, why purpose) {
	t.dialLater(protocol.Contact{Addr: addr}, why, func(g *greeting, err error) {
		switch {
		case err != nil:
			t.notices.post(func() { t.overlay.DialFailed(addr, err) })
		case g.purpose == forGnutella:
			t.runGnutellaLink(g)
		default:
			if link := t.peers.attach(g); link != nil {
				t.overlay.Met(protocol.Contact{ID: g.peer.Node, Addr: addr}, g.peer.Header.Contains("X-Ultrapeer", "true"))
				link.run()
			}
		}
	})
}

// dialLater dials and shakes hands in the background, then calls done. It is never
// called from within dialLater, and with an error it must not block.
func (t *Transport) dialLater(to protocol.Contact, why purpose, done func(*greeting, error)) {
	if !t.gate.reserve() {
		t.notices.post(func() { done(nil, ErrBusy) })
		return
	}
	t.workers.start(func() {
		g, err := t.dialLink(to, why)
		t.gate.release()
		if err != nil {
			t.log.Debug("dial failed", "addr", to.Addr, "err", err)
		}
		done(g, err)
	})
}

func (t *Transport) dialLink(to protocol.Contact, why purpose) (*greeting, error) {
	addr := address.Unmap(to.Addr)
	if why == forOverlay {
		done, err := t.accounts.admitDial(t.ctx, addr)
		if err != nil {
			return nil, err
		}
		defer done()
	}
	var g *greeting
	err := t.gate.pass(t.ctx, target{addr, why}, to.ID, func() error {
		c, err := t.dialTCP(t.ctx, addr, classOutLink)
		if err != nil {
			return err
		}
		g = newGreeting(c, addr, false)
		g.purpose = why
		if err = t.greet(g, to.ID); err != nil {
			c.Close()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return g, nil
}

// dialTCP returns a connection that has the handshake's deadline.
func (t *Transport) dialTCP(ctx context.Context, addr netip.AddrPort, as class) (*conn, error) {
	switch {
	case !address.Dialable(addr):
		return nil, errNoAddress
	case t.conns.blocked(addr.Addr()):
		return nil, ErrBlocked
	}
	dialer := net.Dialer{Timeout: t.limits.connect}
	// Peers take our address from the connection, so it must be the one we listen on.
	own := t.addr.Addr()
	if !own.IsUnspecified() && own.Is4() == addr.Addr().Is4() && own.IsLoopback() == addr.Addr().IsLoopback() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(own, 0))
	}
	tcp, err := dialer.DialContext(ctx, "tcp", addr.String())
	if err != nil {
		return nil, cause(err)
	}
	c, err := t.conns.add(tcp.(*net.TCPConn), as)
	if err != nil {
		return nil, err
	}
	t.shield.dialled(addrOf(c.LocalAddr()).Addr(), addr.Addr())
	c.allow(t.limits.handshake)
	return c, nil
}

// cause strips "dial tcp 192.0.2.1:6346: connect:" from an error that people will read.
func cause(err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		err = op.Err
	}
	if call, ok := errors.AsType[*os.SyscallError](err); ok {
		err = call.Err
	}
	return err
}

// greet is the dialler's side of the handshake.
func (t *Transport) greet(g *greeting, want protocol.NodeID) error {
	if err := g.send(t.request(g)); err != nil {
		return err
	}
	answer, err := g.receive()
	if err != nil {
		return err
	}
	g.peer.Header = answer.Header
	fase := speaksFase(answer.Header)
	switch {
	case g.purpose == forAnyLink && fase:
		g.purpose = forOverlay
	case g.purpose == forAnyLink:
		g.purpose = forGnutella
	case g.purpose != forGnutella && !fase:
		return errPlainPeer
	}
	if answer.Code != statusOK {
		return t.refused(g, answer)
	}
	last := accepted()
	if g.purpose == forGnutella {
		if last = t.admit(g); last.Code != statusOK {
			return g.refuse(last)
		}
	}
	if err := g.send(last); err != nil || !fase {
		return err
	}
	return t.upgrade(g, want)
}

func (t *Transport) request(g *greeting) protocol.Handshake {
	var h protocol.Header
	if g.purpose == forGnutella || g.purpose == forAnyLink {
		if t.gnutella != nil {
			h = t.gnutella.Offer()
		}
		offerDeflate(&h)
	}
	t.introduce(&h, g.raw)
	switch g.purpose {
	case forGnutella:
		h.Set(headerLink, linkGnutella)
	case forProbe:
		h.Set(headerLink, linkProbe)
	}
	return protocol.Handshake{Header: h}
}

// refused hands a peer's refusal to the router, which can use the hosts that it names.
func (t *Transport) refused(g *greeting, answer protocol.Handshake) error {
	if answer.Code == 0 {
		return errors.New("the peer sent a request in place of an answer")
	}
	if g.purpose == forGnutella && t.gnutella != nil {
		t.gnutella.Refused(g.peer, answer)
	}
	return &RefusedError{Code: answer.Code, Reason: answer.Reason}
}
