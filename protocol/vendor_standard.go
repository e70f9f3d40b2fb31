package protocol

import (
	"encoding/binary"
	"math"
)

// Kinds of vendor message that most clients know.
var (
	// KindMessagesSupported lists the kinds that its sender reads. Whoever offers the
	// header Vendor-Message must send it, or gtk-gnutella ignores their queries.
	KindMessagesSupported = VendorKind{}
	// KindHopsFlow asks for only those queries that have made fewer hops than a limit.
	KindHopsFlow = VendorKind{bearShare, 4, 1}
	// KindQueryStatusRequest asks a leaf how many results it has for the query with the
	// message's GUID.
	KindQueryStatusRequest = VendorKind{bearShare, 11, 1}
	// KindQueryStatus tells an ultrapeer that number, asked or not, under the same GUID.
	KindQueryStatus = VendorKind{bearShare, 12, 1}
)

var bearShare = [4]byte{'B', 'E', 'A', 'R'}

// StopQuery is the count in a query status that ends the query.
const StopQuery = math.MaxUint16

// NewMessagesSupported returns a message of KindMessagesSupported.
func NewMessagesSupported(kinds ...VendorKind) *Vendor {
	payload := binary.LittleEndian.AppendUint16(nil, uint16(len(kinds)))
	for _, kind := range kinds {
		payload = kind.append(payload)
	}
	return KindMessagesSupported.with(payload)
}

// MessagesSupported returns the list in v, if it is a sound message of KindMessagesSupported.
func (v *Vendor) MessagesSupported() (kinds []VendorKind, ok bool) {
	if v.Kind() != KindMessagesSupported || len(v.Payload) < 2 {
		return nil, false
	}
	count, list := int(binary.LittleEndian.Uint16(v.Payload)), v.Payload[2:]
	if len(list) < count*vendorKindSize {
		return nil, false
	}
	for i := range count {
		kinds = append(kinds, parseVendorKind(list[i*vendorKindSize:]))
	}
	return kinds, true
}

// NewHopsFlow returns a message of KindHopsFlow. A limit of 0 asks for no queries at all.
func NewHopsFlow(limit uint8) *Vendor { return KindHopsFlow.with([]byte{limit}) }

// HopsFlow returns the limit in v, if it is a sound message of KindHopsFlow.
func (v *Vendor) HopsFlow() (limit uint8, ok bool) {
	if v.Kind() != KindHopsFlow || len(v.Payload) < 1 {
		return 0, false
	}
	return v.Payload[0], true
}

// NewQueryStatusRequest returns a message of KindQueryStatusRequest.
func NewQueryStatusRequest() *Vendor { return KindQueryStatusRequest.with(nil) }

// NewQueryStatus returns a message of KindQueryStatus. Counts from StopQuery up end the query.
func NewQueryStatus(results int) *Vendor {
	return KindQueryStatus.with(binary.LittleEndian.AppendUint16(nil, uint16(min(max(results, 0), StopQuery))))
}

// QueryStatus returns the count in v, if it is a sound message of KindQueryStatus.
func (v *Vendor) QueryStatus() (results int, ok bool) {
	if v.Kind() != KindQueryStatus || len(v.Payload) < 2 {
		return 0, false
	}
	return int(binary.LittleEndian.Uint16(v.Payload)), true
}
