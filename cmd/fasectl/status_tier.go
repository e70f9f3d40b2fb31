package main

import (
	"fmt"

	"fase/ui"
)

// addTierRows adds nothing in a network without category ultrapeers.
func addTierRows(t *table, tier *ui.Tier) {
	if tier == nil {
		return
	}
	t.row("Ultrapeers", fmt.Sprintf("for %d of %d categories", tier.Attached, tier.Categories))
	if s := tier.Serving; s != nil {
		t.row("Category", fmt.Sprintf("%d, leaves: %d, answering for %s", s.Category, s.Leaves, formatCount(s.Indexed, "node")))
		t.row("Nesos", fmt.Sprintf("%s, %s, %s", s.Nesos, formatCount(s.Siblings+1, "member"), formatCount(s.Externals, "external link")))
	}
}

// describeTierLink is empty for other links.
func describeTierLink(peer ui.Peer) string {
	switch {
	case peer.Category == nil:
		return ""
	case peer.Nesos == "":
		return fmt.Sprintf(", category %d", *peer.Category)
	default:
		return fmt.Sprintf(", category %d, nesos %s", *peer.Category, peer.Nesos)
	}
}
