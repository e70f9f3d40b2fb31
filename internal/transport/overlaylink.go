package transport

import (
	"errors"
	"net/netip"
	"time"

	"fase/protocol"
)

// maxUrgent bounds the pongs owed to a peer that pings but does not read.
const maxUrgent = 4

// overlayLink is one connection to a FASE node.
type overlayLink struct {
	*stream
	table   *peerTable
	peer    *peer
	contact protocol.Contact // belongs to the reader
	header  protocol.Header
	inbound bool
	opened  time.Time
	wake    signal

	// The table's lock guards the rest.
	urgent   []envelope    // pings and pongs, which pass the queue
	bye      *protocol.Bye // set once the link is ending
	broken   bool          // nothing more is taken from the queue
	used     time.Time     // last message in either direction
	heard    time.Time     // last message from the peer
	pinged   time.Time
	pingedUs time.Time // a peer that pings is keeping the link
}

func newOverlayLink(table *peerTable, p *peer, g *greeting) *overlayLink {
	now := time.Now()
	return &overlayLink{
		stream:  newStream(g.raw, g.conn, g.conn, &table.t.limits),
		table:   table,
		peer:    p,
		contact: g.contact(),
		header:  g.peer.Header,
		inbound: g.peer.Inbound,
		opened:  now,
		wake:    newSignal(),
		used:    now,
		heard:   now,
	}
}

// run serves the link until it ends.
func (l *overlayLink) run() {
	written := make(chan error)
	go func() { written <- l.writeAll() }()
	l.table.t.observe(l.header, l.contact)
	err := l.readAll()

	l.table.mu.Lock()
	if err == nil {
		l.end(byeRetired)
	} else {
		l.table.t.log.Debug("overlay link ended", "addr", l.contact.Addr, "err", err)
		l.broken = true
		l.end(byeMalformed)
	}
	l.table.mu.Unlock()
	malformed := errors.Is(err, protocol.ErrMalformed)
	if err != nil && !malformed {
		l.raw.Close() // nobody is left to read a Bye
	}
	err = errors.Join(err, <-written)
	l.finish()
	l.table.detach(l, err == nil)
}

// readAll delivers messages until the peer retires the link, or else returns an error.
func (l *overlayLink) readAll() error {
	for {
		m, err := l.read(l.table.t.ctx)
		if err != nil {
			return err
		}
		l.hear(m)
		switch body := m.Body.(type) {
		case *protocol.Ping, *protocol.Pong:
		case *protocol.Bye:
			if body.Code == byeRetired.Code {
				return nil
			}
			return &ByeError{*body}
		default:
			if err := l.deliver(m); err != nil {
				return err
			}
		}
	}
}

func (l *overlayLink) deliver(m protocol.Message) error {
	t := l.table.t
	m, err := protocol.DecodeExtension(m)
	if err != nil {
		return errors.Join(protocol.ErrMalformed, err)
	}
	if !strikeAddresses(m, l.contact) {
		return nil
	}
	if err := t.accounts.charge(t.ctx, l.contact, m); err != nil {
		return err
	}
	t.overlay.Received(l.contact, m)
	return nil
}

func (l *overlayLink) hear(m protocol.Message) {
	l.table.mu.Lock()
	defer l.table.mu.Unlock()
	l.heard = time.Now()
	l.used = l.heard
	switch body := m.Body.(type) {
	case *protocol.Pong:
		if l.inbound && body.Addr.Port() != 0 {
			l.contact.Addr = netip.AddrPortFrom(l.contact.Addr.Addr(), body.Addr.Port())
			l.peer.addr = l.contact.Addr
		}
	case *protocol.Ping:
		l.pingedUs = l.heard
		pong := &protocol.Pong{Addr: l.table.t.announce(l.raw)}
		l.sendFirst(envelope{message: protocol.Message{GUID: m.GUID, TTL: 1, Body: pong}})
	}
}

func (l *overlayLink) writeAll() error {
	for {
		batch, last := l.take()
		if len(batch) == 0 {
			<-l.wake
			continue
		}
		if err := l.write(batch); err != nil {
			l.raw.Close()
			l.table.giveBack(batch)
			return err
		}
		if last {
			return nil
		}
	}
}

// take returns what to write next, and whether that ends with the Bye.
func (l *overlayLink) take() (batch []envelope, last bool) {
	l.table.mu.Lock()
	defer l.table.mu.Unlock()
	p := l.peer
	batch, l.urgent = l.urgent, nil
	// An ending link empties the queue only if no other can: the peer may not accept dials.
	writes := !l.broken && p.links[0] == l && (l.bye == nil || len(p.links) == 1)
	switch {
	case writes && !p.queue.empty():
		l.table.queued -= p.queue.bytes
		batch = p.queue.pop(batch)
		l.table.queued += p.queue.bytes
		l.used = time.Now()
	case l.bye != nil:
		return append(batch, direct(l.bye)), true
	}
	return batch, false
}

// sendFirst needs the table's lock.
func (l *overlayLink) sendFirst(e envelope) {
	if len(l.urgent) < maxUrgent {
		l.urgent = append(l.urgent, e)
		l.wake.raise()
	}
}

// end starts to close the link, unless it is closing already. It needs the table's lock.
func (l *overlayLink) end(bye *protocol.Bye) {
	if l.bye == nil {
		l.bye = bye
		l.closeSoon()
		l.wake.raise()
	}
}
