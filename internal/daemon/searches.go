package daemon

import (
	"context"
	"strings"
	"time"

	"fase/frequency"
	"fase/internal/search"
	"fase/internal/transfer"
	"fase/ui"
)

const (
	maxOpenSearches  = 64
	sourceSearchTime = 20 * time.Second
)

// runSearch calls found, off the loop, for each result of a search, and returns when it ends.
func (d *Daemon) runSearch(ctx context.Context, request search.Request, found func(search.Result)) (search.Summary, error) {
	select {
	case d.searchSlots <- struct{}{}:
		defer func() { <-d.searchSlots }()
	case <-ctx.Done():
		return search.Summary{}, ctx.Err()
	}
	// Results wait on the loop until they are fetched, so a slow reader holds up nobody else.
	var waiting []search.Result
	var summary *search.Summary
	news := make(chan struct{}, 1)
	request.Found = func(r search.Result) { waiting = append(waiting, r); signal(news) }
	request.Done = func(s search.Summary) { summary = &s; signal(news) }

	var running *search.Search
	if err := d.loop.call(func() { running = d.node.Search(request) }); err != nil {
		return search.Summary{}, err
	}
	defer d.loop.post(running.Cancel)
	for {
		select {
		case <-news:
		case <-ctx.Done():
			return search.Summary{}, ctx.Err()
		}
		var results []search.Result
		var ended *search.Summary
		if err := d.loop.call(func() { results, waiting, ended = waiting, nil, summary }); err != nil {
			return search.Summary{}, err
		}
		for _, r := range results {
			found(r)
		}
		if ended != nil {
			return *ended, nil
		}
	}
}

// signal leaves a note on a channel with room for one, unless one is there already.
func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// findSources looks for a download's file: by hash, or by name while the hash is unknown.
func (d *Daemon) findSources(ctx context.Context, file transfer.File, found func(transfer.Source, transfer.File)) {
	query, err := search.ByHash(file.SHA1, file.Name), error(nil)
	if file.SHA1.IsZero() {
		query, err = search.Plain(file.Name)
	}
	if err != nil {
		return
	}
	// It fails only when the download or the daemon has stopped.
	_, _ = d.runSearch(ctx, search.Request{Query: query, Timeout: sourceSearchTime}, func(r search.Result) {
		found(sourceOf(r), fileOf(r))
	})
}

func fileOf(r search.Result) transfer.File {
	return transfer.File{SHA1: r.File.SHA1, TigerRoot: r.File.TigerRoot, Name: r.File.Name, Size: r.File.Size}
}

func sourceOf(r search.Result) transfer.Source {
	return transfer.Source{
		Addr: r.Source.Contact.Addr, Node: r.Source.Contact.ID, Relay: r.Source.Contact.Relay,
		ServentID: r.Source.ServentID, Index: r.File.Index, Firewalled: r.Source.Firewalled,
	}
}

type searchService struct{ *Daemon }

func (s searchService) Search(ctx context.Context, req ui.SearchRequest, found func(ui.Result)) (ui.Summary, error) {
	query, err := search.Parse(strings.Join(req.Words, " "))
	if err != nil {
		return ui.Summary{}, ui.Errorf(ui.CodeInvalid, "%v", err)
	}
	request := search.Request{Query: query, Limit: req.Limit, Timeout: time.Duration(req.Timeout)}
	for _, via := range req.Via {
		request.Via = append(request.Via, search.Via(via))
	}
	var status ui.Status
	if err := s.describeNode(&status); err != nil {
		return ui.Summary{}, err
	}
	results := s.listings.open(&listing{})
	var ranked ranking
	summary, err := s.runSearch(ctx, request, func(r search.Result) {
		file, source := fileOf(r), sourceOf(r)
		result := results.result(results.add(file, source), file, source)
		result.Via, result.Vendor = ui.Via(r.Via), strings.ToValidUTF8(strings.Trim(string(r.Source.Vendor[:]), "\x00"), "?")
		result.Match = matchOfFit[r.Fit]
		result.Sources = ranked.add(result, r.Fit)
		found(result)
	})
	described := describeSummary(summary)
	described.Listing, described.NoPeers, described.Frequencies = results.id, status.Peers == 0, status.Frequencies
	described.Ranking = ranked.bestFirst()
	for _, text := range query.KeyTexts() {
		described.Words = append(described.Words, ui.Word{Word: text, Frequency: frequency.KeyOf(text).Position().Frequency(status.Frequencies)})
	}
	return described, err
}

func describeSummary(s search.Summary) ui.Summary {
	described := ui.Summary{Ended: ui.Ending(s.Ended), Files: s.Files, Results: s.Results, Elapsed: ui.Duration(s.Elapsed)}
	for _, r := range s.Routes {
		described.Routes = append(described.Routes, ui.Route{
			Via: ui.Via(r.Via), Hops: r.Hops, Messages: r.Messages, Elapsed: ui.Duration(r.Elapsed), Results: r.Results,
		})
	}
	for _, r := range s.Referrals {
		referral := ui.Referral{
			Via: ui.Via(r.Via), Through: ui.ThroughPointer, Key: r.Key, Hops: r.Hops, Results: r.Results,
			Holder:  ui.Contact{Node: r.Holder.ID.String(), Addr: describeAddress(r.Holder)},
			NamedBy: ui.Contact{Node: r.Referrer.ID.String(), Addr: describeAddress(r.Referrer)},
		}
		switch {
		case r.Neighbour:
			referral.Through = ui.ThroughNeighbour
		case r.Preferred:
			referral.Through = ui.ThroughPreference
		case r.Via == search.ViaRing:
			referral.Through = ui.ThroughRegistration
		case r.Referrer.ID == r.Holder.ID:
			referral.Through = ui.ThroughVisit
		}
		described.Trace = append(described.Trace, referral)
	}
	return described
}
