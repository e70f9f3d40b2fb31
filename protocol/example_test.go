package protocol_test

import (
	"bufio"
	"bytes"
	"fmt"
	"log"
	"strings"

	"fase/protocol"
)

func Example() {
	sent := protocol.Message{GUID: protocol.GUID{1}, TTL: 4, Body: protocol.NewQuery("Crème Brûlée (live)", protocol.SHA1{})}
	link := bytes.NewReader(sent.Append(nil))

	received, err := protocol.ReadMessage(link)
	if err != nil {
		log.Fatal(err)
	}
	switch body := received.Body.(type) {
	case *protocol.Query:
		fmt.Println("query for", body.FullText())
	case *protocol.Hit:
		fmt.Println(len(body.Results), "results")
	}
	// Output: query for creme brulee live
}

func ExampleReadHandshake() {
	link := strings.NewReader("GNUTELLA/0.6 503 Full\r\nX-Try-Ultrapeers: 192.0.2.1:6346, 192.0.2.2:6346\r\n\r\n")
	answer, err := protocol.ReadHandshake(bufio.NewReader(link))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(answer.Code, answer.Reason, answer.Header.Hosts("x-try-ultrapeers"))
	// Output: 503 Full [192.0.2.1:6346 192.0.2.2:6346]
}

func ExampleParseMagnet() {
	files, err := protocol.ParseMagnet("magnet:?xl=3000&dn=winter+lake.ogg&xt=urn:sha1:wphfvlkng3ggqv76w44eknwowu7mlggf")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(files[0].Name)
	fmt.Println(files[0])
	// Output:
	// winter lake.ogg
	// magnet:?xt=urn:sha1:WPHFVLKNG3GGQV76W44EKNWOWU7MLGGF&dn=winter%20lake.ogg&xl=3000
}

func ExampleRouteKeywords() {
	fmt.Println(protocol.RouteKeywords("Don't Harbour.ogg"))
	// Output: [don dont harb harbo harbou harbour ogg t]
}

func ExampleRouteTable() {
	leaf := protocol.NewRouteTable(1 << 16)
	leaf.Add(protocol.RouteKeywords("Quiet Harbour.ogg")...)

	// The leaf's ultrapeer builds its copy from the leaf's messages.
	var held protocol.RouteTable
	for _, update := range leaf.Updates(nil) {
		var err error
		switch update := update.(type) {
		case *protocol.RouteReset:
			err = held.Reset(update)
		case *protocol.RoutePatch:
			_, err = held.Patch(update)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
	for _, text := range []string{"quiet harb", "quiet river"} {
		fmt.Println(text, held.Matches(protocol.NewRouteQuery(&protocol.Query{Text: text})))
	}
	// Output:
	// quiet harb true
	// quiet river false
}
