//go:build unix

package transfer

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"strconv"
	"syscall"
	"testing"
	"time"

	"fase/internal/testenv"
	"fase/internal/tiger"
	"fase/storage"
)

const benchmarkSize = 1 << 30

func hashFile(b *testing.B, path string) tiger.Digest {
	file := must(os.Open(path))
	defer file.Close()
	return must(tiger.HashFile(b.Context(), file, benchmarkSize))
}

// largeFile returns a library with one file, which is in the page cache.
func largeFile(b *testing.B) (library *fakeLibrary, file File, path string) {
	library = newLibrary(b)
	out := must(os.CreateTemp(library.dir, ""))
	must(io.CopyN(out, rand.NewChaCha8([32]byte{}), benchmarkSize))
	check(b, out.Sync())
	check(b, out.Close())
	file = library.list("large.bin", benchmarkSize, hashFile(b, out.Name()))
	path = library.path(library.files[0])
	check(b, os.Rename(out.Name(), path))
	return library, file, path
}

// cost is time by the clock, and this process's time on the processor, which other work
// on the machine hardly changes.
type cost struct {
	time.Duration
	cpu time.Duration
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func timed(total *cost, f func()) {
	start, cpu := time.Now(), cpuTime()
	f()
	total.Duration += time.Since(start)
	total.cpu += cpuTime() - cpu
}

func reportSpeeds(b *testing.B, ours, baseline cost, name string) {
	megabytes := float64(b.N) * benchmarkSize / 1e6
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(megabytes/ours.Seconds(), "MB/s")
	b.ReportMetric(megabytes/baseline.Seconds(), name+"-MB/s")
	b.ReportMetric(baseline.Seconds()/ours.Seconds(), "x-"+name)
}

// watchMemory reports the most memory that the process took beyond what it has now.
func watchMemory(b *testing.B) (report func()) {
	inUse := func() int64 {
		samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
		metrics.Read(samples)
		return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
	}
	runtime.GC() // the second collection empties the pools
	debug.FreeOSMemory()
	before, peak := inUse(), int64(0)
	stop := background(b, func(ctx context.Context) {
		for sleep(ctx, 20*time.Millisecond) == nil {
			peak = max(peak, inUse())
		}
	})
	return func() {
		stop()
		b.ReportMetric(float64(peak-before)/mib, "extra-MiB")
	}
}

func startNginx(b *testing.B, root string) (addr string) {
	probe := must(net.Listen("tcp", "127.0.0.1:0"))
	addr = probe.Addr().String()
	check(b, probe.Close())
	dir := b.TempDir()
	config := fmt.Sprintf(`daemon off; master_process off; pid pid; events {}
		http { access_log off; sendfile on; server { listen %s; root %q; }
		client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t; }`, addr, root)
	check(b, os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(config), 0o600))
	nginx := exec.CommandContext(b.Context(), testenv.Tool(b, "nginx"), "-p", dir, "-c", "nginx.conf", "-e", "stderr")
	nginx.Stderr = os.Stderr
	check(b, nginx.Start())
	b.Cleanup(func() { _ = nginx.Wait() })
	testenv.Eventually(b, "nginx to listen", func() bool {
		conn, err := net.Dial("tcp", addr)
		return err == nil && conn.Close() == nil
	})
	return addr
}

// BenchmarkServe has curl fetch 1 GiB from us and from nginx, in turns.
func BenchmarkServe(b *testing.B) {
	curl := testenv.Tool(b, "curl")
	library, file, path := largeFile(b)
	ourURL := "http://" + serve(b, NewUploads(UploadOptions{Library: library})).String() + filePath(file)
	nginxURL := "http://" + startNginx(b, library.dir) + "/" + filepath.Base(path)
	fetch := func(url string) {
		size := must(exec.CommandContext(b.Context(), curl, "-q", "--noproxy", "*", "-fsS", "-o", os.DevNull, "-w", "%{size_download}", url).Output())
		if string(size) != strconv.Itoa(benchmarkSize) {
			b.Fatalf("%s sent %s bytes", url, size)
		}
	}
	var ours, nginx cost
	reportMemory := watchMemory(b)
	for b.Loop() {
		timed(&ours, func() { fetch(ourURL) })
		timed(&nginx, func() { fetch(nginxURL) })
	}
	reportMemory()
	reportSpeeds(b, ours, nginx, "nginx")
}

// BenchmarkDownload downloads 1 GiB over loopback, verified and synced, and in turns only
// hashes it. The uploader runs in the same process, so its work and memory count too.
func BenchmarkDownload(b *testing.B) {
	library, file, path := largeFile(b)
	source := Source{Addr: serve(b, NewUploads(UploadOptions{Library: library}))}
	db := must(storage.Open(filepath.Join(b.TempDir(), "db"), storage.Options{}))
	b.Cleanup(func() { db.Close() })
	queue := must(NewDownloads(DownloadOptions{Store: db, Dial: dialTCP}))
	background(b, queue.Run)
	var ours, hashing cost
	reportMemory := watchMemory(b)
	for b.Loop() {
		var d Download
		timed(&ours, func() {
			d = must(queue.Add(Request{File: file, Dir: b.TempDir(), Sources: []Source{source}}))[0]
			for ; d.State != Done; d = must(queue.Get(d.ID)) {
				if time.Sleep(10 * time.Millisecond); d.State == Failed || d.State == Paused || time.Since(d.Added) > 10*time.Minute {
					b.Fatal(d.State, d.Reason)
				}
			}
		})
		check(b, os.Remove(d.Path))
		timed(&hashing, func() { hashFile(b, path) })
	}
	reportMemory()
	reportSpeeds(b, ours, hashing, "hashing")
	b.ReportMetric(hashing.cpu.Seconds()/ours.cpu.Seconds(), "x-hashing-per-cpu")
}
