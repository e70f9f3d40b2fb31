package protocol

import (
	"strings"
	"testing"
)

func TestNewQueryText(t *testing.T) {
	for text, want := range map[string]string{
		"  Crème_Brûlée\t(Live!) ":  "creme brulee live",
		"東京の夜景":                     "東京 の 夜景",
		"हिन्दी":                    "हिन्दी",
		"?!":                        "",
		strings.Repeat("word ", 60): strings.TrimSpace(strings.Repeat("word ", 40)),
		strings.Repeat("東", 100):    strings.Repeat("東", 66),
	} {
		q := NewQuery(text, SHA1{})
		assertEqual(t, text, q, &Query{Flags: QueryMarked, Text: want})
		assertEqual(t, "legal", q.Legal(), want != "")
	}
}

func TestQueryByHashAlone(t *testing.T) {
	sha1, _ := emptyFileHashes(t)
	q := NewQuery("", sha1)
	assertEqual(t, "payload", payloadOf(q), "\x80\x00\\\x00urn:sha1:"+emptySHA1+"\x00")
	assertEqual(t, "full text", q.FullText(), "")
}

func TestQueryWithoutFinalNUL(t *testing.T) {
	sha1, _ := emptyFileHashes(t)
	payload := "\x80\x00\x00" + sha1.URN() + "\x1curn:\x1c" + SHA1{1}.URN()
	q := parsedBody[*Query](t, framed(typeQuery, payload))
	assertEqual(t, "query", q, &Query{Flags: QueryMarked, SHA1: sha1, Extra: []string{"urn:", SHA1{1}.URN()}})
	assertEqual(t, "relayed", payloadOf(q), payload+"\x00")
}

func TestLongQueryInGGEP(t *testing.T) {
	q := parsedBody[*Query](t, framed(typeQuery, "\x80\x00quiet\x00\xc3\x82XQ\x4bquiet river\x00"))
	assertEqual(t, "full text", q.FullText(), "quiet river")
	q.GGEP.Set(ggepLongQuery, make([]byte, maxQueryRunes+1))
	assertEqual(t, "full text beside an overlong one", q.FullText(), "quiet")
}

func TestLookAlikesAreIllegal(t *testing.T) {
	assertEqual(t, "legal", (&Query{Text: "song（live）"}).Legal(), false)
}

func TestSpeedIsNotFlags(t *testing.T) {
	assertEqual(t, "unmarked", QueryFirewalled.Has(QueryFirewalled), false)
	assertEqual(t, "marked", (QueryMarked | QueryFirewalled).Has(QueryFirewalled), true)
	assertEqual(t, "one of two", (QueryMarked | QueryFirewalled).Has(QueryFirewalled|QueryXML), false)
}
