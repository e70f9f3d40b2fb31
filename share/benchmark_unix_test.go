//go:build unix

package share

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"fase/internal/testenv"
)

var libraryFiles = flag.Int("files", 100000, "how many files BenchmarkLibrary shares")

// BenchmarkLibrary measures a library of small files, ten to a folder, whose names draw
// on 50,000 words with Zipf's distribution.
func BenchmarkLibrary(b *testing.B) {
	f := newFixture(b)
	queries := f.populate(*libraryFiles)
	withoutLibrary := liveMiB()
	b.Run("hash", func(b *testing.B) {
		compare(b, "rhash", []string{"-r", "--sha1", "--tth", f.dir}, func() {
			f.stop()
			f.base = b.TempDir()
			f.finishScan()
		})
	})
	f.stop()
	f.base = b.TempDir()
	f.finishScan()
	b.Run("restart", func(b *testing.B) {
		compare(b, "find", []string{f.dir, "-printf", "%s %T@\n"}, f.finishScan)
		f.hashed(0)
		b.ReportMetric(liveMiB()-withoutLibrary, "live-MiB")
	})
	for _, kind := range []string{"one word", "two words", "prefixes", "miss", "misspelt"} {
		b.Run("match "+kind, func(b *testing.B) {
			start, found := cpuTime(), 0
			for i := 0; b.Loop(); i++ {
				found += len(f.Match(Query{Words: queries[kind][i%len(queries[kind])], Misspelt: kind == "misspelt", Limit: 50}))
			}
			b.ReportMetric(float64(b.N)/(cpuTime()-start).Seconds(), "matches/cpu-s")
			b.ReportMetric(float64(found)/float64(b.N), "files/match")
		})
	}
}

func (f *fixture) finishScan() {
	for f.launch(); !f.Progress().Done(); {
		time.Sleep(5 * time.Millisecond)
	}
}

// populate writes the files, and returns queries of several kinds made from their names.
func (f *fixture) populate(count int) map[string][][]string {
	random := rand.New(rand.NewPCG(1, 2))
	words := make([]string, 50000)
	for i := range words {
		for range 2 + random.IntN(3) {
			words[i] += string("bcdfghjklmnprstvwz"[random.IntN(18)]) + string("aeiou"[random.IntN(5)])
		}
	}
	zipf := rand.NewZipf(random, 1.01, 5, uint64(len(words)-1))
	word := func() string { return words[zipf.Uint64()] }
	queries, folder := map[string][][]string{}, ""
	for i := range count {
		if i%10 == 0 {
			folder = fmt.Sprintf("%s %d/%s %s", words[i/100%len(words)], i/100, word(), word())
		}
		first, second := word(), word()
		name := fmt.Sprintf("%s/%02d %s %s %s.mp3", folder, i%10+1, first, second, word())
		f.write(name, name+strings.Repeat(".", random.IntN(2048)))
		if i%(count/1000+1) == 0 {
			queries["one word"] = append(queries["one word"], []string{first})
			queries["two words"] = append(queries["two words"], []string{first, second})
			queries["prefixes"] = append(queries["prefixes"], []string{first[:4], second[:3]})
			queries["misspelt"] = append(queries["misspelt"], []string{first, "x" + second[1:]})
			queries["miss"] = append(queries["miss"], []string{first, second + "x"})
		}
	}
	return queries
}

// compare reports the time of work as a multiple of a tool's, by the clock and in CPU time.
func compare(b *testing.B, tool string, arguments []string, work func()) {
	command := exec.Command(testenv.Tool(b, tool), arguments...)
	start := time.Now()
	must(b, command.Run())
	wall, cpu := time.Since(start), command.ProcessState.UserTime()+command.ProcessState.SystemTime()
	before := cpuTime()
	for b.Loop() {
		work()
	}
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/wall.Seconds(), "time/"+tool)
	b.ReportMetric((cpuTime()-before).Seconds()/float64(b.N)/cpu.Seconds(), "cpu/"+tool)
}

func liveMiB() float64 {
	var memory runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&memory)
	return float64(memory.HeapAlloc) / (1 << 20)
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for a wrong argument
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
