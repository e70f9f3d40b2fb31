// Package monitor is FASE+: it keeps pointers alive while nodes come and go.
//
// A node that stores a pointer sends one backup of it to another node of the frequency.
// The two are partners and check each other at an interval, in one message for all the
// pointers they share; if they are neighbours, a lost link tells them at once. When the
// primary is gone the backup takes its place, and either way the survivor makes a new
// backup. So the number of copies stays level, and the holder need not do anything.
//
// Before any repair the survivor asks the holder, and drops its pointers if the holder
// is gone or has issued another generation. A searcher's complaint leads to the same
// question and proves nothing by itself: a filter holds many keys, and peers may lie.
//
// Like a [frequency.Engine], a [Monitor] does no I/O and is driven from one goroutine.
package monitor
