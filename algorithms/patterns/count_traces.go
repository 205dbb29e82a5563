package patterns

import (
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/traces"
	"github.com/emgraph/emgraph/scan"
)

const (
	rootsPerPlacer = 8       // the least in a batch, so that threads seldom wait for its end
	batchQueries   = 1 << 22 // keeps a batch, and so the time between checkpoints, to seconds
)

// countByTraces is Theorem 6: it places the rows of the shape in every way that can succeed, and
// multiplies the choices that the trace structure leaves for the columns.
func (c *counter) countByTraces(s *flow.Scope) {
	s.Stage(planTraces(s.Mach, c.lists.Bytes()+c.dictionary.Bytes()), func(s *flow.Scope) {
		placers := c.newPlacers(s)
		n, least := c.lists.Vertices(), int64(rootsPerPlacer*len(placers)*max(c.Shard.Count, 1))
		for batch := least; c.state.Next < n; {
			s.Mach.SetProgress(c.state.Next, n)
			batch = min(batch, n-c.state.Next)
			queries := c.countBatch(s, placers, batch)
			batch = max(least, min(2*batch, batch*batchQueries/(queries+1), math.MaxInt32))
		}
	})
}

// countBatch counts the occurrences of so many next roots, and returns how many queries that took.
func (c *counter) countBatch(s *flow.Scope, placers []*placer, roots int64) (queries int64) {
	c.round(s, func(s *flow.Scope) {
		first := uint32(c.state.Next)
		s.Parallel(len(placers), int(roots), func(worker, task int) {
			if root := first + uint32(task); c.mine(root) {
				placers[worker].place(0, root)
			}
		})
		for _, p := range placers {
			p.sum.drainInto(&c.total)
			queries, p.queries = queries+p.queries, 0
		}
		c.state.Next += roots
	})
	return queries
}

// planTraces prices [counter.countByTraces] on lists and subset counts of so many bytes.
func planTraces(mach *scan.Machine, bytes int64) scan.Step {
	step := scan.Step{Name: "count by traces", Regime: scan.InMemory, MemoryBytes: bytes, PredictedBlocks: mach.Blocks(bytes), ScratchBytes: bytes}
	if !fitsInHalf(mach, bytes) {
		step.Regime, step.MemoryBytes, step.Estimate = scan.Paged, flow.Room(mach), true
	}
	return step
}

// newPlacers loads what fits in half of the free memory, and divides the rest among the threads.
func (c *counter) newPlacers(s *flow.Scope) (placers []*placer) {
	rows, forCheckpoints := c.Shape.rows, flow.Streams(s.Mach, 2)
	least := traces.QueryBytes(rows, c.lists.Width) + s.Mach.Streams(4*rows+1).Least + 1<<10 // with the smallest caches
	fits := func(bytes int64) bool {
		return fitsInHalf(s.Mach, bytes) && flow.CanAllot(s.Mach, forCheckpoints, flow.Part{Need: scan.Exactly(least + bytes)})
	}
	var reader *lists.Reader
	var index *traces.Index
	listsFit, bothFit, dictionaryFits := fits(c.lists.Bytes()), fits(c.lists.Bytes()+c.dictionary.Bytes()), fits(c.dictionary.Bytes())
	if listsFit {
		reader = c.lists.Load(s, c.lists.Whole())
	}
	if bothFit || dictionaryFits && !listsFit {
		index = c.dictionary.Load(s)
	}
	s.Allot(forCheckpoints, flow.Part{Need: scan.Need{Least: least}, Make: func(s *flow.Scope, bytes int64) {
		count := int64(graph.Workers(s.Mach, bytes, max(least, lists.WorkerBytes(s.Mach))))
		for range count {
			placers = append(placers, c.newPlacer(s, reader, index, (bytes/count-least)/3))
		}
	}})
	return placers
}

// newPlacer pages the lists and the subset counts, unless they are given. Each cache, and the windows,
// take so many bytes beyond their least.
func (c *counter) newPlacer(s *flow.Scope, reader *lists.Reader, index *traces.Index, bytesEach int64) *placer {
	if reader == nil {
		reader = c.lists.Page(s, bytesEach)
	}
	if index == nil {
		index = c.dictionary.Page(s, bytesEach)
	}
	rows := c.Shape.rows
	words := max(1, min(c.lists.Vertices()/64+1, bytesEach/8/int64(rows), 1<<20))
	s.Charge(traces.QueryBytes(rows, c.lists.Width) + 8*words*int64(rows))
	p := &placer{mach: s.Mach, recipe: newRecipe(c.Shape), graph: reader, query: traces.NewQuery(reader, index, rows, c.lists.Width)}
	for row := range rows {
		p.seen[row] = make([]uint64, words)
	}
	return p
}

// placer counts on one goroutine.
type placer struct {
	recipe
	mach    *scan.Machine
	graph   *lists.Reader
	query   *traces.Query
	placed  [traces.MaxSet]uint32
	seen    [traces.MaxSet][]uint64 // for each row, a bit for each rank of a window; zero between uses
	choices [MaxLargeSide]choice
	sum     tally
	queries int64
}

// place counts the occurrences with the rows placed so far and this one on v.
func (p *placer) place(row int, v uint32) {
	step := &p.steps[row]
	if int(p.graph.Degree(v)) < step.degree || slices.Contains(p.placed[:row], v) {
		return
	}
	p.placed[row] = v
	p.query.Put(row, v)
	p.queries++
	last, from := row == len(p.steps)-1, uint32(0)
	if last && p.swaps {
		from = slices.Min(p.placed[:row+1])
	}
	classes := p.query.Traces(row+1, from)
	for i, need := range step.needs {
		p.choices[i] = choice{classes[need.trace], need.columns}
		if classes[need.trace] < need.columns {
			return
		}
	}
	if last {
		p.sum.add(p.choices[:len(step.needs)]...)
	} else {
		p.placeNext(row + 1)
	}
}

// span places a list among the neighbours.
type span struct{ from, to int64 }

// placeNext tries a row on the vertices at distance two from a linked row, or on all if it has none.
func (p *placer) placeNext(row int) {
	step, limit := &p.steps[row], p.graph.Size
	anchor := span{to: math.MaxInt64} // the shortest list of a linked row
	for i, v := range p.placed[:row] {
		if step.leftOf>>i&1 == 1 {
			limit = min(limit, v)
		}
		if step.linked>>i&1 == 0 {
			continue
		}
		if from, to := p.graph.Span(v); to-from < anchor.to-anchor.from {
			anchor = span{from, to}
		}
	}
	if step.linked == 0 {
		for v := uint32(0); v < limit && p.mach.Err() == nil; v++ {
			p.place(row, v)
		}
		return
	}
	for low := uint32(0); low < limit && p.mach.Err() == nil; {
		low = p.placeInWindow(row, anchor, low, low+min(limit-low, uint32(64*len(p.seen[row]))))
	}
}

// placeInWindow tries each candidate in a range of ranks once, and returns the next rank with one.
func (p *placer) placeInWindow(row int, anchor span, low, high uint32) (next uint32) {
	seen, neighbours := p.seen[row], p.graph.Neighbours
	next = p.graph.Size
	for _, first := range [2]bool{true, false} { // the second walk clears the marks
		for middle := anchor.from; middle < anchor.to && p.mach.Err() == nil; middle++ {
			from, to, beyond := p.graph.Window(neighbours.At(middle), low, high)
			next = min(next, beyond)
			for ; from < to; from++ {
				at := neighbours.At(from) - low
				if p.mach.Err() != nil {
					return high
				}
				if word, bit := &seen[at/64], uint64(1)<<(at%64); !first {
					*word = 0
				} else if *word&bit == 0 {
					*word |= bit
					p.place(row, low+at)
				}
			}
		}
	}
	return max(next, high)
}
