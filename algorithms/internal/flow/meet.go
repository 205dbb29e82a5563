package flow

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/scan"
)

// MeetPart is the room that [Ranges.Meet] needs for so many threads.
func (r *Ranges) MeetPart(mach *scan.Machine, workers int) Part {
	// A reader of lists charges its threads beyond the first few for a chunk each, and starts a thread
	// only if twice its memory is free.
	const freeThreads, chunkBytes = 4, 48 << 10
	whole, streams := r.Lists.WholeBytes(), mach.Streams(2).Least
	most := 2 * (int64(workers)*whole + int64(max(workers-freeThreads, 0))*chunkBytes)
	return Part{Need: scan.Need{Least: streams + whole, Most: streams + max(min(most, mach.Free()/8), whole)}}
}

// Meet visits every list on up to so many threads. It reads from disk those that are not loaded.
func (r *Ranges) Meet(s *Scope, loaded *graph.CSR, workers int, visit func(worker int, v uint32, list []uint32)) {
	visitChunk := func(worker int, chunk *graph.Chunk) {
		for i, v := range chunk.Vertices {
			visit(worker, v, chunk.List(i))
		}
	}
	s.EachChunk(r.Lists, 0, int64(loaded.First), workers, visitChunk)
	Check(loaded.Each(s.Mach, workers, visit))
	s.EachChunk(r.Lists, loaded.End(), r.Lists.Vertices, workers, visitChunk)
}
