package verify

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// none stands for no vertex, and for no value.
const none = graph.None

// table is a number for each vertex.
type table = graph.Table[uint32]

// eachRow reads the result in two thirds of the free memory, until visit returns an error.
func (c *checker) eachRow(s *flow.Scope, visit func(vertices []uint32, number uint64) error) {
	flow.Check(c.result.Each(s.Ctx, flow.Room(s.Mach)/3*2, visit))
}

// sortRows starts a chain at the sorted records that the rows put.
func sortRows[T emsort.Key](s *flow.Scope, c *checker, put func(out *emsort.Sorter[T], row []uint32, number uint64) error) flow.Chain[T] {
	reading := scan.Need{Weight: 2}
	return flow.Gather(s, func(s *flow.Scope, out *emsort.Sorter[T]) {
		c.eachRow(s, func(row []uint32, number uint64) error {
			if err := put(out, row, number); err != nil {
				return err
			}
			return out.Err()
		})
	}, reading)
}

// listedOnce is shown the vertices of the rows in ascending order, and refutes a repeat or a gap.
type listedOnce struct {
	allowMissing bool
	next         int64
}

func (l *listedOnce) see(v uint32) {
	if int64(v) < l.next {
		refute("vertex %v is listed twice", vertex(v))
	}
	l.reach(int64(v))
	l.next = int64(v) + 1
}

// reach says that all vertices below end have been shown.
func (l *listedOnce) reach(end int64) {
	if l.next < end && !l.allowMissing {
		refute("vertex %v is missing", vertex(l.next))
	}
}

// tabulate returns a value for each vertex, from the pairs of a vertex and its value that the rows
// put. No vertex may have two. One without a pair has the value none, if that is allowed.
func (c *checker) tabulate(s *flow.Scope, allowMissing bool, put func(out *emsort.Sorter[uint64], row []uint32, number uint64) error) *table {
	return flow.Stage(s, c.sortRowsStep(s, 8), func(s *flow.Scope) *table {
		listed := listedOnce{allowMissing: allowMissing}
		values := flow.AsPairs(sortRows(s, c, put)).Tee(func(pairs []uint64) {
			for _, pair := range pairs {
				listed.see(scan.Hi(pair))
			}
		}).Tabulate(c.graph.Vertices(), none).Store()
		listed.reach(c.graph.Vertices())
		return values
	})
}

// numbers returns the number that the file gives each vertex.
func (c *checker) numbers(s *flow.Scope) *table {
	return c.tabulate(s, false, func(out *emsort.Sorter[uint64], row []uint32, number uint64) error {
		if number >= none {
			return refuted("vertex %v has the number %d, which is more than any graph has vertices", vertex(row[0]), number)
		}
		out.Put(scan.Pair(row[0], uint32(number)))
		return nil
	})
}

// positions returns the row of each vertex.
func (c *checker) positions(s *flow.Scope) *table {
	return c.tabulate(s, false, func(out *emsort.Sorter[uint64], row []uint32, _ uint64) error {
		out.Put(scan.Pair(row[0], uint32(out.Len())))
		return nil
	})
}

// end is an end of an edge, with its value in a table.
type end struct{ vertex, value uint32 }

// eachEdge visits every undirected edge once, in a stage of its own, until visit returns an error.
func (c *checker) eachEdge(s *flow.Scope, values *table, visit func(u, v end) error) {
	bytes := flow.Allotted(s.Mach, flow.Part{}, flow.Streams(s.Mach, 4))
	s.Stage(priced("check edges", graph.PlanLookup(s.Mach, c.edges.Size(s.Mach), bytes).PredictedBlocks), func(s *flow.Scope) {
		flow.Check(graph.Lookup(s.Mach, bytes, c.edges, values, func(edges, values []uint64) {
			for i, edge := range edges {
				if err := visit(end{scan.Hi(edge), scan.Hi(values[i])}, end{scan.Lo(edge), scan.Lo(values[i])}); err != nil {
					_ = s.Mach.Fail(err) // the stage reports it, unless an I/O error came first
					return
				}
			}
		}))
	})
}

// valuesAtEnds starts a chain at the pair of a table's values at the ends of each edge.
func (c *checker) valuesAtEnds(s *flow.Scope, values *table) flow.Pairs {
	return s.Lookup(c.edges, values, func(_, values []uint64) []uint64 { return values })
}

// adjacency returns the lists of all neighbours, for look-ups at random.
func adjacency(s *flow.Scope, edges *graph.Edges) *graph.Adjacency {
	n, m := edges.Vertices(), edges.Len()
	blocks := 2*edges.Size(s.Mach).Blocks + flow.SortBlocks(s.Mach, 1, m, 8) + wordBlocks(s, 2*(n+m))
	return flow.Stage(s, priced("list neighbours", blocks), func(s *flow.Scope) *graph.Adjacency { return s.Neighbours(edges).Adjacency(n) })
}
