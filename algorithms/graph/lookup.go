package graph

import (
	"slices"

	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/huge"
	"github.com/emgraph/emgraph/scan"
)

const (
	// mostPasses is the number of scans that cost about as much as a sort.
	mostPasses = 6
	// lookupStreams are the edges, and the table at each of their ends.
	lookupStreams = 3
)

// lookupPasses returns how many ranges of a table fit in share bytes one after another, or zero
// if a sort costs less than a scan for each.
func lookupPasses(mach *scan.Machine, vertices, share int64) int64 {
	if passes := 4*vertices/max(share-lookupStreams*int64(mach.BlockSize()), 1) + 1; passes <= mostPasses {
		return passes
	}
	return 0
}

// LookupNeed is what [Lookup] and [Relabel] ask of M if they may have about half of what is free,
// which leaves the rest to a sorter of their output.
func LookupNeed(mach *scan.Machine, vertices int64) scan.Need {
	streams := lookupStreams * int64(mach.BlockSize())
	if passes := lookupPasses(mach, vertices, mach.Free()/8*5); passes > 0 {
		return scan.Exactly(4*vertices/passes + 4 + streams)
	}
	return scan.Need{Least: 3 * streams}
}

// PlanLookup prices [Lookup] in share bytes, as a step without a name.
func PlanLookup(mach *scan.Machine, edges Size, share int64) scan.Step {
	return planLookup(mach, edges, share, 12)
}

// PlanRelabel prices [Relabel] in share bytes, as a step without a name.
func PlanRelabel(mach *scan.Machine, edges Size, share int64) scan.Step {
	return planLookup(mach, edges, share, 8)
}

func planLookup(mach *scan.Machine, edges Size, share int64, recordSize int) scan.Step {
	table := mach.Blocks(4 * edges.Vertices)
	switch passes := lookupPasses(mach, edges.Vertices, share); passes {
	case 0:
		return scan.Step{
			Regime: scan.External, MemoryBytes: share, ScratchBytes: sortScratch(mach, share, edges.Edges, recordSize),
			PredictedBlocks: edges.Blocks + 2*table + sortBlocks(mach, share, edges.Edges, recordSize),
		}
	case 1:
		return scan.Step{Regime: scan.SemiExternal, MemoryBytes: 4 * edges.Vertices, PredictedBlocks: edges.Blocks + table}
	default:
		// A pass stops at the end of its range, by when most edges have come.
		return scan.Step{
			Regime: scan.External, MemoryBytes: share,
			PredictedBlocks: (2*passes+1)*edges.Blocks/3 + (passes+3)*table/2,
		}
	}
}

// Lookup passes every edge to visit, beside the pair of a table's values at its two ends. Both
// batches are visit's to change. It holds share bytes of M. If the table fits there, that takes
// one scan and the edges come in order; otherwise it takes a few scans, or a sort.
func Lookup(mach *scan.Machine, share int64, e *Edges, table *Table[uint32], visit func(edges, values []uint64)) error {
	if passes := lookupPasses(mach, table.Len(), share); passes > 0 {
		return lookupByRanges(mach, passes, e, table, visit)
	}
	first, second := Ascending(table), Ascending(table)
	defer first.Close()
	defer second.Close()
	sorting := share - lookupStreams*int64(mach.BlockSize())
	bySecond := sortKept(mach, sorting, []any{"look up", e.Fingerprint(), table.Fingerprint()}, func() scan.Stream[[3]uint32] {
		return Map(e.Scan(mach), func(edges []uint64, records [][3]uint32) [][3]uint32 {
			for i, edge := range edges {
				records[i] = [3]uint32{scan.Lo(edge), scan.Hi(edge), first.At(scan.Hi(edge))}
			}
			return records
		})
	})
	var edges, values [mapBatch]uint64
	return scan.Each(bySecond, func(records [][3]uint32) error {
		for batch := range slices.Chunk(records, mapBatch) {
			for i, r := range batch {
				edges[i], values[i] = scan.Pair(r[1], r[0]), scan.Pair(r[2], second.At(r[0]))
			}
			visit(edges[:len(batch)], values[:len(batch)])
		}
		return mach.Err()
	})
}

// Relabel is [Lookup] for a visitor that wants only the new names of each edge's ends.
// It drops the edges with an end whose name is [None].
func Relabel(mach *scan.Machine, share int64, e *Edges, names *Table[uint32], visit func(renamed []uint64)) error {
	if passes := lookupPasses(mach, names.Len(), share); passes > 0 {
		return lookupByRanges(mach, passes, e, names, func(_, renamed []uint64) { visit(named(renamed)) })
	}
	first, second := Ascending(names), Ascending(names)
	defer first.Close()
	defer second.Close()
	renameFirst := func(reader *TableReader[uint32], pairs scan.Stream[uint64]) scan.Stream[uint64] {
		return scan.Rewrite(pairs, func(batch []uint64) []uint64 {
			for i, pair := range batch {
				batch[i] = scan.Pair(scan.Lo(pair), reader.At(scan.Hi(pair)))
			}
			return named(batch)
		})
	}
	sorting := share - lookupStreams*int64(mach.BlockSize())
	halfRenamed := sortKept(mach, sorting, []any{"relabel", e.Fingerprint(), names.Fingerprint()}, func() scan.Stream[uint64] {
		return renameFirst(first, e.Scan(mach))
	})
	return scan.Each(renameFirst(second, halfRenamed), func(renamed []uint64) error {
		visit(renamed)
		return mach.Err()
	})
}

// named returns in their place the pairs without [None].
func named(pairs []uint64) []uint64 {
	kept := uint32(0)
	for _, pair := range pairs {
		pairs[kept] = pair
		kept += branchless.One32(max(scan.Hi(pair), scan.Lo(pair)) != None)
	}
	return pairs[:kept]
}

// lookupByRanges loads a part of the table at a time, for the edges' second ends.
func lookupByRanges(mach *scan.Machine, passes int64, e *Edges, table *Table[uint32], visit func(edges, values []uint64)) error {
	mem := mach.Account()
	defer mem.Release()
	span := (table.Len() + passes - 1) / passes
	buffer, err := huge.Alloc[uint32](mem, int(span))
	for from := int64(0); from < table.Len() && err == nil; from += span {
		mach.SetProgress(from, table.Len())
		loaded := buffer[:min(span, table.Len()-from)]
		if err = readInto(loaded, table.ScanRange(from, from+span)); err == nil {
			err = lookupRange(mach, e, table, uint32(from), loaded, visit)
		}
	}
	return err
}

func lookupRange(mach *scan.Machine, e *Edges, table *Table[uint32], from uint32, loaded []uint32, visit func(edges, values []uint64)) error {
	// An undirected edge's first end is its smaller, so it is loaded too or comes before the range.
	end, unloaded := int64(from)+int64(len(loaded)), int64(from)
	if e.Directed && int64(len(loaded)) < table.Len() {
		end, unloaded = table.Len(), table.Len()
	}
	firsts := &TableReader[uint32]{stream: table.ScanRange(0, unloaded)}
	defer firsts.Close()
	var values [mapBatch]uint64
	return scan.Each(e.ScanBelow(mach, end), func(all []uint64) error {
		for edges := range slices.Chunk(all, mapBatch) {
			inside := uint32(0)
			for _, edge := range edges {
				edges[inside] = edge
				inside += branchless.One32(scan.Lo(edge)-from < uint32(len(loaded)))
			}
			edges = edges[:inside]
			for i, edge := range edges { // alone, so that its cache misses overlap
				values[i] = uint64(loaded[scan.Lo(edge)-from])
			}
			for i, edge := range edges {
				if u := scan.Hi(edge); u-from < uint32(len(loaded)) {
					values[i] |= uint64(loaded[u-from]) << 32
				} else {
					values[i] |= uint64(firsts.At(u)) << 32
				}
			}
			visit(edges, values[:inside])
		}
		return mach.Err()
	})
}
