package daemon

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"fase/internal/node"
	"fase/internal/transfer"
	"fase/internal/transport"
	"fase/internal/transport/address"
	"fase/protocol"
	"fase/ui"
)

// fallbackPushTime is the wait for a source that claimed to be reachable, and may just be gone.
const fallbackPushTime = 5 * time.Second

var errBothUnreachable = errors.New("neither this node nor the source accepts connections: one of the two must forward its port on the router")

// dialSource opens a connection for a transfer, in whichever direction is possible.
func (d *Daemon) dialSource(ctx context.Context, source transfer.Source) (net.Conn, error) {
	if source.URL != "" {
		return d.dialURL(ctx, source)
	}
	// A node behind our own router gives its outside address, but the link knows a shorter way.
	if at := d.transport.LinkedAt(source.Node); address.Dialable(at) && !address.Public(at.Addr()) {
		source.Addr = at
	}
	if d.blocks.Blocked(source.Addr.Addr()) {
		return nil, transport.ErrBlocked
	}
	if source.Firewalled || source.Relay != nil || !address.Dialable(source.Addr) {
		return d.dialFirewalled(ctx, source)
	}
	conn, err := d.transport.DialHTTP(ctx, source.Addr, source.Node)
	// The source may not have known that it is behind a router.
	if err != nil && ctx.Err() == nil && (address.Public(source.Addr.Addr()) || timedOut(err)) {
		ctx, cancel := context.WithTimeout(ctx, fallbackPushTime)
		defer cancel()
		if pushed, pushErr := d.push(ctx, source); pushErr == nil {
			return pushed, nil
		}
	}
	return conn, err
}

func timedOut(err error) bool {
	return errors.Is(err, context.DeadlineExceeded) || errors.Is(err, os.ErrDeadlineExceeded)
}

func (d *Daemon) dialFirewalled(ctx context.Context, source transfer.Source) (net.Conn, error) {
	// No router stands between us and a source on our own network.
	nearby := address.Dialable(source.Addr) && !address.Public(source.Addr.Addr())
	if nearby {
		if conn, err := d.transport.DialHTTP(ctx, source.Addr, source.Node); err == nil {
			return conn, nil
		}
	}
	conn, err := d.push(ctx, source)
	// If no push could be sent, the source may have opened its port since.
	if err != nil && !errors.Is(err, transport.ErrNoGIV) && !nearby && address.Dialable(source.Addr) {
		if direct, dialErr := d.transport.DialHTTP(ctx, source.Addr, source.Node); dialErr == nil {
			return direct, nil
		}
	}
	if errors.Is(err, transport.ErrNoGIV) && !d.knownReachable() {
		err = fmt.Errorf("%w; if this node is behind a router too, forward its port", err)
	}
	return conn, err
}

func (d *Daemon) knownReachable() (known bool) {
	_ = d.loop.call(func() { known = d.reachability() == ui.Reachable }) // A stopping node is not.
	return known
}

// push asks a source to connect to this node.
func (d *Daemon) push(ctx context.Context, source transfer.Source) (net.Conn, error) {
	servent := source.ServentID
	if !source.Node.IsZero() {
		servent = protocol.GUID(source.Node)
	}
	return d.transport.AwaitGIV(ctx, servent, source.Node, func() (err error) {
		stopping := d.loop.call(func() { err = d.sendPush(servent, source) })
		return errors.Join(stopping, err)
	})
}

// sendPush runs on the loop.
func (d *Daemon) sendPush(servent protocol.GUID, source transfer.Source) error {
	switch {
	case d.node.Reachability() == node.Unreachable:
		return errBothUnreachable
	case source.Node.IsZero():
		return d.gnutella.Push(servent, source.Index)
	case source.Relay == nil && d.gnutella.Push(servent, source.Index) == nil:
		return nil // Its hit came through ultrapeers, which name no relay.
	}
	holder := protocol.Contact{ID: source.Node, Addr: source.Addr, Relay: source.Relay}
	d.node.Send(holder, protocol.Message{TTL: 1, Body: &protocol.Push{ServentID: servent, Index: source.Index, Addr: d.node.Address()}})
	return nil
}

// answerPush takes a push from a FASE node, whose address the transport has checked.
func (d *Daemon) answerPush(_ protocol.Contact, push *protocol.Push) {
	d.transport.AnswerPush(push.Addr, push.Index)
}
