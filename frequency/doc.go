// Package frequency is FASE, Frequency-Aware Search: it finds a file that a single
// node among thousands has, with no special nodes and no flooding.
//
// # How it works
//
// Every node and every [Key] hashes to a position on a circle, which is cut into equal
// frequencies. For each frequency, a holder puts its keys into a Bloom filter and signs
// it. That pointer is carried by a replication walk to about 20 nodes of the frequency.
// A searcher sends walkers through the frequency of its key. A node with a matching
// pointer refers the searcher to the holder, and the walker goes on until the searcher
// has enough or the hops are spent. A referral may be a false positive: only the
// holder's own index can confirm it, which is left to the caller.
//
// Nodes need not agree on the number of frequencies. A pointer names the count it was
// made with, a node tests every pointer that covers the key, and a fruitless search
// tries again on both sides of the key.
//
// In a small network, where a frequency may have no node at all, pointers go to the
// nearest nodes instead and a walker visits every node.
//
// # Driving an Engine
//
// An [Engine] does no I/O and starts no goroutine. Its owner calls it from one goroutine
// and gives it a [Host] for time and messages and [Members] for its view of the network.
// The same code therefore runs on sockets and in a simulation.
package frequency
