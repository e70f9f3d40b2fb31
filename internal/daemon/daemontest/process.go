package daemontest

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"fase/internal/daemon"
	"fase/internal/home"
	"fase/internal/settings"
	"fase/internal/testenv"
	"fase/ui"
)

const processHomeVariable = "FASE_TEST_DAEMON_HOME"

// ServeIfChild must come first in the TestMain of a package that uses [StartProcess]. In
// a child process it runs the daemon and never returns.
func ServeIfChild() {
	dir := os.Getenv(processHomeVariable)
	if dir == "" {
		return
	}
	var overrides []settings.Override
	for _, arg := range os.Args[1:] {
		name, value, _ := strings.Cut(arg, "=")
		overrides = append(overrides, settings.Override{Name: name, Value: value})
	}
	d, err := daemon.Start(context.Background(), daemon.Options{Home: home.Resolve(dir), Overrides: overrides})
	if err == nil {
		// Standard input ends when the test does, however it ends.
		_, _ = io.Copy(io.Discard, os.Stdin)
		err = d.Close()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
	os.Exit(0)
}

// Process is a daemon in a process of its own, so that it can be killed.
type Process struct {
	Home  home.Home
	Share string
	// Client and Addr, the address for peers, are those of the latest run.
	Client *ui.Client
	Addr   string

	t       testing.TB
	args    []string
	command *exec.Cmd
}

// StartProcess starts a daemon that shares files, with flags such as "peers=HOST:PORT".
func StartProcess(t testing.TB, files map[string]string, flags ...string) *Process {
	t.Helper()
	p := &Process{Home: home.Resolve(t.TempDir()), Share: t.TempDir(), t: t}
	p.args = append([]string{"listen=127.0.0.1:0", "api=127.0.0.1:0", "shares=" + p.Share}, flags...)
	for path, contents := range files {
		writeFile(t, filepath.Join(p.Share, filepath.FromSlash(path)), contents)
	}
	t.Cleanup(p.Kill)
	p.Start()
	return p
}

// Start runs the daemon again after Kill, and waits until its API answers.
func (p *Process) Start() {
	p.t.Helper()
	p.command = exec.Command(os.Args[0], p.args...)
	p.command.Env = append(os.Environ(), processHomeVariable+"="+p.Home.Dir)
	p.command.Stderr = os.Stderr
	if _, err := p.command.StdinPipe(); err != nil {
		p.t.Fatal(err)
	}
	if err := p.command.Start(); err != nil {
		p.t.Fatal(err)
	}
	testenv.Eventually(p.t, "the daemon's process answers", func() bool {
		endpoint, err := p.Home.Endpoint()
		if err != nil {
			return false
		}
		p.Client = ui.NewClient(endpoint.Addr, endpoint.Token)
		status, err := p.Client.Status(context.Background())
		p.Addr = status.Listen
		return err == nil
	})
}

// Kill ends the process at once, as kill -9 does.
func (p *Process) Kill() {
	if p.command != nil && p.command.Process != nil {
		_ = p.command.Process.Kill() // It may have exited already.
		_ = p.command.Wait()         // It reports the kill.
		p.command = nil
	}
}
