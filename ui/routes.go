package ui

import "net/http"

const prefix = "/api/v1"

type route struct {
	method    string
	path      string // below prefix, as an http.ServeMux pattern
	supported bool
	serve     serveFunc
}

// A serveFunc returns an error only if it has written nothing.
type serveFunc func(http.ResponseWriter, *http.Request) error

// routes is the whole API.
func (s Services) routes() []route {
	const get, post, put, del = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete
	return []route{
		{get, "/status", s.Node != nil, answer(s.status)},
		{post, "/stop", s.Node != nil, acknowledge(s.stop)},
		{get, "/metrics", s.Node != nil, s.metrics},
		{get, "/openapi.json", true, answer(s.openAPI)},

		{post, "/search", s.Searches != nil, s.search},
		{post, "/browse", s.Browses != nil, answer(s.browse)},

		{get, "/saved", s.Saved != nil, answer(s.savedSearches)},
		{post, "/saved", s.Saved != nil, answer(s.saveSearch)},
		{get, "/saved/{id}", s.Saved != nil, s.bySavedID(SavedSearches.SavedSearch)},
		{del, "/saved/{id}", s.Saved != nil, acknowledge(s.removeSavedSearch)},
		{post, "/saved/{id}/check", s.Saved != nil, s.bySavedID(SavedSearches.CheckSavedSearch)},

		{get, "/downloads", s.Downloads != nil, answer(s.downloads)},
		{post, "/downloads", s.Downloads != nil, answer(s.addDownloads)},
		{del, "/downloads", s.Downloads != nil, acknowledge(s.clearDownloads)},
		{get, "/downloads/{id}", s.Downloads != nil, answer(s.download)},
		{get, "/downloads/{id}/content", s.Downloads != nil, s.downloadContent},
		{post, "/downloads/{id}/pause", s.Downloads != nil, answer(s.controlDownload(Pause))},
		{post, "/downloads/{id}/resume", s.Downloads != nil, answer(s.controlDownload(Resume))},
		{post, "/downloads/{id}/cancel", s.Downloads != nil, answer(s.controlDownload(Cancel))},
		{post, "/downloads/{id}/retry", s.Downloads != nil, answer(s.controlDownload(Retry))},
		{get, "/uploads", s.Uploads != nil, answer(s.uploads)},

		{get, "/shares", s.Shares != nil, answer(s.shares)},
		{post, "/shares", s.Shares != nil, answer(s.addShare)},
		{del, "/shares", s.Shares != nil, acknowledge(s.removeShare)},
		{get, "/files", s.Shares != nil, answer(s.files)},
		{get, "/folders", s.Disk != nil, answer(s.folders)},

		{get, "/peers", s.Peers != nil, answer(s.peers)},
		{post, "/peers", s.Peers != nil, acknowledge(s.addrFromBody(Peers.AddPeer))},
		{del, "/peers", s.Peers != nil, acknowledge(s.addrFromQuery(Peers.RemovePeer))},
		{post, "/blocks", s.Peers != nil, acknowledge(s.addrFromBody(Peers.Block))},
		{del, "/blocks", s.Peers != nil, acknowledge(s.addrFromQuery(Peers.Unblock))},

		{get, "/config", s.Config != nil, answer(s.settings)},
		{get, "/config/{name}", s.Config != nil, answer(s.setting)},
		{put, "/config/{name}", s.Config != nil, answer(s.setSetting)},
		{post, "/tune", s.Tuner != nil, answer(s.tune)},
		{get, "/spectrum", s.Observer != nil, answer(s.spectrum)},

		{post, "/sign-ins", s.SignIns != nil, answer(s.newSignIn)},
		{del, "/sign-ins", s.SignIns != nil, acknowledge(s.signOut)},
	}
}

func (rt route) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !rt.supported {
		writeError(w, Errorf(CodeUnsupported, "this daemon does not support %s %s", rt.method, prefix+rt.path))
		return
	}
	r.Body = http.MaxBytesReader(w, r.Body, maxRequestBytes)
	if err := rt.serve(w, r); err != nil {
		writeError(w, err)
	}
}
