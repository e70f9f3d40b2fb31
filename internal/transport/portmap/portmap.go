// Package portmap asks the home router to forward the node's TCP port, by NAT-PMP or
// UPnP. It talks to the default gateway only.
package portmap

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"time"

	"github.com/jackpal/gateway"

	"fase/internal/transport/address"
)

const (
	// lease is short, so that a crash leaves the port open only briefly, and a router
	// that restarts is soon asked again.
	lease = 20 * time.Minute

	requestTimeout = 10 * time.Second
	removeTimeout  = 2 * time.Second
	firstRetry     = 15 * time.Second
	lastRetry      = 15 * time.Minute
)

// Mapping is a port that a router forwards.
type Mapping struct {
	Outside  netip.AddrPort
	Protocol string // "NAT-PMP" or "UPnP"

	lease time.Duration
}

// router is one protocol for talking to the gateway.
type router interface {
	// forward makes or renews a mapping, with the outside port wanted if it is free.
	forward(ctx context.Context, inside, wanted uint16) (Mapping, error)
	remove(ctx context.Context, inside, outside uint16) error
}

// Options say what to forward.
type Options struct {
	Port uint16
	// Changed gets each new mapping, and the zero Mapping when there is none any more.
	Changed func(Mapping)
	Logger  *slog.Logger
}

type mapper struct {
	Options
	routers func() ([]router, error)

	router  router // the one that made current
	current Mapping
}

// Run keeps the port forwarded until ctx ends, and then removes the mapping.
func Run(ctx context.Context, opts Options) {
	(&mapper{Options: opts, routers: gatewayRouters}).run(ctx)
}

func gatewayRouters() ([]router, error) {
	found, err := gateway.DiscoverGateway()
	if err != nil {
		return nil, err
	}
	ip, _ := netip.AddrFromSlice(found)
	if ip = ip.Unmap(); !ip.Is4() || ip.IsUnspecified() || address.Public(ip) {
		return nil, fmt.Errorf("the gateway %s is not a home router", ip)
	}
	return []router{natPMP{ip}, &upnp{gateway: ip}}, nil
}

func (m *mapper) run(ctx context.Context) {
	defer m.remove(ctx)
	for retry := firstRetry; ; {
		wait := retry
		if err := m.refresh(ctx); err == nil {
			wait, retry = max(m.current.lease/2, time.Second), firstRetry
		} else {
			m.Logger.Debug("cannot map the port", "err", err)
			retry = min(2*retry, lastRetry)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

// refresh renews the mapping, or else starts afresh: the machine may have moved.
func (m *mapper) refresh(ctx context.Context) error {
	if m.router != nil && m.try(ctx, m.router) == nil {
		return nil
	}
	routers, err := m.routers()
	for _, r := range routers {
		failure := m.try(ctx, r)
		if failure == nil {
			return nil
		}
		err = errors.Join(err, failure)
	}
	if ctx.Err() == nil {
		m.set(nil, Mapping{})
	}
	return err
}

func (m *mapper) try(ctx context.Context, r router) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	wanted := m.Port
	if m.router != nil {
		wanted = m.current.Outside.Port()
	}
	mapping, err := r.forward(ctx, m.Port, wanted)
	if err == nil {
		m.set(r, mapping)
	}
	return err
}

func (m *mapper) set(r router, mapping Mapping) {
	changed := mapping.Outside != m.current.Outside
	m.router, m.current = r, mapping
	if changed {
		m.Changed(mapping)
	}
}

func (m *mapper) remove(ctx context.Context) {
	if m.router == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), removeTimeout)
	defer cancel()
	if err := m.router.remove(ctx, m.Port, m.current.Outside.Port()); err != nil {
		m.Logger.Warn("cannot remove the port mapping from the router", "outside", m.current.Outside, "err", err)
	}
	m.set(nil, Mapping{})
}

// checkOutside refuses a router that is itself behind a NAT, where a mapping is no help.
func checkOutside(ip netip.Addr) error {
	if !address.Public(ip) {
		return fmt.Errorf("the router's outside address, %s, is not public", ip)
	}
	return nil
}
