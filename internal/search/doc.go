// Package search turns what a user types into results. It does no I/O.
//
// A [Planner] starts every [Route] that the node has, merges their hits by file hash,
// and stops at the limit, at the timeout, or when every route is exhausted. A route
// that only knows who may have a file calls [Search.Refer]; the planner then sends that
// holder an ordinary Gnutella query, and the holder's own index decides ([Answer]).
package search
