package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fase/internal/testenv"
	"fase/internal/testenv/netns"
	"fase/ui"
)

// machine is a daemon in a network namespace. It shares one file, named after it.
type machine struct {
	t    *testing.T
	ns   *netns.Namespace
	name string
	home string
}

// startMachine runs a daemon that knows no built-in cache, unless the test names one.
func startMachine(t *testing.T, ns *netns.Namespace, name string, flags ...string) *machine {
	t.Helper()
	m := &machine{t: t, ns: ns, name: name, home: t.TempDir()}
	share := t.TempDir()
	for path, text := range map[string]string{
		filepath.Join(m.home, "settings.toml"): "udp_caches = []\nweb_caches = []\n",
		filepath.Join(share, name+".txt"):      m.contents(),
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	m.start(append([]string{"--share", share}, flags...)...)
	return m
}

func (m *machine) start(flags ...string) {
	m.t.Helper()
	var log bytes.Buffer
	daemon := m.ns.Command("fasectl", append([]string{"--home", m.home, "daemon", "--api", "127.0.0.1:0"}, flags...)...)
	daemon.Stderr = &log
	if err := daemon.Start(); err != nil {
		m.t.Fatal(err)
	}
	m.t.Cleanup(func() {
		_ = daemon.Wait() // killed as the test ends
		if m.t.Failed() {
			m.t.Logf("log of %s:\n%s", m.name, &log)
		}
	})
}

func (m *machine) contents() string { return strings.Repeat(m.name, 50_000) }

// try returns what a command prints, or an error with its messages.
func (m *machine) try(args ...string) (output, messages string, err error) {
	var stderr strings.Builder
	cmd := m.ns.Command("fasectl", append([]string{"--home", m.home}, args...)...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "GORACE=atexit_sleep_ms=0"), &stderr
	stdout, err := cmd.Output()
	return string(stdout), stderr.String(), err
}

func (m *machine) run(args ...string) string {
	m.t.Helper()
	output, messages, err := m.try(args...)
	if err != nil {
		m.t.Fatalf("%s: fasectl %s: %v\n%s", m.name, strings.Join(args, " "), err, messages)
	}
	return output
}

func (m *machine) await(what string, done func(ui.Status) bool) (status ui.Status) {
	m.t.Helper()
	testenv.Eventually(m.t, m.name+" "+what, func() bool {
		output, _, err := m.try("status", "--json")
		status = ui.Status{}
		return err == nil && json.Unmarshal([]byte(output), &status) == nil && done(status)
	})
	return status
}

func (m *machine) awaitReach(want ui.Reachability, outside string) {
	m.t.Helper()
	m.await("is "+string(want)+" at "+outside, func(s ui.Status) bool { return s.Reachability == want && s.Outside == outside })
}

// find leaves the holder's file as result 1.
func (m *machine) find(holder *machine, via string) (result ui.Result) {
	m.t.Helper()
	testenv.Eventually(m.t, m.name+" finds "+holder.name, func() bool {
		output, _, err := m.try("search", holder.name, "--json", "--limit", "1", "--timeout", "3s", "--via", via)
		return err == nil && json.NewDecoder(strings.NewReader(output)).Decode(&result) == nil
	})
	return result
}

func (m *machine) fetch(holder *machine, via string) ui.Result {
	m.t.Helper()
	result := m.find(holder, via)
	path := strings.TrimSpace(m.run("get", "1", "--timeout", "30s", "-o", m.t.TempDir()))
	if data, err := os.ReadFile(path); err != nil || string(data) != holder.contents() {
		m.t.Errorf("%s got %d bytes from %s: %v", m.name, len(data), holder.name, err)
	}
	return result
}
