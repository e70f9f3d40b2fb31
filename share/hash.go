package share

import (
	"context"
	"errors"
	"io"
	"os"
	"sync/atomic"

	"fase/internal/tiger"
)

func (h *hashers) do(ctx context.Context, j job) []result {
	root, err := openDirectory(j.location)
	if err == nil {
		defer root.Close()
	}
	results := make([]result, len(j.tasks))
	for i, t := range j.tasks {
		results[i] = result{task: t, err: err}
		if err == nil {
			results[i].err = h.examine(ctx, root, t, &results[i])
		}
	}
	return results
}

// examine fills in r. It fails with ErrChanged unless the file has the entry's stamp
// both before and after it is read.
func (h *hashers) examine(ctx context.Context, root *os.Root, t task, r *result) error {
	e := t.entry
	if e.state.Load() != waiting {
		return ErrChanged
	}
	sleep(ctx, e.stamp.unsettled())
	file, before, err := openRegular(root, e.name)
	if err != nil {
		return err
	}
	defer file.Close()
	if before != e.stamp {
		return ErrChanged
	}
	if t.donor != nil && hasSample(file, t.donor.sample) {
		if r.blocks, err = t.donor.blocks(h.store); err == nil {
			r.content = t.donor.content
			return nil
		}
	}
	source := &source{file: file, entry: e, bytesHashed: h.bytesHashed}
	digest, err := tiger.HashFile(ctx, source, e.stamp.size)
	if errors.Is(err, io.ErrUnexpectedEOF) && changed(file, before) {
		return ErrChanged
	} else if err != nil {
		return err
	}
	r.blocks = digest.Blocks
	r.content = content{readTags(file, e.name, e.stamp.size).pack(), digest.SHA1, digest.Root, source.sampler.sum}
	if changed(file, before) {
		return ErrChanged
	}
	return nil
}

func changed(file *os.File, before stamp) bool {
	info, err := file.Stat()
	return err != nil || stampOf(info) != before
}

// source reads a file for hashing, and stops once the keeper no longer waits for it.
type source struct {
	file        *os.File
	entry       *entry
	sampler     sampler
	bytesHashed *atomic.Int64
}

func (s *source) Read(buffer []byte) (int, error) {
	if s.entry.state.Load() != waiting {
		return 0, ErrChanged
	}
	n, err := s.file.Read(buffer)
	s.sampler.add(buffer[:n])
	s.bytesHashed.Add(int64(n))
	return n, err
}
