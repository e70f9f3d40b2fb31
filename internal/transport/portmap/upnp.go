package portmap

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"time"

	"github.com/huin/goupnp"
	"github.com/huin/goupnp/dcps/internetgateway2"
	"github.com/huin/goupnp/httpu"
	"github.com/huin/goupnp/soap"
	"github.com/huin/goupnp/ssdp"
)

const (
	// Devices of version 2 also answer for version 1.
	gatewayDevice = "urn:schemas-upnp-org:device:InternetGatewayDevice:1"
	searchTime    = 2 * time.Second
	searchSends   = 2
	maxExchange   = 1 << 20
	mappingTries  = 5

	faultNotAuthorised = 606
	faultPortTaken     = 718
	faultPermanentOnly = 725
)

// wanService is what the three kinds of connection service have in common.
type wanService interface {
	GetServiceClient() *goupnp.ServiceClient
	GetExternalIPAddressCtx(ctx context.Context) (string, error)
	AddPortMappingCtx(ctx context.Context, remoteHost string, outside uint16, protocol string,
		inside uint16, client string, enabled bool, description string, seconds uint32) error
	DeletePortMappingCtx(ctx context.Context, remoteHost string, outside uint16, protocol string) error
}

type upnp struct {
	gateway netip.Addr
	own     netip.Addr // this machine, as the gateway sees it
	service wanService
}

func (r *upnp) forward(ctx context.Context, inside, wanted uint16) (Mapping, error) {
	if r.service == nil {
		if err := r.discover(ctx); err != nil {
			return Mapping{}, fmt.Errorf("UPnP: %w", err)
		}
	}
	ip, err := outsideOf(ctx, r.service)
	if err != nil {
		return Mapping{}, fmt.Errorf("UPnP: %w", err)
	}
	seconds := uint32(lease.Seconds())
	for range mappingTries {
		err = r.service.AddPortMappingCtx(ctx, "", wanted, "TCP", inside, r.own.String(), true, "fase", seconds)
		if err == nil {
			return Mapping{Outside: netip.AddrPortFrom(ip, wanted), Protocol: "UPnP", lease: lease}, nil
		}
		fault, ok := errors.AsType[*soap.SOAPFaultError](err)
		if !ok {
			break
		}
		switch fault.Detail.UPnPError.Errorcode {
		case faultPermanentOnly:
			seconds = 0
		case faultPortTaken, faultNotAuthorised:
			wanted = 20000 + rand.N[uint16](40000)
		}
	}
	return Mapping{}, fmt.Errorf("UPnP: %w", err)
}

func (r *upnp) remove(ctx context.Context, _, outside uint16) error {
	return r.service.DeletePortMappingCtx(ctx, "", outside, "TCP")
}

func outsideOf(ctx context.Context, service wanService) (netip.Addr, error) {
	text, err := service.GetExternalIPAddressCtx(ctx)
	if err != nil {
		return netip.Addr{}, err
	}
	ip, _ := netip.ParseAddr(text)
	return ip, checkOutside(ip)
}

// discover finds the gateway's service that is connected to the internet.
func (r *upnp) discover(ctx context.Context) error {
	locations, err := r.search(ctx)
	if err != nil {
		return err
	}
	err = errors.New("the router did not answer")
	for _, location := range locations {
		var services []wanService
		services, err = r.describe(ctx, location)
		for _, service := range services {
			service.GetServiceClient().SOAPClient.HTTPClient = r.httpClient()
			if _, err = outsideOf(ctx, service); err == nil {
				r.service = service
				return nil
			}
		}
	}
	return err
}

// search returns where the gateway says that its description is.
func (r *upnp) search(ctx context.Context) ([]*url.URL, error) {
	// Connecting a UDP socket sends nothing, but picks the address that faces the gateway.
	probe, err := net.DialUDP("udp4", nil, net.UDPAddrFromAddrPort(netip.AddrPortFrom(r.gateway, 1)))
	if err != nil {
		return nil, err
	}
	r.own = probe.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap()
	probe.Close()

	client, err := httpu.NewHTTPUClientAddr(r.own.String())
	if err != nil {
		return nil, err
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(ctx, searchTime)
	defer cancel()
	responses, err := ssdp.RawSearch(ctx, client, gatewayDevice, searchSends) //nolint:bodyclose // datagrams, already in memory
	var locations []*url.URL
	for _, response := range responses {
		if location, err := response.Location(); err == nil && location.Hostname() == r.gateway.String() {
			locations = append(locations, location)
		}
	}
	return locations, err
}

func (r *upnp) describe(ctx context.Context, location *url.URL) ([]wanService, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, location.String(), nil)
	if err != nil {
		return nil, err
	}
	client := r.httpClient()
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	var root goupnp.RootDevice
	decoder := xml.NewDecoder(response.Body)
	decoder.DefaultSpace = goupnp.DeviceXMLNamespace
	if err := decoder.Decode(&root); err != nil {
		return nil, err
	}
	base := location
	if stated, err := url.Parse(root.URLBaseStr); err == nil && stated.IsAbs() {
		base = stated
	}
	root.SetURLBase(base)

	// Each of these fails only when the device has no such service.
	var services []wanService
	ip2, _ := internetgateway2.NewWANIPConnection2ClientsFromRootDevice(&root, location)
	ip1, _ := internetgateway2.NewWANIPConnection1ClientsFromRootDevice(&root, location)
	ppp, _ := internetgateway2.NewWANPPPConnection1ClientsFromRootDevice(&root, location)
	if services = add(add(add(services, ip2), ip1), ppp); len(services) == 0 {
		return nil, errors.New("the router offers no port mapping")
	}
	return services, nil
}

func add[S wanService](services []wanService, more []S) []wanService {
	for _, service := range more {
		services = append(services, service)
	}
	return services
}

// httpClient reaches the gateway and nothing else, whatever a description names.
func (r *upnp) httpClient() http.Client {
	dial := func(ctx context.Context, network, addr string) (net.Conn, error) {
		if to, err := netip.ParseAddrPort(addr); err != nil || to.Addr() != r.gateway {
			return nil, fmt.Errorf("%q is not the router", addr)
		}
		conn, err := new(net.Dialer).DialContext(ctx, network, addr)
		if err != nil {
			return nil, err
		}
		return limitedConn{conn, io.LimitReader(conn, maxExchange)}, nil
	}
	return http.Client{Transport: &http.Transport{DialContext: dial, DisableKeepAlives: true, DisableCompression: true}}
}

type limitedConn struct {
	net.Conn
	limited io.Reader
}

func (c limitedConn) Read(p []byte) (int, error) { return c.limited.Read(p) }
