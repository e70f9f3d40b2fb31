package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"slices"
	"time"
)

// A file is named with slashes.
type file struct {
	name       string
	data       []byte
	executable bool
}

func (f file) mode() fs.FileMode {
	if f.executable {
		return 0o755
	}
	return 0o644
}

func below(dir string, files []file) []file {
	files = slices.Clone(files)
	for i := range files {
		files[i].name = dir + "/" + files[i].name
	}
	return files
}

func gzipped(data []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(data) // writing to memory cannot fail
	_ = w.Close()
	return out.Bytes()
}

// tarball lists each folder before what is in it, since dpkg makes none by itself.
func tarball(files []file, modified time.Time) ([]byte, error) {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	add := func(f file, kind byte) error {
		err := w.WriteHeader(&tar.Header{
			Typeflag: kind, Name: f.name, Size: int64(len(f.data)), Mode: int64(f.mode()),
			ModTime: modified, Uname: "root", Gname: "root", Format: tar.FormatGNU,
		})
		if err == nil {
			_, err = w.Write(f.data)
		}
		return err
	}
	var err error
	listed := map[string]bool{}
	for _, f := range files {
		for i, c := range f.name {
			if dir := f.name[:i+1]; c == '/' && !listed[dir] {
				listed[dir] = true
				err = errors.Join(err, add(file{name: dir, executable: true}, tar.TypeDir))
			}
		}
		err = errors.Join(err, add(f, tar.TypeReg))
	}
	err = errors.Join(err, w.Close())
	return gzipped(out.Bytes()), err
}

func zipped(files []file, modified time.Time) ([]byte, error) {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, f := range files {
		header := &zip.FileHeader{Name: f.name, Method: zip.Deflate, Modified: modified.UTC()}
		header.SetMode(f.mode())
		entry, err := w.CreateHeader(header)
		if err == nil {
			_, err = entry.Write(f.data)
		}
		if err != nil {
			return nil, err
		}
	}
	err := w.Close()
	return out.Bytes(), err
}
