package storage

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"fase/protocol"
)

const (
	peersBucket = "peers"
	// maxPeersPerKind is counted by kind, so that a crowd of one kind cannot push out the other.
	maxPeersPerKind = 1000
)

// PeerKind says what a known peer speaks.
type PeerKind string

// The kinds of peer.
const (
	PeerFASE     PeerKind = "fase"
	PeerGnutella PeerKind = "gnutella"
)

// Peer is a node that may help this one to rejoin the network.
type Peer struct {
	Addr netip.AddrPort
	// ID is zero for a plain Gnutella peer.
	ID       protocol.NodeID
	Kind     PeerKind
	LastSeen time.Time
}

type peerRecord struct {
	Addr     netip.AddrPort `json:"addr"`
	ID       string         `json:"id"`
	Kind     PeerKind       `json:"kind"`
	LastSeen time.Time      `json:"last_seen"`
}

// Peers returns the known peers, the most recently seen first.
func (db *DB) Peers() (peers []Peer, err error) {
	err = db.view(func(t *txn) error {
		peers, err = readPeers(t)
		return err
	})
	return peers, err
}

// RememberPeers adds peers, or replaces those with the same address. Of each kind, the
// 1,000 most recently seen are kept.
func (db *DB) RememberPeers(peers ...Peer) error {
	entries := make([]entry, len(peers))
	for i, p := range peers {
		if !p.Addr.IsValid() {
			return fmt.Errorf("cannot remember peer %s: it has no address", p.ID)
		}
		value, err := json.Marshal(peerRecord{p.Addr, p.ID.String(), p.Kind, p.LastSeen.UTC()})
		if err != nil {
			return fmt.Errorf("cannot remember peer %s: %w", p.Addr, err)
		}
		entries[i] = entry{peerKey(p.Addr), value}
	}
	return db.update(func(t *txn) error {
		if err := t.putAll(peersBucket, entries); err != nil {
			return err
		}
		return trimPeers(t)
	})
}

// ForgetPeers removes the peers with these addresses, if they are known.
func (db *DB) ForgetPeers(addrs ...netip.AddrPort) error {
	return db.update(func(t *txn) error {
		for _, addr := range addrs {
			if err := t.delete(peersBucket, peerKey(addr)); err != nil {
				return err
			}
		}
		return nil
	})
}

func peerKey(addr netip.AddrPort) []byte { return []byte(addr.String()) }

func readPeers(t *txn) ([]Peer, error) {
	var peers []Peer
	err := t.each(peersBucket, func(key, value []byte) error {
		var r peerRecord
		if err := json.Unmarshal(value, &r); err != nil {
			return fmt.Errorf("cannot read peer %q: %w", key, err)
		}
		id, err := hex.DecodeString(r.ID)
		if err != nil || len(id) != len(protocol.NodeID{}) {
			return fmt.Errorf("cannot read peer %q: %q is not a node ID", key, r.ID)
		}
		peers = append(peers, Peer{r.Addr, protocol.NodeID(id), r.Kind, r.LastSeen})
		return nil
	})
	slices.SortStableFunc(peers, func(a, b Peer) int { return b.LastSeen.Compare(a.LastSeen) })
	return peers, err
}

func trimPeers(t *txn) error {
	peers, err := readPeers(t)
	if err != nil {
		return err
	}
	seen := map[PeerKind]int{}
	for _, p := range peers {
		if seen[p.Kind]++; seen[p.Kind] <= maxPeersPerKind {
			continue
		}
		if err := t.delete(peersBucket, peerKey(p.Addr)); err != nil {
			return err
		}
	}
	return nil
}
