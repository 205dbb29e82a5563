package numbering

import (
	"cmp"
	"math"
	"math/bits"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// fromNarrow sorts the edges once, which also puts their sources in order, and gathers the
// targets in a set.
func (n *Numbered) fromNarrow(mach *scan.Machine, c *Collected) error {
	count := c.Narrow.Len()
	edges, sources := scan.Create[uint64](mach), scan.Create[uint32](mach)
	defer edges.Close()
	defer sources.Close()
	share, _ := unevenShares(mach)
	sorted := sortDistinct(mach, share, c.Narrow)
	defer sorted.Close()
	targets := newIDSet(mach, restShare(mach, 0), c.NarrowBits, count)
	defer targets.close()

	last, done := uint64(1<<32), count
	err := scan.Each(sorted, func(batch []uint64) error {
		kept := batch[:0]
		for _, edge := range batch {
			if edge>>32 != last {
				last = edge >> 32
				sources.Put(uint32(last))
			}
			if edge != scan.Swap(edge) {
				kept = append(kept, edge)
			}
		}
		edges.Write(kept)
		targets.addTargets(kept)
		done += int64(len(batch))
		mach.SetProgress(done, 2*count)
		return nil
	})
	if err != nil {
		return err
	}
	if n.Edges, err = edges.Finish(); err != nil {
		return err
	}
	n.Sorted = true
	sourceIDs, err := sources.Finish()
	if err != nil {
		return err
	}
	defer sourceIDs.Remove()
	return n.storeUnion(mach, sourceIDs, targets)
}

// storeUnion makes the ids those that are sources or targets.
func (n *Numbered) storeUnion(mach *scan.Machine, sources *scan.File[uint32], targets *idSet) error {
	ids := scan.Create[uint64](mach)
	defer ids.Close()
	source := scan.NewCursor(sources.Scan())
	defer source.Close()
	first, last := uint64(math.MaxUint64), uint64(0)
	put := func(id uint64) {
		ids.Put(id)
		first, last = min(first, id), id
	}
	putSourcesBelow := func(bound uint64) {
		for ; source.Valid() && uint64(source.Value()) <= bound; source.Advance() {
			if id := uint64(source.Value()); id < bound {
				put(id)
			}
		}
	}
	err := targets.each(func(target uint32) {
		putSourcesBelow(uint64(target))
		put(uint64(target))
	})
	putSourcesBelow(1 << 32)
	n.Gapless = last-first+1 == uint64(ids.Len())
	if err = cmp.Or(err, source.Err()); err != nil {
		return err
	}
	return n.finishNumbers(ids)
}

// idSet is a set of 32-bit ids: a bit for every possible one if they are dense, or else a sort.
type idSet struct {
	mem    *scan.Reservation
	bitmap []uint64
	sorter *emsort.Sorter[uint32]
}

// fitsBitmap reports whether a bit for each id up to the largest takes no more than a share of M,
// and no more than the edges do.
func fitsBitmap(share int64, largest uint64, edges int64) bool {
	words := int64(largest/64) + 1
	return words <= edges && 8*words <= share
}

func newIDSet(mach *scan.Machine, share int64, largest uint64, count int64) *idSet {
	s := &idSet{mem: mach.Account()}
	if fitsBitmap(share, largest, count) {
		s.bitmap, _ = scan.Alloc[uint64](s.mem, int(largest/64)+1) // the sort takes over if this fails
	}
	if s.bitmap == nil {
		s.sorter = emsort.NewDistinct[uint32](mach, share)
	}
	return s
}

func (s *idSet) addTargets(edges []uint64) {
	if s.bitmap != nil {
		for _, edge := range edges {
			s.bitmap[scan.Lo(edge)/64] |= 1 << (edge % 64)
		}
		return
	}
	for _, edge := range edges {
		s.sorter.Put(scan.Lo(edge))
	}
}

// each visits the ids in ascending order, once.
func (s *idSet) each(visit func(id uint32)) error {
	for i, word := range s.bitmap {
		for ; word != 0; word &= word - 1 {
			visit(uint32(64*i + bits.TrailingZeros64(word)))
		}
	}
	if s.sorter == nil {
		return nil
	}
	return scan.Each(s.sorter.Sort(), func(ids []uint32) error {
		for _, id := range ids {
			visit(id)
		}
		return nil
	})
}

func (s *idSet) close() {
	s.bitmap = nil
	if s.sorter != nil {
		s.sorter.Close()
	}
	s.mem.Release()
}

// fromWide sorts the ids, and renames the edges by a table of them if that fits, or by two joins.
func (n *Numbered) fromWide(mach *scan.Machine, c *Collected) error {
	if err := n.sortWideIDs(mach, c); err != nil {
		return err
	}
	edges := scan.Create[uint64](mach)
	defer edges.Close()
	table, err := loadTable[uint64](mach, n.Numbers)
	if err != nil {
		return err
	}
	if table != nil {
		defer table.close()
		err = lookUpWide(mach, c, table, edges)
	} else {
		err = joinWide(mach, c, n.Numbers, edges)
	}
	if err == nil {
		n.Edges, err = edges.Finish()
	}
	return err
}

func (n *Numbered) sortWideIDs(mach *scan.Machine, c *Collected) (err error) {
	n.Numbers, err = scan.Memoize(mach, c.key("ids"), func() (*scan.File[uint64], error) {
		share := restShare(mach, 2)
		return scan.Store(mach, emsort.Resume(mach, c.key("ids"), func(in *emsort.Input[uint64]) error {
			sorter := in.Use(emsort.NewDistinct[uint64](mach, share))
			return c.eachNumeric(mach, func(u, v uint64) {
				sorter.Put(u)
				sorter.Put(v)
			})
		}))
	})
	if err != nil {
		return err
	}
	if n.Vertices = n.Numbers.Len(); n.Vertices > math.MaxUint32 {
		return ErrTooManyVertices
	}
	return nil
}

func lookUpWide(mach *scan.Machine, c *Collected, table *rankTable[uint64], edges *scan.Writer[uint64]) error {
	ends := make([]uint64, 0, lookupBatch)
	flush := func() {
		table.rank(ends)
		for i := 0; i < len(ends); i += 2 {
			putEdge(edges, c.Directed, uint32(ends[i]), uint32(ends[i+1]))
		}
		ends = ends[:0]
	}
	defer flush()
	return c.eachNumeric(mach, func(u, v uint64) {
		ends = append(ends, u, v)
		if len(ends) == lookupBatch {
			flush()
		}
	})
}

func joinWide(mach *scan.Machine, c *Collected, ids *scan.File[uint64], edges *scan.Writer[uint64]) error {
	share := halfShare(mach, 2)
	byTarget := emsort.Resume(mach, c.key("by target"), func(in *emsort.Input[[2]uint64]) error {
		bySource := emsort.Resume(mach, c.key("by source"), func(in *emsort.Input[[2]uint64]) error {
			defer c.Remove()
			sorter := in.Use(emsort.NewDistinct[[2]uint64](mach, share))
			return c.eachNumeric(mach, func(u, v uint64) { sorter.Put([2]uint64{u, v}) })
		})
		sorter := in.Use(emsort.New[[2]uint64](mach, share))
		return joinFirst(bySource, ids, func(u uint32, v uint64) { sorter.Put([2]uint64{v, uint64(u)}) })
	})
	return joinFirst(byTarget, ids, func(v uint32, u uint64) { putEdge(edges, c.Directed, uint32(u), v) })
}

// joinFirst visits sorted records with the id that comes first in each turned into its vertex.
func joinFirst(sorted scan.Stream[[2]uint64], ids *scan.File[uint64], visit func(vertex uint32, second uint64)) error {
	ranks := newRanker(ids)
	defer ranks.ids.Close()
	return scan.Each(sorted, func(records [][2]uint64) error {
		for _, record := range records {
			visit(ranks.of(record[0]), record[1])
		}
		return ranks.ids.Err()
	})
}
