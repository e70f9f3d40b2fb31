package protocol

import "testing"

func TestStandardVendorMessages(t *testing.T) {
	supported, flow, status := NewMessagesSupported(KindHopsFlow), NewHopsFlow(3), NewQueryStatus(300)
	for want, v := range map[string]*Vendor{
		"\x00\x00\x00\x00\x00\x00\x00\x00" + "\x01\x00BEAR\x04\x00\x01\x00": supported,
		"BEAR\x04\x00\x01\x00\x03":     flow,
		"BEAR\x0b\x00\x01\x00":         NewQueryStatusRequest(),
		"BEAR\x0c\x00\x01\x00\x2c\x01": status,
		"BEAR\x0c\x00\x01\x00\xff\xff": NewQueryStatus(1 << 20),
	} {
		assertEqual(t, "payload", payloadOf(v), want)
	}
	kinds, _ := supported.MessagesSupported()
	assertList(t, "kinds", kinds, []VendorKind{KindHopsFlow})
	limit, _ := flow.HopsFlow()
	assertEqual(t, "limit", limit, 3)
	results, _ := status.QueryStatus()
	assertEqual(t, "results", results, 300)

	readAs := func(v *Vendor) (ok [3]bool) {
		_, ok[0] = v.MessagesSupported()
		_, ok[1] = v.HopsFlow()
		_, ok[2] = v.QueryStatus()
		return ok
	}
	for i, v := range []*Vendor{supported, flow, status} {
		var want [3]bool
		want[i] = true
		assertEqual(t, "read as", readAs(v), want)
		assertEqual(t, "cut short, read as", readAs(v.Kind().with(v.Payload[:len(v.Payload)-1])), [3]bool{})
	}
}
