package main

import (
	"context"
	"strings"

	"github.com/urfave/cli/v2"

	"fase/internal/daemon"
	"fase/internal/home"
	"fase/internal/settings"
	"fase/ui"
)

func configCommand() *cli.Command {
	return &cli.Command{
		Name:        "config",
		Usage:       "Show and change the settings",
		Description: "Changes are saved and take effect at once. With no daemon running, these\ncommands work on the settings file.",
		Action:      configAction(listSettings),
		Subcommands: []*cli.Command{
			{Name: "list", Usage: "List every setting (the default)", Action: configAction(listSettings)},
			{Name: "get", Usage: "Print a setting's value", ArgsUsage: "NAME", Action: configAction(getSetting)},
			{Name: "set", Usage: "Change a setting", ArgsUsage: "NAME VALUE", Action: configAction(setSetting)},
		},
	}
}

// configAction falls back on the file, since a setting may be the very reason
// that the daemon cannot start.
func configAction(command func(*invocation, ui.Config) error) cli.ActionFunc {
	return action(func(in *invocation) error {
		err := in.connect()
		if err == nil {
			err = command(in, in.daemon)
		}
		if !isNoDaemon(err) {
			return err
		}
		store, err := settings.Open(in.home)
		if err != nil {
			return err
		}
		if err := command(in, newSavedConfig(in.home, store)); err != nil {
			return err
		}
		in.say("No daemon is running. It reads %s when you run: %s", in.home.Settings(), in.command("daemon"))
		return nil
	})
}

func listSettings(in *invocation, config ui.Config) error {
	all, err := config.Settings(in.ctx)
	if err != nil || printAsJSON(in.console, all...) {
		return err
	}
	for _, setting := range all {
		note := ""
		if setting.Overridden {
			note = "  (from a flag, for this run)"
		}
		in.print("%s", strings.TrimSpace(setting.Name+" = "+setting.Value+note))
		in.print("    %s", setting.Description)
	}
	return nil
}

func getSetting(in *invocation, config ui.Config) error {
	setting, err := config.Setting(in.ctx, in.args[0])
	if err == nil && !printAsJSON(in.console, setting) {
		in.print("%s", setting.Value)
	}
	return err
}

func setSetting(in *invocation, config ui.Config) error {
	name, value := in.args[0], in.args[1]
	if key, err := settings.Lookup(name); err == nil && key.IsPath && value != "" && !strings.HasPrefix(value, "[") {
		if value, err = absolute(value); err != nil {
			return err
		}
	}
	setting, err := config.SetSetting(in.ctx, name, value)
	switch {
	case err != nil || printAsJSON(in.console, setting):
	case setting.NeedsRestart:
		in.say("Saved %s = %s. It takes effect when the daemon next starts.", name, value)
	case setting.Value == "":
		in.say("Saved %s, which is now empty.", name)
	default:
		in.say("Saved %s = %s.", name, setting.Value)
	}
	if client, running := config.(*ui.Client); running && err == nil {
		if status, err := client.Status(in.ctx); err == nil {
			in.sayWarnings(status)
		}
	}
	return err
}

// savedConfig is the settings file of a node that is not running.
type savedConfig struct {
	ui.Config
	home  home.Home
	store *settings.Store
}

func newSavedConfig(h home.Home, store *settings.Store) savedConfig {
	return savedConfig{daemon.ConfigService(h, store), h, store}
}

func (c savedConfig) SetSetting(ctx context.Context, name, value string) (ui.Setting, error) {
	if err := c.home.Create(); err != nil {
		return ui.Setting{}, err
	}
	return c.Config.SetSetting(ctx, name, value)
}
