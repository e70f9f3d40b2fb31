package daemon

import (
	"context"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"

	"fase/internal/settings"
	"fase/ui"
)

// Version returns the version of this build.
func Version() string { return version() }

var version = sync.OnceValue(func() string {
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version[1:]
	}
	return "dev"
})

type nodeService struct{ *Daemon }

func (s nodeService) Stop(context.Context) error {
	s.cancel()
	return nil
}

func (s nodeService) Status(context.Context) (ui.Status, error) {
	current, progress := s.settings.Current(), s.library.Progress()
	status := ui.Status{
		Version: Version(),
		Node:    s.id.String(),
		Uptime:  ui.Duration(time.Since(s.started)),
		Listen:  s.ListenAddr().String(),
		API:     s.APIAddr(),
		Role:    settings.RolePeer,

		Files:  progress.Files,
		Hashed: progress.Hashed,
		Bytes:  progress.Bytes,
		Scan:   ui.Scan{Active: !progress.Done(), BytesHashed: progress.BytesHashed, BytesLeft: progress.BytesWaiting},

		DownloadDir: current.Downloads,
		Visibility:  ui.Visibility{Peers: current.Peers, LAN: current.LAN, Public: current.Public},
		Warnings:    s.warnings.list(),
	}
	status.Downloads, status.Uploads = s.countTransfers()
	for _, folder := range s.library.Folders() {
		status.Visibility.Shares = append(status.Visibility.Shares, folder.Path)
		if !folder.Available && folder.Problem != "" {
			status.Warnings = append(status.Warnings, fmt.Sprintf("the share %q is unavailable: %s", folder.Path, folder.Problem))
		}
	}
	err := s.describeNode(&status)
	return status, err
}

// warnings are the present conditions that status reports, one for each topic.
type warnings struct {
	mu      sync.Mutex
	byTopic map[string]string
}

// set replaces the topic's warning, and reports whether that is news. An empty text ends it.
func (w *warnings) set(topic, text string) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.byTopic == nil {
		w.byTopic = map[string]string{}
	}
	news := w.byTopic[topic] != text
	if w.byTopic[topic] = text; text == "" {
		delete(w.byTopic, topic)
	}
	return news
}

func (w *warnings) list() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Sorted(maps.Values(w.byTopic))
}
