package share_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"fase/share"
	"fase/storage"
)

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func Example() {
	folder, err := os.MkdirTemp("", "music")
	check(err)
	defer os.RemoveAll(folder)
	check(os.WriteFile(filepath.Join(folder, "Blue Héron - Dawn.ogg"), []byte("abc"), 0o644))
	store, err := storage.Open(filepath.Join(folder, ".fase.db"), storage.Options{})
	check(err)
	defer store.Close()

	// This library stops as soon as it has something to offer.
	ctx, stop := context.WithCancel(context.Background())
	library, err := share.Open(share.Options{Store: store, Changed: stop})
	check(err)
	library.SetFolders([]share.Folder{{Path: folder}})
	check(library.Run(ctx))

	for _, file := range library.Match(share.Query{Words: share.Words("heron da")}) {
		fmt.Println(file.Name, file.SHA1.URN())
	}
	// Output: Blue Héron - Dawn.ogg urn:sha1:VGMT4NSHA2AWVOR6EVYXQUGCNSONBWE5
}

func ExampleWords() {
	fmt.Println(share.Words("CRÈME-Brûlée_(Große).ＭＰ３"))
	// Output: [creme brulee grosse mp3]
}
