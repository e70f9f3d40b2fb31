package daemon

import (
	"context"
	"os"
	"time"
)

// settingsPoll is how often the file is read for edits made by hand. Polling one small
// file costs nothing, and works with every editor and file system.
const settingsPoll = 500 * time.Millisecond

func (d *Daemon) watchSettings() error {
	if err := d.settings.CreateFile(); err != nil {
		d.log.Warn("running without a settings file", "error", err)
	}
	d.spawn(func(ctx context.Context) error {
		ticker := time.NewTicker(settingsPoll)
		defer ticker.Stop()
		before := stampOf(d.home.Settings())
		for {
			select {
			case <-ctx.Done():
				return nil
			case <-ticker.C:
			}
			// An editor may empty or rename the file while saving, so wait until it rests.
			now := stampOf(d.home.Settings())
			if now == before {
				d.reloadSettings()
			}
			before = now
		}
	})
	return nil
}

// fileStamp is zero for a missing file.
type fileStamp struct{ size, modified int64 }

func stampOf(path string) fileStamp {
	info, err := os.Stat(path)
	if err != nil {
		return fileStamp{}
	}
	return fileStamp{info.Size(), info.ModTime().UnixNano()}
}

func (d *Daemon) reloadSettings() {
	err := d.settings.Reload()
	if err == nil {
		d.warnings.set("settings", "")
	} else if d.warnings.set("settings", err.Error()+" (the earlier settings stay in force)") {
		d.log.Warn("the settings file has a mistake; the earlier settings stay in force", "error", err)
	}
}
