package verify

import (
	"math"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

func cascadeBytes(n, m int64) int64 { return 12*n + 8*m }

func cascadeFits(mach *scan.Machine, n, m int64) bool { return flow.Fits(mach, 2*cascadeBytes(n, m)) }

// follow removes vertices one by one, for as long as that can go on and costs less than rounds. It
// returns those that are left.
func (p *peeling) follow(s *flow.Scope, watch *cascade.Watch) *graph.Set {
	n := p.equal.Vertices()
	excess := flow.Stage(s, priced("peel", wordBlocks(s, 4*n)), func(s *flow.Scope) *table { return p.excess(s).Store() })
	if cascadeFits(s.Mach, n, p.equal.Len()) {
		return removeInTurn(s, adjacency(s, p.equal), excess, &cascade.Watch{Blocks: math.MaxInt64})
	}
	layout := cascade.Arrange(s, p.equal, p.degrees)
	left := removeInTurn(s, layout.Lists(s, p.equal), layout.Move(s, excess), watch)
	if left.Len() == 0 {
		return left
	}
	return flow.Stage(s, priced("peel", wordBlocks(s, 3*n)+2*flow.SortBlocks(s.Mach, 2, n, 8)), func(s *flow.Scope) *graph.Set {
		return s.Values(layout.Positions).Numbered().Sort().Semijoin(s.Values(left)).Seconds().Sort().Store()
	})
}

// excess gives how many neighbours each vertex must lose before it can be removed.
func (p *peeling) excess(s *flow.Scope) flow.Values {
	return flow.AsValues(flow.Zip(flow.Scan(s, p.members), s.Values(p.degrees), func(_ int64, members []member, degrees, excess []uint32) []uint32 {
		for i, m := range members {
			excess[i] = max(degrees[i]+1, m.limit) - m.limit
		}
		return excess
	}))
}

// removeInTurn removes each vertex without excess, which lowers that of its neighbours, and returns those
// that still have some. It changes the table.
func removeInTurn(s *flow.Scope, lists *graph.Adjacency, table *table, watch *cascade.Watch) *graph.Set {
	return flow.Stage(s, pricedCached(s, "peel one by one", lists.Bytes()+4*table.Len(), flow.Room(s.Mach)/2), func(s *flow.Scope) *graph.Set {
		var excess *graph.Cache[uint32]
		var reader *graph.AdjacencyReader
		due, agenda := cascade.NewAgenda(s.Mach, table.Len())
		losers, messages := cascade.NewMessages(s.Mach)
		s.Allot(agenda.Weight(2), messages, flow.Cached(s.Mach, &excess, table).Weight(5), flow.CachedLists(s.Mach, &reader, lists).Weight(9), flow.Streams(s.Mach, 2))
		lower := func(neighbours []uint32) {
			for _, w := range neighbours {
				if left := excess.At(int64(w)); left > 0 {
					if excess.Set(int64(w), left-1); left == 1 {
						due.Add(w)
					}
				}
			}
		}
		for v := range s.Values(table).Where(func(excess uint32) bool { return excess == 0 }).All() {
			due.Add(v)
		}
		budget, removed := watch.Budget(), int64(0)
		affordable := func() bool {
			return budget.Covers(excess.Transfers()+reader.Starts.Transfers()+reader.Neighbours.Transfers(), removed)
		}
		for more := true; more && affordable(); more = losers.Deliver(lower) {
			for v, found := due.Take(); found && affordable(); v, found = due.Take() {
				from, to := reader.Span(v)
				for run := range reader.Neighbours.Runs(from, to) {
					if to-from < cascade.LongList {
						lower(run)
					} else {
						losers.Send(run)
					}
				}
				if removed++; removed%4096 == 0 {
					s.Poll()
				}
			}
		}
		if !affordable() {
			watch.Fail()
		}
		flow.Check(excess.Flush())
		return s.Values(table).Where(func(excess uint32) bool { return excess > 0 }).Store()
	})
}
