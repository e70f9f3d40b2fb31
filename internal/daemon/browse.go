package daemon

import (
	"cmp"
	"context"
	"net"
	"net/netip"
	"path"
	"slices"
	"strings"

	"fase/internal/gnutella"
	"fase/internal/settings"
	"fase/internal/transfer"
	"fase/internal/wordmatch"
	"fase/protocol"
	"fase/share"
	"fase/ui"
)

// browsed is the peer behind a listing.
type browsed struct{ vendor string }

type browseService struct{ *Daemon }

func (s browseService) Browse(ctx context.Context, req ui.BrowseRequest) (ui.BrowsePage, error) {
	var l *listing
	if req.Listing == 0 {
		var err error
		if l, err = s.fetch(ctx, req.Addr); err != nil {
			return ui.BrowsePage{}, err
		}
	} else if l = s.listings.find(req.Listing, isBrowse); l == nil {
		return ui.BrowsePage{}, ui.Errorf(ui.CodeNotFound, "listing %d is no longer kept: browse again", req.Listing)
	}
	page := ui.BrowsePage{Listing: l.id, Results: []ui.Result{}}
	folder, words := cleanFolder(req.Folder), share.Words(req.Filter)
	below := newSubfolders(folder)
	for i, f := range l.snapshot() {
		if !inFolder(f.folder, folder) || !hasWords(f, words) {
			continue
		}
		below.add(f.folder, 1, f.Size)
		if page.Total++; page.Total > req.Offset && len(page.Results) < req.Limit {
			result := l.result(i+1, f.File, f.sources[0])
			result.Folder, result.Via, result.Vendor = f.folder, ui.ViaBrowse, l.browse.vendor
			page.Results = append(page.Results, result)
		}
	}
	page.Folders = below.list()
	return page, nil
}

func (s browseService) fetch(ctx context.Context, addr string) (*listing, error) {
	host, port, err := net.SplitHostPort(addr)
	if err != nil {
		host, port = strings.Trim(addr, "[]"), settings.DefaultPort
	}
	if host == "" {
		return nil, ui.Errorf(ui.CodeInvalid, "cannot browse %q: give HOST:PORT", addr)
	}
	// The files are fetched from where the list came from, whatever address it names.
	var reached netip.AddrPort
	dial := func(ctx context.Context, peer transfer.Source) (conn net.Conn, err error) {
		if !peer.Node.IsZero() {
			return s.transport.DialHTTP(ctx, reached, peer.Node)
		}
		conn, reached, err = s.dialHost(ctx, host, port, netip.Addr{})
		return conn, err
	}
	named, ok := transfer.URLSource("http://" + net.JoinHostPort(host, port) + "/")
	if !ok {
		return nil, ui.Errorf(ui.CodeInvalid, "cannot browse %q: give HOST:PORT", addr)
	}
	list, err := transfer.Browse(ctx, dial, named)
	if err != nil {
		return nil, ui.Errorf(ui.CodeUnreachable, "%v", err)
	}
	source := transfer.Source{Addr: reached, ServentID: list.ServentID}
	if list.Vendor == string(gnutella.VendorCode[:]) {
		source.Node = protocol.NodeID(list.ServentID)
	}
	slices.SortStableFunc(list.Files, func(a, b transfer.Listed) int {
		return cmp.Or(strings.Compare(a.Folder, b.Folder), strings.Compare(a.Name, b.Name))
	})
	l := &listing{browse: &browsed{list.Vendor}, files: make([]listedFile, len(list.Files))}
	for i, f := range list.Files {
		source.Index = f.Index
		l.files[i] = listedFile{f.File, f.Folder, []transfer.Source{source}}
	}
	return s.listings.open(l), nil
}

// cleanFolder returns a folder that the user typed as a listing has it. The top is "".
func cleanFolder(folder string) string { return path.Clean("/" + folder)[1:] }

func inFolder(folder, top string) bool {
	return top == "" || folder == top || strings.HasPrefix(folder, top+"/")
}

// hasWords matches as a search does: each word must begin one of the file's.
func hasWords(f listedFile, words []string) bool {
	if len(words) == 0 {
		return true
	}
	var pattern wordmatch.Pattern
	pattern.Set(words, false)
	return pattern.Fit(wordmatch.AppendText(nil, f.folder+" "+f.Name)) != wordmatch.None
}
