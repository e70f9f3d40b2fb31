package transfer

import (
	"fmt"
	"slices"
	"time"
)

// Beyond maxHistory, finished downloads are forgotten: once a script that queued many
// has had time to see them end, or when they are as many as the queue holds.
const (
	maxHistory  = 1000
	historyTime = 24 * time.Hour
)

// Clear takes the done and the cancelled downloads off the list. Their files stay.
func (q *Downloads) Clear() error {
	q.control.Lock()
	defer q.control.Unlock()
	history, _ := q.history()
	return q.forget(history)
}

// history returns the downloads that need nothing more, oldest first, and counts the others.
func (q *Downloads) history() (history []Download, unfinished int) {
	all := q.List()
	history = slices.DeleteFunc(all, func(d Download) bool { return d.State != Done && d.State != Cancelled })
	return history, len(all) - len(history)
}

// trimHistory forgets the oldest of the history, and counts the unfinished downloads.
func (q *Downloads) trimHistory() (unfinished int, err error) {
	history, unfinished := q.history()
	var oldest []Download
	for i, d := range history {
		if left := len(history) - i; left > maxUnfinished || left > maxHistory && time.Since(d.Added) > historyTime {
			oldest = append(oldest, d)
		}
	}
	return unfinished, q.forget(oldest)
}

func (q *Downloads) forget(downloads []Download) error {
	if len(downloads) == 0 {
		return nil
	}
	ids := make([]uint64, len(downloads))
	for i, d := range downloads {
		ids[i] = d.ID
	}
	if err := q.options.Store.DeleteDownloads(ids...); err != nil {
		return fmt.Errorf("cannot trim the download queue: %w", err)
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, id := range ids {
		delete(q.items, id)
	}
	return nil
}
