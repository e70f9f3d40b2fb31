package ui

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"runtime"
	"runtime/metrics"
	"strconv"
	"strings"
	"time"
)

const metricsType = "text/plain; version=0.0.4; charset=utf-8"

// An exposition is a page in Prometheus' text format. It is written here because a client
// library would cost every daemon memory, whether or not anyone scrapes it.
// No label holds text from a peer, so the number of series is fixed.
type exposition struct{ bytes.Buffer }

var labelEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

func (e *exposition) family(name, help string) {
	kind := "gauge"
	if strings.HasSuffix(name, "_total") {
		kind = "counter"
	}
	fmt.Fprintf(e, "# HELP %s %s\n# TYPE %[1]s %[3]s\n", name, help, kind)
}

func (e *exposition) value(name, help string, value float64) {
	e.family(name, help)
	fmt.Fprintln(e, name, strconv.FormatFloat(value, 'f', -1, 64))
}

// countBy writes a series for each of the known values, so that one does not vanish at zero.
func countBy[T ~string](e *exposition, name, help, label string, counts map[T]int, known ...T) {
	e.family(name, help)
	for _, value := range known {
		fmt.Fprintf(e, "%s{%s=\"%s\"} %d\n", name, label, labelEscapes.Replace(string(value)), counts[value])
	}
}

func (s Services) metrics(w http.ResponseWriter, r *http.Request) error {
	var page exposition
	for _, write := range []func(context.Context, *exposition) error{s.nodeMetrics, s.linkMetrics, s.downloadMetrics, s.uploadMetrics} {
		if err := write(r.Context(), &page); err != nil {
			return err
		}
	}
	runtimeMetrics(&page)
	w.Header().Set("Content-Type", metricsType)
	_, _ = page.WriteTo(w) // fails only if the caller has gone
	return nil
}

func (s Services) nodeMetrics(ctx context.Context, e *exposition) error {
	status, err := s.Node.Status(ctx)
	if err != nil {
		return err
	}
	countBy(e, "fase_build_info", "1, with the version as a label.", "version", map[string]int{status.Version: 1}, status.Version)
	countBy(e, "fase_role", "1 for the role in use.", "role", map[string]int{status.Role: 1}, "peer", "ultrapeer")
	countBy(e, "fase_reachability", "1 for whether other nodes can connect.", "state",
		map[Reachability]int{status.Reachability: 1}, ReachabilityUnknown, Reachable, Unreachable)
	e.value("fase_uptime_seconds", "Time since the daemon started.", time.Duration(status.Uptime).Seconds())
	e.value("fase_warnings", "Conditions that the user should act on.", float64(len(status.Warnings)))

	e.value("fase_peers", "Peers that are linked now.", float64(status.Peers))
	e.value("fase_network_nodes", "Estimated number of FASE nodes.", float64(status.NetworkSize))
	e.value("fase_frequencies", "The frequency count in use.", float64(status.Frequencies))
	e.value("fase_pointers", "Pointers stored here for holders.", float64(status.Pointers))
	e.value("fase_backups", "Backups of pointers stored here.", float64(status.Backups))
	e.value("fase_published_pointers", "This node's own pointers that are in place.", float64(status.Published))
	e.value("fase_publishing_pointers", "This node's own pointers that are on their way.", float64(status.Publishing))

	e.value("fase_files", "Files found in the shares.", float64(status.Files))
	e.value("fase_offered_files", "Files that are hashed, and so offered.", float64(status.Hashed))
	e.value("fase_offered_bytes", "Size of the offered files.", float64(status.Bytes))
	e.value("fase_unhashed_bytes", "Size of the files that wait to be hashed.", float64(status.Scan.BytesLeft))
	e.value("fase_hashed_bytes_total", "Bytes hashed since the daemon started.", float64(status.Scan.BytesHashed))
	return nil
}

func (s Services) linkMetrics(ctx context.Context, e *exposition) error {
	if s.Peers == nil {
		return nil
	}
	list, err := s.Peers.Peers(ctx)
	counts := map[PeerKind]int{}
	for _, peer := range list.Peers {
		if peer.Connected {
			counts[peer.Kind]++
		}
	}
	countBy(e, "fase_links", "Open links, by the kind of peer.", "kind", counts, PeerFASE, PeerUltrapeer, PeerLeaf,
		PeerCategoryUltrapeer, PeerCategoryLeaf, PeerSibling, PeerExternal)
	return err
}

func (s Services) downloadMetrics(ctx context.Context, e *exposition) error {
	if s.Downloads == nil {
		return nil
	}
	list, err := s.Downloads.Downloads(ctx)
	counts := map[DownloadState]int{}
	var rate, left int64
	for _, download := range list {
		counts[download.State]++
		rate += download.Rate
		if !download.State.Ended() {
			left += max(download.Size-download.Received, 0)
		}
	}
	countBy(e, "fase_downloads", "Downloads, by state.", "state", counts, DownloadQueued, DownloadWaiting,
		DownloadActive, DownloadVerifying, DownloadPaused, DownloadDone, DownloadFailed, DownloadCancelled)
	e.value("fase_download_bytes_per_second", "Present speed of all downloads.", float64(rate))
	e.value("fase_download_remaining_bytes", "What the unfinished downloads still lack.", float64(left))
	return err
}

func (s Services) uploadMetrics(ctx context.Context, e *exposition) error {
	if s.Uploads == nil {
		return nil
	}
	list, err := s.Uploads.Uploads(ctx)
	counts := map[UploadState]int{}
	var rate int64
	for _, upload := range list {
		counts[upload.State]++
		rate += upload.Rate
	}
	countBy(e, "fase_uploads", "Uploads, by state.", "state", counts, UploadQueued, UploadActive)
	e.value("fase_upload_bytes_per_second", "Present speed of all uploads.", float64(rate))
	return err
}

// runtimeMetrics uses the names of Prometheus' Go client, which dashboards know.
func runtimeMetrics(e *exposition) {
	samples := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/memory/classes/total:bytes"}}
	metrics.Read(samples)
	e.value("go_goroutines", "Goroutines that exist now.", float64(runtime.NumGoroutine()))
	e.value("go_memstats_heap_alloc_bytes", "Memory in heap objects.", float64(samples[0].Value.Uint64()))
	e.value("go_memstats_sys_bytes", "Memory obtained from the system.", float64(samples[1].Value.Uint64()))
}
