package portmap

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/huin/goupnp/soap"
	"go.uber.org/goleak"

	"fase/internal/testenv/netns"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestMiniupnpd(t *testing.T) {
	for _, protocol := range []string{"NAT-PMP", "UPnP"} {
		t.Run(protocol, func(t *testing.T) {
			t.Parallel()
			home := netns.Isolate(t)
			if home == nil {
				return
			}
			// miniupnpd refuses to work from the ranges that are reserved for examples.
			internet, stranger := netns.NewSwitch(t), netns.New(t)
			internet.Plug(stranger, "eth0", "11.0.0.10/24")
			router := netns.NewRouter(t, internet, "11.0.0.1/24")
			router.Plug(home)
			router.MapPorts(protocol == "UPnP", protocol == "NAT-PMP")
			listener, err := net.Listen("tcp", ":6346")
			if err != nil {
				t.Fatal(err)
			}
			defer listener.Close()

			var changes []Mapping
			m := &mapper{routers: gatewayRouters, Options: Options{
				Port: 6346, Logger: slog.Default(), Changed: func(m Mapping) { changes = append(changes, m) },
			}}
			for range 2 { // the second time renews
				if err := m.refresh(t.Context()); err != nil {
					t.Fatal(err)
				}
			}
			if len(changes) != 1 || changes[0].Protocol != protocol || changes[0].Outside.String() != "11.0.0.1:6346" {
				t.Fatalf("got %v", changes)
			}
			var conn net.Conn
			if stranger.Do(func() { conn, err = net.DialTimeout("tcp", "11.0.0.1:6346", 30*time.Second) }); err != nil {
				t.Fatal(err)
			}
			conn.Close()
			made := router.Mappings()
			m.remove(t.Context())
			if rules := router.Mappings(); len(made) != 1 || len(rules) != 0 {
				t.Errorf("the router had %q, and after removal %q", made, rules)
			}
		})
	}
}

// flakyRouter is down from the 15th to the 21st minute, and logs what it is asked.
type flakyRouter struct {
	start time.Time
	log   []string
}

func (r *flakyRouter) note(what string) {
	r.log = append(r.log, fmt.Sprint(time.Since(r.start), " ", what))
}

func (r *flakyRouter) forward(ctx context.Context, _, wanted uint16) (Mapping, error) {
	if age := time.Since(r.start); age > 15*time.Minute && age < 21*time.Minute {
		<-ctx.Done()
		return Mapping{}, errors.New("no answer")
	}
	r.note(fmt.Sprint("forward ", wanted))
	return Mapping{Outside: netip.MustParseAddrPort("203.0.113.1:9"), lease: lease}, nil
}

func (r *flakyRouter) remove(ctx context.Context, _, outside uint16) error {
	r.note(fmt.Sprint("remove ", outside, " ", ctx.Err()))
	return nil
}

func TestMappingIsRenewedRegainedAndRemoved(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := &flakyRouter{start: time.Now()}
		ctx, cancel := context.WithTimeout(t.Context(), 25*time.Minute)
		defer cancel()
		m := &mapper{routers: func() ([]router, error) { return []router{r}, nil }, Options: Options{
			Port: 6346, Logger: slog.Default(), Changed: func(m Mapping) { r.note(fmt.Sprint("mapped ", m.Outside.IsValid())) },
		}}
		m.run(ctx)
		want := []string{
			"0s forward 6346", "0s mapped true", "10m0s forward 9", "20m20s mapped false",
			"21m15s forward 6346", "21m15s mapped true", "25m0s remove 9 <nil>", "25m0s mapped false",
		}
		if !slices.Equal(r.log, want) {
			t.Errorf("got %q, want %q", r.log, want)
		}
	})
}

func TestUPnPTalksToTheGatewayOnly(t *testing.T) {
	other, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer other.Close()
	client := (&upnp{gateway: netip.MustParseAddr("127.0.0.2")}).httpClient()
	response, err := client.Get("http://" + other.Addr().String())
	if err == nil {
		response.Body.Close()
	}
	if err == nil || !strings.Contains(err.Error(), "is not the router") {
		t.Errorf("got %v", err)
	}
}

// fussyService has given port 6346 away, and knows no leases.
type fussyService struct {
	wanService
	outside string
}

func (s fussyService) GetExternalIPAddressCtx(context.Context) (string, error) { return s.outside, nil }

func (fussyService) AddPortMappingCtx(_ context.Context, _ string, outside uint16, _ string, _ uint16, _ string, _ bool, _ string, seconds uint32) error {
	fault := &soap.SOAPFaultError{}
	switch {
	case seconds != 0:
		fault.Detail.UPnPError.Errorcode = faultPermanentOnly
	case outside == 6346:
		fault.Detail.UPnPError.Errorcode = faultPortTaken
	default:
		return nil
	}
	return fault
}

func TestUPnPWorksAroundFaults(t *testing.T) {
	r := &upnp{service: fussyService{outside: "203.0.113.1"}}
	if got, err := r.forward(t.Context(), 6346, 6346); err != nil || got.Outside.Port() == 6346 {
		t.Errorf("got %v, %v", got, err)
	}
	r.service = fussyService{outside: "100.64.0.7"}
	if got, err := r.forward(t.Context(), 6346, 7000); err == nil {
		t.Errorf("a router behind another NAT gave %v", got)
	}
}
