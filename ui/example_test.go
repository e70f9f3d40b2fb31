package ui_test

import (
	"context"
	"fmt"
	"net/http/httptest"

	"fase/ui"
)

// oneFile is a network on which every search finds the same file.
type oneFile struct{}

func (oneFile) Search(_ context.Context, _ ui.SearchRequest, found func(ui.Result)) (ui.Summary, error) {
	found(ui.Result{Listing: 1, Number: 1, Name: "Nutcracker.ogg", Source: "192.0.2.7:6346", Via: ui.ViaFASE})
	return ui.Summary{Listing: 1, Ended: ui.EndedExhausted, Files: 1, Results: 1}, nil
}

func Example() {
	server := httptest.NewServer(ui.NewHandler(ui.Services{Searches: oneFile{}}, ui.Options{Token: "secret"}))
	defer server.Close()

	client := ui.NewClient(server.Listener.Addr().String(), "secret")
	request := ui.SearchRequest{Words: []string{"nutcracker"}}
	summary, err := client.Search(context.Background(), request, func(result ui.Result) {
		fmt.Println(result.Number, result.Name, "at", result.Source)
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println("ended:", summary.Ended)
	// Output:
	// 1 Nutcracker.ogg at 192.0.2.7:6346
	// ended: exhausted
}
