package portmap

import (
	"context"
	"fmt"
	"net/netip"
	"time"

	natpmp "github.com/jackpal/go-nat-pmp"
)

// natPMPTimeout allows three tries. It is short because the library takes no context,
// and a router answers at once or never.
const natPMPTimeout = time.Second

type natPMP struct{ gateway netip.Addr }

func (r natPMP) client() *natpmp.Client {
	return natpmp.NewClientWithTimeout(r.gateway.AsSlice(), natPMPTimeout)
}

func (r natPMP) forward(_ context.Context, inside, wanted uint16) (Mapping, error) {
	outside, err := r.client().GetExternalAddress()
	if err != nil {
		return Mapping{}, fmt.Errorf("NAT-PMP: %w", err)
	}
	ip := netip.AddrFrom4(outside.ExternalIPAddress)
	if err := checkOutside(ip); err != nil {
		return Mapping{}, err
	}
	granted, err := r.client().AddPortMapping("tcp", int(inside), int(wanted), int(lease.Seconds()))
	if err != nil {
		return Mapping{}, fmt.Errorf("NAT-PMP: %w", err)
	}
	return Mapping{
		Outside:  netip.AddrPortFrom(ip, granted.MappedExternalPort),
		Protocol: "NAT-PMP",
		lease:    min(lease, time.Duration(granted.PortMappingLifetimeInSeconds)*time.Second),
	}, nil
}

func (r natPMP) remove(_ context.Context, inside, _ uint16) error {
	_, err := r.client().AddPortMapping("tcp", int(inside), 0, 0)
	return err
}
