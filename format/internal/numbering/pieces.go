package numbering

import (
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// pieces is records in several files, end to end. An input that is parsed between checkpoints has a
// file for each part, since a checkpoint holds only finished files.
type pieces[T any] []*scan.File[T]

// Len returns the number of records.
func (p pieces[T]) Len() (records int64) {
	for _, file := range p {
		records += file.Len()
	}
	return records
}

// Remove frees the files.
func (p pieces[T]) Remove() {
	for _, file := range p {
		file.Remove()
	}
}

func (p pieces[T]) share() (shared pieces[T]) {
	for _, file := range p {
		shared = append(shared, file.Share())
	}
	return shared
}

func (p pieces[T]) fingerprints() (all []string) {
	for _, file := range p {
		all = append(all, file.Fingerprint())
	}
	return all
}

// drain streams the records from an index on, in one block of M, and reports its progress. It removes
// each file once that is read.
func (p pieces[T]) drain(mach *scan.Machine, from int64) scan.Stream[T] {
	s := &pieceStream[T]{Stream: scan.FromSlice[T](nil), mach: mach, rest: p.share(), done: from, total: p.Len()}
	p.Remove()
	for len(s.rest) > 1 && from >= s.rest[0].Len() {
		from -= s.rest[0].Len()
		s.rest[0].Remove()
		s.rest = s.rest[1:]
	}
	s.open(from)
	return s
}

// drain is [pieces.drain] for all of one file.
func drain[T any](mach *scan.Machine, file *scan.File[T]) scan.Stream[T] {
	return pieces[T]{file}.drain(mach, 0)
}

type pieceStream[T any] struct {
	scan.Stream[T]
	mach        *scan.Machine
	rest        pieces[T]
	done, total int64
}

func (s *pieceStream[T]) open(from int64) {
	s.Stream.Close()
	s.Stream = s.rest[0].ScanRange(from, s.rest[0].Len())
	s.rest[0].Remove()
	s.rest = s.rest[1:]
}

func (s *pieceStream[T]) Next() []T {
	batch := s.Stream.Next()
	for ; len(batch) == 0 && len(s.rest) > 0 && s.Err() == nil; batch = s.Stream.Next() {
		s.open(0)
	}
	s.done += int64(len(batch))
	s.mach.SetProgress(s.done, s.total)
	return batch
}

func (s *pieceStream[T]) Fail(err error) error { return s.mach.Fail(err) }

func (s *pieceStream[T]) Close() {
	s.Stream.Close()
	s.rest.Remove()
	s.rest = nil
}

// sortDistinct drains edges into a sort that drops repeats, in share bytes of M beside one stream.
func sortDistinct(mach *scan.Machine, share int64, edges pieces[uint64]) scan.Stream[uint64] {
	defer edges.Remove()
	return emsort.Resume(mach, []any{"distinct", edges.fingerprints()}, func(in *emsort.Input[uint64]) error {
		unsorted := edges.drain(mach, in.Skip())
		return scan.Copy(in.Use(emsort.NewDistinct[uint64](mach, share)), unsorted)
	})
}
