package patterns

import (
	"context"
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/traces"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// leastPart is the number of records up to which a sort is not split.
const leastPart = 1 << 24

// inParts splits the shard's share of so many records by one of their vertices, and counts the
// parts one after another. That bounds the scratch and makes room for checkpoints. A part has at
// least as many records as the lists that are scanned for it.
func (c *counter) inParts(ctx context.Context, stage string, records float64, count func(keep func(uint32) bool) error) error {
	shards := uint32(max(c.Shard.Count, 1))
	size := float64(max(leastPart, c.ranked.Targets.Len()))
	parts := uint32(max(1, min(math.Ceil(records/float64(shards)/size), float64(c.ranked.Vertices.Len()))))
	return c.mach.Stage(ctx, stage, scan.External, func() error {
		for part := uint32(c.state.Next); part < parts; part++ {
			c.mach.SetProgress(int64(part), int64(parts))
			keep := func(v uint32) bool { return v%parts == part }
			if shards > 1 {
				keep = func(v uint32) bool { return c.mine(v) && v/shards%parts == part }
			}
			if err := count(keep); err != nil {
				return err
			}
			if err := c.advance(ctx, int64(part)+1); err != nil {
				return err
			}
		}
		return nil
	})
}

// countFourCycles counts each 4-cycle at its leftmost vertex a and the opposite one b. The other
// two are common neighbours right of a. Those right of b too make R[{a, b}], and those between are
// the correction of Lemma 9, so here one sort gives both and nothing is looked up.
func (c *counter) countFourCycles(ctx context.Context) error {
	return c.inParts(ctx, "count wedges", c.load.rightWedges, func(keep func(uint32) bool) error {
		wedges := emsort.New[uint64](c.mach, c.mach.Free()-int64(6*c.mach.BlockSize()+4*c.ranked.Width))
		defer wedges.Close()
		if err := c.ranked.EachLeft(c.mach, func(middle lists.Vertex, left []uint32, r *lists.Reader) {
			if len(left) == 0 {
				return
			}
			position := 0
			for run := range r.Targets.Runs(middle.Start, middle.End()) {
				for _, b := range run {
					if position > 0 && keep(b) {
						for _, a := range left[:min(position, len(left))] {
							wedges.Put(scan.Pair(b, a))
						}
					}
					position++
				}
			}
		}); err != nil {
			return err
		}
		ends, middles := uint64(0), int64(0)
		err := scan.Each(wedges.Sort(), func(batch []uint64) error {
			for _, wedge := range batch {
				if wedge != ends {
					if middles > 1 {
						c.total.add(choice{middles, 2})
					}
					ends, middles = wedge, 0
				}
				middles++
			}
			return nil
		})
		c.total.add(choice{middles, 2})
		return err
	})
}

// countBicliques counts each biclique at the side X without its rightmost vertex. X lies in the
// left neighbourhood of that vertex, so the keys of R are all the candidates (Corollary 11).
func (c *counter) countBicliques(ctx context.Context) error {
	s, t := c.Shape.rows, len(c.Shape.columns)
	return c.inParts(ctx, "count subsets", c.load.subsets[t]+c.load.subsets[s], func(keep func(uint32) bool) error {
		if err := c.countAtSide(s, t, keep); err != nil || s == t {
			return err
		}
		return c.countAtSide(t, s, keep)
	})
}

// countAtSide adds, for each X of that size, the choices of the other side among the common
// neighbours of X in which one lies right of all X.
func (c *counter) countAtSide(size, other int, keep func(uint32) bool) error {
	memory := c.mach.Account()
	defer memory.Release()
	width := c.ranked.Width
	room, err := scan.Alloc[uint32](memory, size*width)
	if err != nil {
		return err
	}
	share := c.mach.Free() / 3
	var graph *lists.Reader
	if c.ranked.Bytes() <= share {
		if graph, err = c.ranked.LoadAll(c.mach, memory); err != nil {
			return err
		}
	} else {
		graph = c.ranked.Page(c.mach, share)
		defer graph.Close()
	}
	// Sorted sets share prefixes. shared[i] is the left neighbours of X[0] adjacent to X[1] to X[i].
	var shared [traces.MaxSet][]uint32
	previous := slices.Repeat([]uint32{math.MaxUint32}, size)
	return traces.Subsets{Size: size, Keep: keep, Visit: func(set []uint32, right uint32) {
		changed := false
		for i, v := range set {
			if changed = changed || v != previous[i]; !changed {
				continue
			}
			previous[i], shared[i] = v, room[i*width:i*width]
			if i == 0 {
				shared[0] = graph.AppendLeft(shared[0], graph.Vertex(v))
				continue
			}
			shared[i] = graph.AppendAdjacent(shared[i], shared[i-1], v)
		}
		left := int64(len(shared[size-1]))
		c.total.add(choice{left + int64(right), int64(other)})
		c.total.subtract(choice{left, int64(other)})
	}}.Run(c.mach, c.ranked, share)
}
