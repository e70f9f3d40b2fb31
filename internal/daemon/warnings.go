package daemon

import (
	"maps"
	"slices"
	"sync"
)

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
