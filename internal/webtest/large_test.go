package webtest

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"fase/internal/daemon/daemontest"
	"fase/ui"
)

func TestFiftyThousandFilesComeAPageAtATime(t *testing.T) {
	if testing.Short() {
		t.Skip("it writes 50,000 files")
	}
	isolated(t, func() {
		const folders, perFolder = 500, 100
		large := daemontest.Start(t, daemontest.Options{})
		large.Stop()
		for i := range folders {
			dir := filepath.Join(large.Share, fmt.Sprintf("album%03d", i))
			succeed(t, os.Mkdir(dir, 0o755))
			for j := range perFolder {
				succeed(t, os.WriteFile(filepath.Join(dir, fmt.Sprintf("track%05d.ogg", i*perFolder+j)), fmt.Append(nil, i, j), 0o644))
			}
		}
		large.Restart()
		large.WaitFor("all are offered", func(s ui.Status) bool { return s.Hashed == folders*perFolder && !s.Scan.Active })
		other := daemontest.Start(t, daemontest.Options{})
		b := newBrowser(t)

		b.expectFirstRowsQuickly(large, "#/library")
		b.leafThrough()
		b.expectFirstRowsQuickly(other, "#/browse?addr="+large.ListenAddr().String())
		b.click(".folders button", filepath.Base(large.Share))
		b.leafThrough()
	})
}

// expectFirstRowsQuickly allows for a busy machine by trying again. Each try loads the page
// anew, and the daemon fetches the list anew.
func (b *browser) expectFirstRowsQuickly(n *daemontest.Node, view string) {
	b.t.Helper()
	for range 5 {
		b.open("about:blank")
		b.signIn(n)
		b.see("#pulse", "No peers")
		began := time.Now()
		b.show(view)
		b.see(".files .name", "track00000.ogg")
		took := time.Since(began)
		b.t.Logf("%s: the first rows appeared after %v", view, took)
		if took <= 2*time.Second {
			return
		}
	}
	b.t.Error("every try took over 2 seconds")
}

func (b *browser) leafThrough() {
	b.t.Helper()
	b.see(".folders button", "album499")
	b.see(".pager", "1–50 of 50,000")
	b.click("button", "Next page")
	b.see(".files .name", "track00099.ogg")
	if rows := b.names(".files"); len(rows) != 50 {
		b.t.Errorf("the page has %d rows", len(rows))
	}
	b.click(".folders button", "album321")
	b.see(".pager", "1–50 of 100")
	b.enter("Filter", "track32177")
	b.expectNames(".files", "track32177.ogg")
}
