package share

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"fase/protocol"
)

func TestWholeWordsComeFirst(t *testing.T) {
	t.Parallel()
	f := newFixture(t, "a sunday sunset", "b sun", "c unsung").start()
	match := func(q Query, want ...string) {
		t.Helper()
		if got := paths(f.Match(q)); !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	sun := []string{"sun"}
	match(Query{Words: sun}, "b sun", "a sunday sunset")
	match(Query{Words: sun, Limit: 1}, "b sun")
	match(Query{Words: sun, Limit: 1, Accept: func(f File) bool { return f.Size > 5 }}, "a sunday sunset")
}

func TestFilesComeInPages(t *testing.T) {
	t.Parallel()
	f := newFixture(t, "z", "a/2 live", "a/1", "a/b/3 live", "ab/4").start()
	for _, c := range []struct {
		listing Listing
		page    string
		total   int
	}{
		{Listing{}, "z|a/1|a/2 live|a/b/3 live|ab/4", 5},
		{Listing{Share: f.dir, Offset: 1, Limit: 2}, "a/1|a/2 live", 5},
		{Listing{Below: "a"}, "a/1|a/2 live|a/b/3 live", 3},
		{Listing{Words: []string{"liv"}, Offset: 1}, "a/b/3 live", 2},
		{Listing{Share: f.base}, "", 0},
	} {
		if page, total := f.Files(c.listing); strings.Join(paths(page), "|") != c.page || total != c.total {
			t.Errorf("%+v gives %q of %d", c.listing, paths(page), total)
		}
	}
}

// model is a library beside the plain list of what it should offer.
type model struct {
	keeper  *keeper
	entries []*entry
}

var someWords = rapid.SliceOfN(rapid.StringMatching(`[abж]{1,6}`), 1, 3)

func (m *model) change(t *rapid.T, dir *directory) {
	for _, words := range rapid.SliceOfN(someWords, 0, 60).Draw(t, "names") {
		e := &entry{dir: dir, name: strings.Join(words, " "), id: m.keeper.records.newID()}
		e.sha1 = protocol.SHA1{19: byte(e.id % 7)}
		m.entries = append(m.entries, e)
		m.keeper.setState(e, offered)
	}
	for _, e := range m.entries {
		if rapid.IntRange(0, 5).Draw(t, "flip") == 5 {
			m.keeper.setState(e, dormant+offered-e.state.Load())
		}
	}
	m.keeper.publish()
}

func (m *model) check(t *rapid.T, query []string) {
	var want, got []uint32
	words, hashes := map[string]bool{}, map[protocol.SHA1]bool{}
	for _, e := range m.entries {
		if e.state.Load() != offered {
			continue
		}
		own := e.file().Words()
		for _, word := range own {
			words[word] = true
		}
		hashes[e.sha1] = true
		lacks := func(q string) bool {
			return !slices.ContainsFunc(own, func(word string) bool { return strings.HasPrefix(word, q) })
		}
		if !slices.ContainsFunc(query, lacks) {
			want = append(want, e.id)
		}
	}
	for _, file := range m.keeper.Match(Query{Words: query}) {
		got = append(got, file.ID)
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Fatalf("%q matches %v, want %v", query, got, want)
	}
	if got := slices.Collect(m.keeper.Vocabulary()); !slices.Equal(got, slices.Sorted(maps.Keys(words))) {
		t.Fatalf("the vocabulary is %q", got)
	}
	for _, e := range m.entries {
		if file, ok := m.keeper.BySHA1(e.sha1); ok != hashes[e.sha1] || ok && file.SHA1 != e.sha1 {
			t.Fatalf("BySHA1 gives %+v, %v", file, ok)
		}
	}
}

func TestIndexAgreesWithAPlainList(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		m := model{keeper: newKeeper(&Library{index: index{byHash: map[uint32]uint32{}}})}
		s := newShare("/share")
		s.listed = true
		for range 8 {
			m.change(t, s.root)
			m.check(t, someWords.Draw(t, "query"))
		}
	})
}
