package protocol

import (
	"net/netip"
	"slices"
	"strings"
)

// Header holds the fields of a handshake in order. Names match in any case.
// Its methods leave the list they replace untouched, so a copy can be changed freely.
type Header []HeaderField

// HeaderField is one line of a Header.
type HeaderField struct {
	Name, Value string
}

func (h Header) index(name string) int {
	return slices.IndexFunc(h, func(f HeaderField) bool { return strings.EqualFold(f.Name, name) })
}

// Get returns the value of the first field called name, or "".
func (h Header) Get(name string) string {
	if i := h.index(name); i >= 0 {
		return h[i].Value
	}
	return ""
}

// Has reports whether a field is called name.
func (h Header) Has(name string) bool { return h.index(name) >= 0 }

// List returns the comma-separated items of every field called name.
func (h Header) List(name string) []string {
	var items []string
	for _, f := range h {
		if !strings.EqualFold(f.Name, name) {
			continue
		}
		for item := range strings.SplitSeq(f.Value, ",") {
			if item = strings.TrimSpace(item); item != "" {
				items = append(items, item)
			}
		}
	}
	return items
}

// Contains reports whether List(name) holds item, in any case.
func (h Header) Contains(name, item string) bool {
	return slices.ContainsFunc(h.List(name), func(s string) bool { return strings.EqualFold(s, item) })
}

// Hosts returns the items of List(name) that start with an address and port, as those
// of X-Try-Ultrapeers and Listen-IP do.
func (h Header) Hosts(name string) []netip.AddrPort {
	var hosts []netip.AddrPort
	for _, item := range h.List(name) {
		if end := strings.IndexAny(item, " ;"); end >= 0 { // A date or features may follow.
			item = item[:end]
		}
		if host, err := netip.ParseAddrPort(item); err == nil && host.Port() != 0 {
			hosts = append(hosts, netip.AddrPortFrom(host.Addr().Unmap().WithZone(""), host.Port()))
		}
	}
	return hosts
}

// Add appends a field.
func (h *Header) Add(name, value string) { *h = append(slices.Clip(*h), HeaderField{name, value}) }

// Set makes value the only one for name, in the place of the first if there is one.
func (h *Header) Set(name, value string) {
	i := h.index(name)
	if i < 0 {
		h.Add(name, value)
		return
	}
	h.Delete(name)
	*h = slices.Insert(*h, i, HeaderField{name, value})
}

// Delete removes the fields called name.
func (h *Header) Delete(name string) {
	*h = slices.DeleteFunc(slices.Clone(*h), func(f HeaderField) bool { return strings.EqualFold(f.Name, name) })
}
