// Package rename gives the ends of edges new names, from a table that need not fit in memory.
package rename

import (
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// maxPasses is the number of scans that cost about as much as a sort.
const maxPasses = 6

// Positions returns Pair(v, i), sorted, for the vertex v at each position i of order.
func Positions(mach *scan.Machine, order scan.Stream[uint32]) (*scan.File[uint64], error) {
	sorter := emsort.New[uint64](mach, mach.Free()-int64(mach.BlockSize()))
	defer sorter.Close()
	err := scan.Each(order, func(batch []uint32) error {
		for _, v := range batch {
			sorter.Put(scan.Pair(v, uint32(sorter.Len())))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return scan.Store(mach, sorter.Sort())
}

// Passes returns how many ranges of vertices [Edges] takes in share bytes, each with a scan of
// the edges, or zero if it sorts them instead.
func Passes(vertices, share int64) int64 {
	if passes := 4*vertices/max(share, 1) + 1; passes <= maxPasses {
		return passes
	}
	return 0
}

// Share returns how much of the free memory to give [Edges], so that a sorter can have the rest.
func Share(vertices, free int64) int64 {
	if passes := Passes(vertices, free/2); passes > 0 {
		return 4*vertices/passes + 4
	}
	return free / 2
}

// Edges passes every edge to visit with both ends renamed, in no useful order. The stream that
// edges opens is sorted by its first ends, and names holds Pair(v, new name) for each v from 0
// on. Beside that stream it holds share bytes of M and a block.
func Edges(mach *scan.Machine, share int64, edges func() scan.Stream[uint64], names *scan.File[uint64], visit func([]uint64) error) error {
	passes := Passes(names.Len(), share)
	if passes == 0 {
		halfRenamed := emsort.Sort(mach, share, scan.Join(edges(), names.Scan()))
		return scan.Each(scan.Join(halfRenamed, names.Scan()), visit)
	}
	mem := mach.Account()
	defer mem.Release()
	span := (names.Len() + passes - 1) / passes
	buffer, err := scan.Alloc[uint32](mem, int(span))
	for from := int64(0); from < names.Len() && err == nil; from += span {
		mach.SetProgress(from, names.Len())
		table := buffer[:0]
		err = scan.Each(names.ScanRange(from, from+span), func(batch []uint64) error {
			for _, pair := range batch {
				table = append(table, scan.Lo(pair))
			}
			return nil
		})
		if err == nil {
			err = renameRange(edges(), names, uint32(from), table, visit)
		}
	}
	return err
}

// renameRange renames the edges whose second ends are in table, which starts at vertex first.
func renameRange(edges scan.Stream[uint64], names *scan.File[uint64], first uint32, table []uint32, visit func([]uint64) error) error {
	if int64(len(table)) == names.Len() {
		return scan.Each(edges, func(batch []uint64) error {
			for i, edge := range batch {
				batch[i] = scan.Pair(table[scan.Hi(edge)], table[scan.Lo(edge)])
			}
			return visit(batch)
		})
	}
	inRange := scan.Rewrite(edges, func(batch []uint64) []uint64 {
		kept := 0
		for _, edge := range batch {
			batch[kept] = edge // before the test, which then compiles without a branch
			if scan.Lo(edge)-first < uint32(len(table)) {
				kept++
			}
		}
		return batch[:kept]
	})
	return scan.Each(scan.Join(inRange, names.Scan()), func(batch []uint64) error {
		for i, pair := range batch {
			batch[i] = scan.Pair(scan.Lo(pair), table[scan.Hi(pair)-first])
		}
		return visit(batch)
	})
}
