// Package ahead runs the first half of a pipeline on a second core.
package ahead

import "github.com/emgraph/emgraph/scan"

const (
	buffers      = 4
	batchRecords = 16 << 10
	// minRecords is the length from which a stream pays for a goroutine and its buffers.
	minRecords = 1 << 20
)

// Read returns s, which has about so many records, read by a goroutine of its own if that pays.
// It holds half a MiB of buffers beside M, as a decoder does. Whatever s calls must not share
// state with the reader, nor take more of M as it goes.
func Read(mach *scan.Machine, records int64, s scan.Stream[uint64]) scan.Stream[uint64] {
	if mach.Threads() < 2 || records < minRecords {
		return s
	}
	r := &reader{source: s, full: make(chan []uint64, buffers), empty: make(chan []uint64, buffers), stop: make(chan struct{})}
	for range buffers {
		r.empty <- make([]uint64, 0, batchRecords)
	}
	go r.fill()
	return r
}

type reader struct {
	source      scan.Stream[uint64] // belongs to fill until full is closed
	full, empty chan []uint64
	stop        chan struct{}
	lent        []uint64
	ended       bool
	closed      bool
}

func (r *reader) fill() {
	defer close(r.full)
	for source := scan.NewCursor(r.source); source.Valid(); {
		select {
		case batch := <-r.empty:
			for batch = batch[:0]; source.Valid() && len(batch) < cap(batch); {
				count := min(len(source.Rest()), cap(batch)-len(batch))
				batch = append(batch, source.Rest()[:count]...)
				source.Skip(count)
			}
			r.full <- batch
		case <-r.stop:
			return
		}
	}
}

func (r *reader) Next() []uint64 {
	if r.lent != nil {
		r.empty <- r.lent
	}
	r.lent = <-r.full
	r.ended = r.lent == nil
	return r.lent
}

func (r *reader) Err() error {
	if !r.ended {
		return nil
	}
	return r.source.Err()
}

func (r *reader) Close() {
	if r.closed {
		return
	}
	close(r.stop)
	for !r.ended {
		_, open := <-r.full
		r.ended = !open
	}
	r.lent, r.closed = nil, true
	r.source.Close()
}
