package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func write(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

func read(path string) string {
	content, _ := os.ReadFile(path)
	return string(content)
}

func partial(t *testing.T) (from, to string) {
	dir := t.TempDir()
	from, to = filepath.Join(dir, ".part"), filepath.Join(dir, "file")
	write(t, from, "new")
	return from, to
}

func TestNoWayOfMovingOverwrites(t *testing.T) {
	for name, move := range map[string]func(from, to string) error{"Move": Move, "link": moveByLink, "marker": moveOverMarker} {
		for _, existing := range []string{"mine", "", marker("other")} {
			from, to := partial(t)
			write(t, to, existing)
			if err := move(from, to); !errors.Is(err, fs.ErrExist) || read(to) != existing || read(from) != "new" {
				t.Errorf("%s onto %q: %v, leaving %q", name, existing, err, read(to))
			}
			if err := move(from, to+"2"); err != nil || read(to+"2") != "new" || read(from) != "" {
				t.Errorf("%s to a free name: %v", name, err)
			}
		}
	}
}

func TestMoveFinishesWhatACrashLeftHalfDone(t *testing.T) {
	for name, halfway := range map[string]func(from, to string) error{
		"link":   os.Link,
		"marker": func(from, to string) error { return os.WriteFile(to, []byte(marker(from)), 0o600) },
	} {
		from, to := partial(t)
		if err := errors.Join(halfway(from, to), Move(from, to)); err != nil || read(to) != "new" || read(from) != "" {
			t.Errorf("after a %s: %v, leaving %q and %q", name, err, read(from), read(to))
		}
	}
}
