package gnutella

import "fase/protocol"

var messagesSupported = protocol.NewMessagesSupported(
	protocol.KindHopsFlow, protocol.KindQueryStatusRequest, protocol.KindQueryStatus)

func (r *Router) announceVendorMessages(l *link) {
	if l.vendorMessages {
		r.tell(l, r.newGUID(), messagesSupported)
	}
}

func (r *Router) onVendor(l *link, guid protocol.GUID, v *protocol.Vendor) {
	switch v.Kind() {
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
