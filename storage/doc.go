// Package storage keeps what a node must remember between runs: its key, the peers it
// knows, its preference lists, its library, its downloads, its saved searches and the
// browsers that have signed in. It is the only package that knows the schema.
//
// The data lives in one bbolt file, in flat buckets, one for each kind of record. A
// missing bucket reads as empty, so a new kind of record needs no migration.
//
// bbolt trusts its file: it panics on a damaged page and does not notice a changed byte.
// So every record carries a checksum, Open checks the whole file before bbolt sees it,
// and every transaction turns a panic into [ErrDamaged]. Open never writes to a damaged
// file. It moves the file aside and carries the records that are still whole into a new one.
//
// All methods are safe for concurrent use.
package storage
