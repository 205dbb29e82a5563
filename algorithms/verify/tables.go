package verify

import (
	"cmp"
	"math"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// none stands for no vertex, and for no value.
const none = math.MaxUint32

// part returns one of so many equal shares of the free memory.
func (c *checker) part(parts int64) int64 { return c.mach.Free() / parts }

func (c *checker) eachRow(visit func(vertices []uint32, number uint64) error) error {
	return c.result.Each(c.ctx, c.part(2), visit)
}

// table returns a value for each vertex, from sorted pairs of a vertex and its value. No vertex
// may have two. One that has none gets none, if that is allowed.
func (c *checker) table(pairs scan.Stream[uint64], allowMissing bool) (*scan.File[uint32], error) {
	rows := scan.NewCursor(pairs)
	defer rows.Close()
	values := scan.Create[uint32](c.mach)
	defer values.Close()
	for v := range uint32(c.graph.Vertices()) {
		if !rows.Valid() || scan.Hi(rows.Value()) != v {
			if !allowMissing {
				return nil, refute("vertex %v is missing", vertex(v))
			}
			values.Put(none)
			continue
		}
		values.Put(scan.Lo(rows.Value()))
		if rows.Advance(); rows.Valid() && scan.Hi(rows.Value()) == v {
			return nil, refute("vertex %v is listed twice", vertex(v))
		}
	}
	return values.Finish()
}

// numbers returns the number that the file gives each vertex.
func (c *checker) numbers() (*scan.File[uint32], error) {
	pairs := emsort.New[uint64](c.mach, c.part(3))
	defer pairs.Close()
	if err := c.eachRow(func(row []uint32, number uint64) error {
		if number >= none {
			return refute("vertex %v has the number %d, which is more than any graph has vertices", vertex(row[0]), number)
		}
		pairs.Put(scan.Pair(row[0], uint32(number)))
		return pairs.Err()
	}); err != nil {
		return nil, err
	}
	return c.table(pairs.Sort(), false)
}

// lookup reads a table at vertices that never decrease.
type lookup struct {
	*scan.Cursor[uint32]
	at uint32
}

func newLookup(table *scan.File[uint32]) *lookup {
	return &lookup{Cursor: scan.NewCursor(table.Scan())}
}

func (l *lookup) of(v uint32) uint32 {
	for ; l.at < v; l.at++ {
		l.Advance()
	}
	return l.Value()
}

// end is an end of an edge, with its value in a table.
type end struct{ vertex, value uint32 }

// eachEdge visits every undirected edge once. It costs one sort, in the memory that is free.
func (c *checker) eachEdge(table *scan.File[uint32], visit func(u, v end) error) error {
	first, second := newLookup(table), newLookup(table)
	defer first.Close()
	defer second.Close()
	bySecond := emsort.New[[3]uint32](c.mach, c.part(2))
	defer bySecond.Close()
	if err := scan.Each(c.graph.ScanUndirected(c.part(1)), func(edges []uint64) error {
		for _, edge := range edges {
			bySecond.Put([3]uint32{scan.Lo(edge), scan.Hi(edge), first.of(scan.Hi(edge))})
		}
		return bySecond.Err()
	}); err != nil {
		return err
	}
	return scan.Each(bySecond.Sort(), func(records [][3]uint32) error {
		for _, r := range records {
			if err := visit(end{r[1], r[2]}, end{r[0], second.of(r[0])}); err != nil {
				return err
			}
		}
		return cmp.Or(first.Err(), second.Err())
	})
}

// degree counts the pairs with key v at a cursor, and moves past them.
func degree(pairs *scan.Cursor[uint64], v uint32) (count int64) {
	for ; pairs.Valid() && scan.Hi(pairs.Value()) == v; pairs.Advance() {
		count++
	}
	return count
}
