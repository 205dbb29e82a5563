package cascade

import (
	"iter"
	"math/bits"
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// Agenda is a set of vertices that are due, and hands out the least. On an arranged graph that settles
// each range of vertices as far as it can be before the next is loaded, whatever the sizes of blocks and
// caches. In simulations on grids it moved far fewer blocks than the nearest or the newest vertex first.
//
// It has a bit for each vertex, paged if need be, and a tree of summaries with 64 children a node.
type Agenda struct {
	levels []*graph.Cache[uint64] // the first has the vertices, and the last is one word
}

// NewAgenda returns an empty agenda for so many vertices, and the part that makes it ready.
func NewAgenda(mach *scan.Machine, vertices int64) (*Agenda, flow.Part) {
	var words []int64
	var need scan.Need
	least := mach.Streams(3).Least
	for count := vertices; len(words) == 0 || count > 1; {
		count = count/64 + 1
		words = append(words, count)
		need.Least, need.Most = need.Least+min(8*count, least), need.Most+8*count
	}
	a := &Agenda{}
	return a, flow.Part{Need: need, Make: func(s *flow.Scope, bytes int64) {
		a.levels = make([]*graph.Cache[uint64], len(words))
		spare := bytes - need.Least
		for level, count := range slices.Backward(words) { // the summaries are asked most often
			more := min(spare, max(8*count-least, 0))
			if spare -= more; 8*count <= least+more {
				a.levels[level] = graph.Resident(flow.Alloc[uint64](s, count))
			} else {
				a.levels[level] = flow.Hold(s, graph.NewCache(s.Mach, s.Repeat(count, 0).With(s.Repeat(count, 0)).Store(), least+more))
			}
		}
	}}
}

// Add makes v due.
func (a *Agenda) Add(v uint32) {
	for _, level := range a.levels {
		word := level.At(int64(v / 64))
		if bit := uint64(1) << (v % 64); word&bit == 0 {
			level.Set(int64(v/64), word|bit)
		}
		if word != 0 {
			return
		}
		v /= 64
	}
}

// Take removes and returns the least due vertex, or false if there is none.
func (a *Agenda) Take() (v uint32, found bool) {
	for _, level := range slices.Backward(a.levels) {
		word := level.At(int64(v))
		if word == 0 {
			return 0, false
		}
		v = 64*v + uint32(bits.TrailingZeros64(word))
	}
	a.remove(v)
	return v, true
}

// All takes vertices until none is due.
func (a *Agenda) All() iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for v, found := a.Take(); found && yield(v); v, found = a.Take() { //nolint:revive // the condition is the body
		}
	}
}

// Transfers returns the blocks that the agenda has read and written.
func (a *Agenda) Transfers() (blocks int64) {
	for _, level := range a.levels {
		blocks += level.Transfers()
	}
	return blocks
}

func (a *Agenda) remove(v uint32) {
	for _, level := range a.levels {
		word := level.At(int64(v/64)) &^ (1 << (v % 64))
		if level.Set(int64(v/64), word); word != 0 {
			return
		}
		v /= 64
	}
}
