package bootstrap

import (
	"context"
	"crypto/rand"
	"net"
	"syscall"
	"time"

	"fase/protocol"
)

const (
	udpTimeout  = 3 * time.Second
	maxDatagram = 8 << 10
)

// askUDP pings a UDP host cache and waits for the pong that repeats the ping's GUID.
func (f *finder) askUDP(ctx context.Context, c cache, state State) (answer, error) {
	ctx, cancel := context.WithTimeout(ctx, udpTimeout)
	defer cancel()
	dialer := net.Dialer{Control: func(_, resolved string, _ syscall.RawConn) error { return f.check(resolved, c.namedBy) }}
	conn, err := dialer.DialContext(ctx, "udp", c.name)
	if err != nil {
		return answer{}, err
	}
	defer conn.Close()
	context.AfterFunc(ctx, func() { conn.Close() })

	ping := protocol.Message{TTL: 1, Body: protocol.NewHostCachePing(state.Ultrapeer)}
	rand.Read(ping.GUID[:])
	if _, err := conn.Write(ping.Append(nil)); err != nil {
		return answer{}, err
	}
	datagram := make([]byte, maxDatagram)
	for {
		n, err := conn.Read(datagram)
		if err != nil {
			return answer{}, err
		}
		m, err := protocol.ParseMessage(datagram[:n])
		if pong, ok := m.Body.(*protocol.Pong); err == nil && ok && m.GUID == ping.GUID {
			from := conn.RemoteAddr().(*net.UDPAddr).AddrPort().Addr().Unmap()
			return answer{from: from, hosts: pong.GGEP.Hosts(protocol.GGEPHosts), caches: pong.HostCaches()}, nil
		}
	}
}
