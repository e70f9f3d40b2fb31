package transport

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"fase/internal/gnutella"
	"fase/internal/transport/address"
	"fase/protocol"
)

// Errors that a dial can end in, besides those of the network.
var (
	ErrBlocked = errors.New("the address is blocked")
	ErrSelf    = errors.New("that is this node's own address")
	ErrBusy    = errors.New("this node has too many connections")

	errNoAddress = errors.New("not an address that can be dialled")
	errPlainPeer = errors.New("the peer does not speak FASE")
)

// Overlay hears what happens on overlay links. Its methods are called from the
// transport's goroutines, never from within a method of [Transport]. They may block
// briefly, which slows the peer down, but must return while the transport closes.
type Overlay interface {
	// Received delivers a message. from.Addr is the address that was dialled, or else
	// the remote IP address with the port that the peer announced.
	Received(from protocol.Contact, m protocol.Message)
	// Undelivered returns a message because the dial failed or the link ended.
	Undelivered(to protocol.Contact, m protocol.Message)
	// Lost says that a kept peer has no link. The peer is no longer kept.
	Lost(id protocol.NodeID)
	// Met ends a Connect that found a FASE node. peer.Addr is the address dialled.
	Met(peer protocol.Contact, ultrapeer bool)
	// Probed ends a Probe.
	Probed(peer protocol.Contact, reachable bool)
	// Observed tells where a peer sees this node. by.ID is zero for a plain peer.
	Observed(self netip.Addr, by protocol.Contact)
	// DialFailed ends a Connect or DialGnutella that gave no link.
	DialFailed(addr netip.AddrPort, err error)
}

// Gnutella decides on Gnutella links and hears what happens on them. It is called as
// [Overlay] is. Every LinkUp is followed by one LinkDown, also after CloseLink.
type Gnutella interface {
	Offer() protocol.Header
	Admit(p gnutella.Peer) protocol.Handshake
	Refused(p gnutella.Peer, answer protocol.Handshake)
	LinkUp(id gnutella.LinkID, p gnutella.Peer)
	LinkDown(id gnutella.LinkID, reason error)
	Receive(id gnutella.LinkID, m protocol.Message)
}

// Options configure a transport.
type Options struct {
	// Addr is where to listen, such as ":6346" for both IPv4 and IPv6.
	Addr string
	Key  ed25519.PrivateKey
	// UserAgent defaults to "fase".
	UserAgent string
	// Blocked, if set, refuses addresses in both directions.
	Blocked func(netip.Addr) bool
	Logger  *slog.Logger
}

// Transport is a node's port and its connections. Its methods are safe for concurrent
// use, and only Close and those that take a context block.
type Transport struct {
	limits    limits
	log       *slog.Logger
	userAgent string
	identity  *identity
	listener  *net.TCPListener
	addr      netip.AddrPort
	outside   atomic.Pointer[netip.AddrPort]

	overlay  Overlay
	gnutella Gnutella

	conns    *connTable
	gate     *dialGate
	accounts *accountTable
	shield   shield
	peers    *peerTable
	links    linkTable
	pushes   pushTable
	probes   probeTable
	http     *httpListener
	notices  notices

	ctx     context.Context // ends when Close has stopped flushing
	cancel  context.CancelFunc
	workers workers
	closed  sync.Once
}

// Listen opens the port. Nothing is accepted, and nothing may be dialled, until Start.
func Listen(opts Options) (*Transport, error) { return listen(opts, defaultLimits) }

func listen(opts Options, limits limits) (*Transport, error) {
	identity, err := newIdentity(opts.Key)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", opts.Addr)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w", opts.Addr, err)
	}
	t := &Transport{
		limits:    limits,
		log:       cmp.Or(opts.Logger, slog.New(slog.DiscardHandler)),
		userAgent: cmp.Or(opts.UserAgent, "fase"),
		identity:  identity,
		listener:  listener.(*net.TCPListener),
		addr:      addrOf(listener.Addr()),
		conns:     newConnTable(limits, opts.Blocked),
		gate:      newDialGate(limits),
		http:      newHTTPListener(listener.Addr()),
		notices:   notices{wake: newSignal()},
	}
	t.outside.Store(&t.addr)
	t.peers, t.accounts = newPeerTable(t), newAccountTable(&t.limits)
	t.ctx, t.cancel = context.WithCancel(context.Background())
	return t, nil
}

// Start begins to accept connections. With a nil router, Gnutella links are refused.
func (t *Transport) Start(overlay Overlay, router Gnutella) {
	t.overlay, t.gnutella = overlay, router
	t.workers.start(t.accept)
	t.workers.start(t.peers.watch)
	t.workers.start(func() { t.notices.deliver(t.ctx) })
}

// Addr returns the address of the port. Its IP address may be unspecified.
func (t *Transport) Addr() netip.AddrPort { return t.addr }

// SetOutside sets the address that is announced to peers on the public internet.
func (t *Transport) SetOutside(addr netip.AddrPort) {
	if t.outside.Swap(&addr).Port() != addr.Port() {
		t.peers.announcePort()
	}
}

// HTTP returns the listener that yields the port's HTTP connections.
func (t *Transport) HTTP() net.Listener { return t.http }

// DropBlocked closes the connections that Options.Blocked now refuses.
func (t *Transport) DropBlocked() { t.conns.dropBlocked() }

// Close sends what is queued, for two seconds at most, says goodbye on every link and
// closes every connection. No callback is made after it returns.
func (t *Transport) Close() error {
	var err error
	t.closed.Do(func() {
		err = errors.Join(t.listener.Close(), t.http.Close())
		t.peers.leave()
		t.links.leave()
		deadline := time.Now().Add(t.limits.flush)
		for (!t.peers.drained() || !t.links.drained()) && time.Now().Before(deadline) {
			time.Sleep(2 * time.Millisecond)
		}
		t.cancel()
		t.conns.close()
		t.workers.stop()
	})
	return err
}

func addrOf(addr net.Addr) netip.AddrPort { return address.Unmap(addr.(*net.TCPAddr).AddrPort()) }
