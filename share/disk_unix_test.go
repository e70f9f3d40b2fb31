//go:build unix

package share

import (
	"errors"
	"os"
	"reflect"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestNameThatIsNotUTF8SurvivesARestart(t *testing.T) {
	t.Parallel()
	const raw = "caf\xE9 menu.txt"
	f := newFixture(t, "ok.txt")
	if err := os.WriteFile(f.path(raw), []byte("soup"), 0o644); errors.Is(err, syscall.EILSEQ) {
		t.Skip("this file system takes only UTF-8 names")
	}
	for range 2 {
		if file := f.start().finds("menu", raw)[0]; file.Name != "caf\uFFFD menu.txt" || !reflect.DeepEqual(file, f.serves("soup")) {
			t.Errorf("found %+v", file)
		}
	}
	f.hashed(0)
}

func TestLinksAndPipesAreSkippedAndReported(t *testing.T) {
	t.Parallel()
	f := newFixture(t, "a/song.ogg", "../outside/secret")
	for link, target := range map[string]string{"a/up": "..", "self": "self", "out": "../outside", "leak": "../outside/secret"} {
		must(t, os.Symlink(target, f.path(link)))
	}
	must(t, syscall.Mkfifo(f.path("pipe"), 0o644))
	f.start().offers("a/song.ogg")
	skipped := f.skipped()
	for _, link := range []string{"a/up", "self", "out", "leak"} {
		if !strings.Contains(skipped[link], "link") {
			t.Errorf("%s is skipped because %q", link, skipped[link])
		}
	}
	if skipped["pipe"] != "it is not a regular file" || f.Folders()[0].SkippedCount != 5 {
		t.Errorf("skipped %q", skipped)
	}
}

func TestFileSwappedForALinkOrPipeIsNotOpened(t *testing.T) {
	t.Parallel()
	f := newFixture(t, "out", "in", "pipe", "dir/file", ".secret", "../outside/file").start()
	f.stop()
	for link, target := range map[string]string{"out": "../outside/file", "in": ".secret", "dir": "../outside"} {
		must(t, errors.Join(os.RemoveAll(f.path(link)), os.Symlink(target, f.path(link))))
	}
	must(t, errors.Join(os.Remove(f.path("pipe")), syscall.Mkfifo(f.path("pipe"), 0o644)))
	f.offers("dir/file", "in", "out", "pipe")
	for file := range f.All() {
		if _, err := f.OpenFile(file); err == nil {
			t.Errorf("opened %q", file.Path)
		}
	}
	if _, err := openDirectory(f.path("pipe")); err == nil {
		t.Error("opened a pipe as a directory")
	}
}

func TestEditThatRestoresSizeAndTimeIsNoticed(t *testing.T) {
	t.Parallel()
	padding := strings.Repeat(".", 2*sampleSize)
	f := newFixture(t)
	f.write("song", padding+"old")
	must(t, os.Link(f.path("song"), f.path("twin")))
	old := f.start().serves(padding + "old")
	f.stop()
	f.write("song", padding+"new")
	must(t, os.Chtimes(f.path("song"), time.Time{}, old.ModTime))
	f.start().serves(padding + "new")
	if file, ok := f.BySHA1(old.SHA1); ok {
		t.Errorf("%q has the old hash", file.Path)
	}
}

func TestNestedAndDuplicateSharesListAFileOnce(t *testing.T) {
	t.Parallel()
	f := newFixture(t, "top", "mid/inner/deep", "mid/inner/a.key")
	f.write(ignoreFile, "*.key")
	must(t, os.Symlink("share", f.path("../alias")))
	f.start().offers("mid/inner/deep", "top")
	f.SetFolders([]Folder{{Path: f.path("mid/inner")}, {Path: f.dir}, {Path: f.dir + "/"}, {Path: f.path("../alias")}})
	f.settle()
	f.offers("deep", "top")
	if folders := f.Folders(); len(folders) != 3 || !strings.Contains(folders[2].Problem, "already shared") {
		t.Errorf("folders are %+v", folders)
	}
	f.hashed(len("top") + len("mid/inner/deep"))
	f.write(ignoreFile, "*.key\ndeep")
	f.comesToOffer("top")
}

func TestPrivatePathsAreNeverShared(t *testing.T) {
	t.Parallel()
	f := newFixture(t, "song", "home/token", "home/sub/key")
	must(t, os.Symlink("share", f.path("../alias")))
	f.options.Private = []string{f.path("../alias/home"), f.path("../alias/later")}
	f.folders = append(f.folders, Folder{Path: f.path("home/sub")})
	f.start().offers("song")
	if status := f.Folders()[1]; status.Available || !strings.Contains(status.Problem, "private") {
		t.Errorf("status is %+v", status)
	}
	f.write("later", "private")
	f.write("tune", "tune")
	f.comesToOffer("song", "tune")
}

func TestIgnoreFileThatIsAPipeOrDeadLinkFailsClosed(t *testing.T) {
	t.Parallel()
	f := newFixture(t, "open", "pipe/a", "link/b")
	must(t, errors.Join(syscall.Mkfifo(f.path("pipe/"+ignoreFile), 0o644), os.Symlink("nowhere", f.path("link/"+ignoreFile))))
	f.start().offers("open")
	if skipped := f.skipped(); len(skipped) != 2 {
		t.Errorf("skipped %q", skipped)
	}
}

func TestUnreadableFilesAreReportedAndRetried(t *testing.T) {
	t.Parallel()
	if os.Getuid() == 0 {
		t.Skip("root can read everything")
	}
	f := newFixture(t, "file", "folder/a", "ruled/b", "ruled/"+ignoreFile)
	chmod := func(mode os.FileMode) {
		for _, name := range []string{"file", "folder", "ruled/" + ignoreFile} {
			must(t, os.Chmod(f.path(name), mode))
		}
	}
	chmod(0)
	f.start().offers()
	if skipped := f.skipped(); len(skipped) != 3 || !strings.Contains(skipped["file"], "permission denied") {
		t.Errorf("skipped %q", skipped)
	}
	chmod(0o755)
	f.comesToOffer("file", "folder/a", "ruled/b")
}
