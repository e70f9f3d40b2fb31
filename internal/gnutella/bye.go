package gnutella

import (
	"net/netip"
	"time"

	"fase/protocol"
)

// Bye codes, as gtk-gnutella uses them.
const (
	byeShutdown    = 200
	byeRemoved     = 201
	byeReplaced    = 202
	byeRoleChanged = 203
	byeSilent      = 405
	byeUnanswered  = 406
	byeBadTable    = 413
	byeLeafRelayed = 414
	byeFull        = 503
)

// misconductWait keeps apart two peers of which one has accused the other.
const misconductWait = time.Hour

func waitAfterBye(code uint16) time.Duration {
	if code/100 == 4 && code != byeSilent && code != byeUnanswered {
		return misconductWait
	}
	return 0
}

func (r *Router) sayBye(l *link, code uint16, reason string) {
	r.config.Logger.Debug("closing a Gnutella link", "addr", l.addr, "code", code, "reason", reason)
	r.host.CloseLink(l.id, &protocol.Bye{Code: code, Reason: reason})
	r.remove(l, waitAfterBye(code))
}

func (r *Router) onBye(l *link, bye *protocol.Bye) {
	r.config.Logger.Info("a Gnutella peer said bye", "addr", l.addr, "code", bye.Code, "reason", bye.Reason)
	r.host.CloseLink(l.id, nil)
	r.remove(l, waitAfterBye(bye.Code))
}

// Disconnect closes the links to addr and forgets the host.
func (r *Router) Disconnect(addr netip.AddrPort) {
	for _, l := range r.allLinks() {
		if l.addr == addr {
			r.sayBye(l, byeRemoved, "Removed by the user")
		}
	}
	r.hosts.remove(addr)
}

// Close says goodbye on every link and dials no more.
func (r *Router) Close() {
	for _, l := range r.allLinks() {
		r.sayBye(l, byeShutdown, "Shutting down")
	}
	r.hosts = hostCache{}
}
