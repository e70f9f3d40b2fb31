// Package ui is the daemon's control API: its JSON types, its HTTP handler
// and a Go client. The command line is one of its clients. The other is the web
// page, which lives in the folder "page" and is served as it is written.
//
// The daemon fills in [Services] and serves [NewHandler] on loopback. A program
// calls [NewClient] with that address and the daemon's token. [Client] has the
// same methods as the services, so code written against one works with the other.
//
// A search and a browse each make a listing, in which every distinct file has
// a number. A [DownloadRequest] can name a file by that number.
//
// Names, vendors and reasons may come from peers. They are valid UTF-8 but
// otherwise unfiltered: escape them for the place where they are shown.
//
// Routes live under /api/v1/. Within that version fields and routes are added
// but never removed, so clients must ignore fields, events and values that
// they do not know.
package ui
