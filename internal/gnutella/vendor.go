package gnutella

import (
	"encoding/binary"
	"slices"

	"fase/protocol"
)

// kindConnectBack asks a peer to open a TCP connection to the port in its payload.
var kindConnectBack = protocol.VendorKind{Code: [4]byte{'B', 'E', 'A', 'R'}, Selector: 7, Version: 1}

var messagesSupported = protocol.NewMessagesSupported(
	protocol.KindHopsFlow, protocol.KindQueryStatusRequest, protocol.KindQueryStatus)

func (r *Router) announceVendorMessages(l *link) {
	if l.vendorMessages {
		r.tell(l, r.newGUID(), messagesSupported)
	}
}

func (r *Router) onVendor(l *link, guid protocol.GUID, v *protocol.Vendor) {
	switch v.Kind() {
	case protocol.KindMessagesSupported:
		if kinds, _ := v.MessagesSupported(); slices.Contains(kinds, kindConnectBack) {
			r.askForCall(l)
		}
	case protocol.KindHopsFlow:
		if limit, ok := v.HopsFlow(); ok {
			l.hopsFlow = limit
		}
	case protocol.KindQueryStatusRequest:
		r.onStatusRequest(l, guid)
	case protocol.KindQueryStatus:
		if results, ok := v.QueryStatus(); ok {
			r.onStatus(l, guid, results)
		}
	case kindQueryDone:
		if len(v.Payload) > 0 {
			r.onQueryDone(l, sentQuery{guid, v.Payload[0]})
		}
	}
}

// askForCall lets a node whose port was forwarded by hand find that out. Otherwise it might
// never be dialled, since its hits ask for a push.
func (r *Router) askForCall(l *link) {
	if self := r.config.Self(); self.Shielded && l.overIPv4Internet() {
		k, port := kindConnectBack, binary.LittleEndian.AppendUint16(nil, self.Addr.Port())
		r.tell(l, r.newGUID(), &protocol.Vendor{Code: k.Code, Selector: k.Selector, Version: k.Version, Payload: port})
	}
}
