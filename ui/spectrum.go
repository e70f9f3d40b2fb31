package ui

import (
	"context"
	"net/http"
)

// Observer tells where the node stands among the others.
type Observer interface {
	Spectrum(ctx context.Context) (Spectrum, error)
}

// Spectrum is the FASE network as this node sees it. Every node has a position from 0 to 1,
// and its frequency is the whole part of position × Frequencies.
type Spectrum struct {
	Frequencies int     `json:"frequencies"`
	Position    float64 `json:"position"` // this node's
	// Nodes has the neighbours, then some of the holders and other nodes that this one knows.
	Nodes []SpectrumNode `json:"nodes"`
	// LastSearch is the latest search through the API that ran to its end, if there is one.
	LastSearch *PastSearch `json:"last_search,omitempty"`
}

// SpectrumNode is another node, and what ties this one to it.
type SpectrumNode struct {
	Contact
	Position  float64 `json:"position"`
	Neighbour bool    `json:"neighbour,omitempty"`
	// Pointers and Backups count what this node stores for it.
	Pointers int `json:"pointers,omitempty"`
	Backups  int `json:"backups,omitempty"`
}

// PastSearch is a search that has ended.
type PastSearch struct {
	Words   []string `json:"words"`
	Summary Summary  `json:"summary"`
}

// Spectrum describes the FASE network as the node sees it.
func (c *Client) Spectrum(ctx context.Context) (Spectrum, error) {
	return call[Spectrum](ctx, c, http.MethodGet, "/spectrum", nil)
}

func (s Services) spectrum(r *http.Request) (Spectrum, error) {
	spectrum, err := s.Observer.Spectrum(r.Context())
	spectrum.Nodes = orEmpty(spectrum.Nodes)
	return spectrum, err
}
