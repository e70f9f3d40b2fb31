package ui

import (
	"context"
	"net/http"
	"net/url"
)

// Disk lists the folders of the daemon's machine, for the user to choose from.
type Disk interface {
	// Folders lists the folders in the one at path. An empty path is the user's own folder.
	Folders(ctx context.Context, path string) (FolderList, error)
}

// FolderList is what a folder on the daemon's machine holds, apart from what is hidden.
type FolderList struct {
	Path    string   `json:"path"`
	Parent  string   `json:"parent,omitempty"` // empty at the top
	Folders []Folder `json:"folders"`
	Files   int      `json:"files"`             // directly in it
	Partial bool     `json:"partial,omitempty"` // it holds more than is listed
	// Places are the user's standard folders, such as the one for music.
	Places []Folder `json:"places"`
}

// Folder is a folder on the daemon's machine.
type Folder struct {
	Name string `json:"name"`
	Path string `json:"path"`
}

// Subfolder is a folder directly below the one that a Page selects.
type Subfolder struct {
	Name string `json:"name"`
	// Files and Bytes count what matches the page's filter, in it and below it.
	Files int   `json:"files"`
	Bytes int64 `json:"bytes"`
}

// Folders lists the folders in the one at path. An empty path is the user's own folder.
func (c *Client) Folders(ctx context.Context, path string) (FolderList, error) {
	return call[FolderList](ctx, c, http.MethodGet, "/folders?path="+url.QueryEscape(path), nil)
}

func (s Services) folders(r *http.Request) (FolderList, error) {
	list, err := s.Disk.Folders(r.Context(), r.URL.Query().Get("path"))
	list.Folders, list.Places = orEmpty(list.Folders), orEmpty(list.Places)
	return list, err
}
