package format

import (
	"cmp"
	"slices"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/scan"
)

// edgesInFlight is how many batches wait for the goroutine that compresses, or are with it.
const edgesInFlight = 8

// copyIDs adds the ids of the next vertices, and closes the stream.
func (w *graphWriter) copyIDs(ids scan.BytesStream) error {
	defer ids.Close()
	for id, ok := ids.Next(); ok && w.err == nil; id, ok = ids.Next() {
		if w.manifest.NumericIDs {
			number, _ := ingest.Digits(id)
			w.putNumber(number)
		} else {
			w.putText(id)
		}
	}
	return cmp.Or(ids.Err(), w.err)
}

// copyEdges adds edges, and closes the stream. With several threads, another goroutine compresses
// and writes them, from 1 MiB of buffers beside M.
func (w *graphWriter) copyEdges(edges scan.Stream[uint64]) error {
	if w.mach.Threads() == 1 {
		return scan.Copy(w, edges)
	}
	full, empty := make(chan []uint64, edgesInFlight), make(chan []uint64, edgesInFlight)
	for range edgesInFlight {
		empty <- nil
	}
	written := make(chan struct{})
	go func() {
		defer close(written)
		for batch := range full {
			w.Write(batch) // a failure fails the stage, which ends the stream
			empty <- batch[:0]
		}
	}()
	filling := <-empty
	err := scan.Each(edges, func(batch []uint64) error {
		for len(batch) > 0 {
			n := min(len(batch), batchRows-len(filling))
			filling, batch = append(slices.Grow(filling, batchRows-len(filling)), batch[:n]...), batch[n:]
			if len(filling) == batchRows {
				full <- filling
				filling = <-empty
			}
		}
		return w.mach.Err()
	})
	full <- filling
	close(full)
	<-written
	return cmp.Or(err, w.err)
}
