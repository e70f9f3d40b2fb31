package main

import (
	"bytes"
	"crypto/md5"
	"errors"
	"fmt"
	"strings"
	"time"

	"fase/internal/desktop"
)

var debianArch = map[string]string{"amd64": "amd64", "arm64": "arm64", "386": "i386", "arm": "armhf", "riscv64": "riscv64"}

const controlFormat = `Package: fase
Version: %s
Architecture: %s
Maintainer: %s
Installed-Size: %d
Recommends: ca-certificates
Suggests: libnotify-bin, xdg-utils
Section: net
Priority: optional
Description: Gnutella-compatible file sharing that finds rare files
 fasectl is a daemon with a command line and a web page. It shares folders,
 searches other nodes, and downloads from several sources at once.
`

// debianVersion sorts a pre-release before its release, as "~" does and "-" does not.
func debianVersion(version string) string {
	if version == "dev" {
		return "0~dev"
	}
	return strings.ReplaceAll(version, "-", "~")
}

func (s *source) deb(t target, program []byte, docs []file) (file, error) {
	installed := desktop.Program{Path: "/usr/bin/fasectl"}
	files := append([]file{
		{name: "usr/bin/fasectl", data: program, executable: true},
		{name: "usr/lib/systemd/user/" + desktop.UnitName, data: []byte(desktop.Unit(installed))},
		{name: "usr/share/applications/" + desktop.EntryName, data: []byte(desktop.Entry(installed))},
		{name: "usr/share/man/man1/fasectl.1.gz", data: gzipped(s.manual)},
		{name: "usr/share/bash-completion/completions/fasectl", data: s.completions["bash"]},
		{name: "usr/share/zsh/vendor-completions/_fasectl", data: s.completions["zsh"]},
		{name: "usr/share/fish/vendor_completions.d/fasectl.fish", data: s.completions["fish"]},
	}, below("usr/share/doc/fase", docs)...)

	var sums []byte // for dpkg --verify
	kibibytes := 0
	for _, f := range files {
		sums = fmt.Appendf(sums, "%x  %s\n", md5.Sum(f.data), f.name)
		kibibytes += (len(f.data) + 1023) / 1024
	}
	version, arch := debianVersion(s.version), debianArch[t.arch]
	control, controlErr := tarball([]file{
		{name: "./control", data: fmt.Appendf(nil, controlFormat, version, arch, s.maintainer, kibibytes)},
		{name: "./md5sums", data: sums},
	}, s.time)
	data, dataErr := tarball(below(".", files), s.time)
	members := []file{{name: "debian-binary", data: []byte("2.0\n")}, {name: "control.tar.gz", data: control}, {name: "data.tar.gz", data: data}}
	return file{name: fmt.Sprintf("fase_%s_%s.deb", version, arch), data: ar(members, s.time)}, errors.Join(controlErr, dataErr)
}

// ar writes the archive format that deb(5) asks for.
func ar(members []file, modified time.Time) []byte {
	out := bytes.NewBufferString("!<arch>\n")
	for _, f := range members {
		fmt.Fprintf(out, "%-16s%-12d%-6d%-6d%-8s%-10d`\n", f.name, modified.Unix(), 0, 0, "100644", len(f.data))
		out.Write(f.data)
		if len(f.data)%2 == 1 {
			out.WriteByte('\n')
		}
	}
	return out.Bytes()
}
