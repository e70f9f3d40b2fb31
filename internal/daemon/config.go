package daemon

import (
	"context"
	"errors"
	"os"
	"time"

	"fase/internal/settings"
	"fase/ui"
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

type configService struct{ *Daemon }

func (s configService) Settings(context.Context) ([]ui.Setting, error) {
	var all []ui.Setting
	for _, key := range settings.Keys() {
		all = append(all, s.describe(key))
	}
	return all, nil
}

func (s configService) Setting(_ context.Context, name string) (ui.Setting, error) {
	key, err := settings.Lookup(name)
	if err != nil {
		return ui.Setting{}, settingsError(err)
	}
	return s.describe(key), nil
}

func (s configService) SetSetting(ctx context.Context, name, value string) (ui.Setting, error) {
	if err := s.settings.Set(name, value); err != nil {
		return ui.Setting{}, settingsError(err)
	}
	return s.Setting(ctx, name)
}

func (s configService) describe(key settings.Key) ui.Setting {
	return ui.Setting{
		Name:         key.Name,
		Value:        key.Format(s.settings.Current()),
		Default:      key.Format(settings.Default(s.home)),
		Description:  key.Description,
		Overridden:   s.settings.Overridden(key.Name),
		NeedsRestart: key.NeedsRestart,
	}
}

// settingsError gives an error of the settings its API code.
func settingsError(err error) error {
	if errors.Is(err, settings.ErrUnknownKey) || errors.Is(err, settings.ErrNotListed) {
		return ui.Errorf(ui.CodeNotFound, "%v", err)
	}
	if _, ok := errors.AsType[*settings.ValueError](err); ok {
		return ui.Errorf(ui.CodeInvalid, "%v", err)
	}
	return err
}
