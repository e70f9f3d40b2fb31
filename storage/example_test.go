package storage_test

import (
	"errors"
	"fmt"
	"log"
	"net/netip"
	"os"
	"path/filepath"

	"fase/storage"
)

func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "fase.db")

	db, err := storage.Open(path, storage.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()

	friend := storage.Peer{Addr: netip.MustParseAddrPort("192.0.2.7:6346"), Kind: storage.PeerFASE}
	if err := db.RememberPeers(friend); err != nil {
		log.Fatal(err)
	}
	peers, err := db.Peers()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(peers[0].Addr)

	_, err = storage.Open(path, storage.Options{})
	fmt.Println(errors.Is(err, storage.ErrInUse))
	// Output:
	// 192.0.2.7:6346
	// true
}
