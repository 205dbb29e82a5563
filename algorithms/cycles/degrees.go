package cycles

import (
	"context"
	"math"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// degrees returns Pair(vertex, degree), sorted, for the vertices that have edges. With trim it
// leaves out those that no cycle can pass, and returns the sum of their degrees as well.
func (f *finder) degrees(edges edgeSource, trim bool) (_ *scan.File[uint64], trimmed int64, err error) {
	asSource, asTarget, err := f.countEnds(edges)
	if err != nil {
		return nil, 0, err
	}
	sources, targets := scan.NewCursor(asSource.Drain()), scan.NewCursor(asTarget.Drain())
	defer sources.Close()
	defer targets.Close()
	degrees := scan.Create[uint64](f.mach)
	defer degrees.Close()
	for sources.Valid() || targets.Valid() {
		v := min(vertexAt(sources), vertexAt(targets))
		out, in := takeCount(sources, v), takeCount(targets, v)
		if trim && (out+in < 2 || f.g.Directed() && min(out, in) == 0) {
			trimmed += out + in
		} else {
			degrees.Put(scan.Pair(v, uint32(min(out+in, math.MaxInt32))))
		}
	}
	file, err := degrees.Finish()
	return file, trimmed, err
}

func vertexAt(counts *scan.Cursor[uint64]) uint32 {
	if !counts.Valid() {
		return math.MaxUint32
	}
	return scan.Hi(counts.Value())
}

func takeCount(counts *scan.Cursor[uint64], v uint32) int64 {
	if vertexAt(counts) != v {
		return 0
	}
	defer counts.Advance()
	return int64(scan.Lo(counts.Value()))
}

// countEnds returns Pair(vertex, count), sorted, for each end of the edges.
func (f *finder) countEnds(edges edgeSource) (asSource, asTarget *scan.File[uint64], err error) {
	sources, targets := scan.Create[uint64](f.mach), scan.Create[uint64](f.mach)
	defer sources.Close()
	defer targets.Close()
	read := func(visit func(uint32, []uint64)) error {
		return scan.Groups(edges(), visit, func(v uint32, size int64) { sources.Put(scan.Pair(v, uint32(size))) })
	}
	count := f.countBySort
	if f.countsFit() {
		count = f.countInArray
	}
	if err = count(read, targets); err == nil {
		asSource, err = sources.Finish()
	}
	if err == nil {
		asTarget, err = targets.Finish()
	}
	if err != nil {
		asSource.Remove()
	}
	return asSource, asTarget, err
}

func (f *finder) countsFit() bool { return 4*f.g.Vertices() <= 2*sortShare(f.mach) }

func (f *finder) countInArray(read func(func(uint32, []uint64)) error, targets *scan.Writer[uint64]) error {
	mem := f.mach.Account()
	defer mem.Release()
	counts, err := scan.Alloc[uint32](mem, int(f.g.Vertices()))
	if err != nil {
		return err
	}
	err = read(func(_ uint32, piece []uint64) {
		for _, edge := range piece {
			counts[scan.Lo(edge)]++
		}
	})
	for v, count := range counts {
		if count > 0 {
			targets.Put(scan.Pair(uint32(v), count))
		}
	}
	return err
}

func (f *finder) countBySort(read func(func(uint32, []uint64)) error, targets *scan.Writer[uint64]) error {
	ends := emsort.New[uint32](f.mach, 2*sortShare(f.mach))
	defer ends.Close()
	err := read(func(_ uint32, piece []uint64) {
		for _, edge := range piece {
			ends.Put(scan.Lo(edge))
		}
	})
	if err != nil {
		return err
	}
	sorted := scan.NewCursor(ends.Sort())
	defer sorted.Close()
	for sorted.Valid() {
		v, count := sorted.Value(), uint32(0)
		for ; sorted.Valid() && sorted.Value() == v; sorted.Advance() {
			count++
		}
		targets.Put(scan.Pair(v, count))
	}
	return sorted.Err()
}

// byDegree streams Pair(key, vertex) in ascending order of degree, but with the vertex that the
// cycle must pass at the end, and just before it the favoured ones, which are sorted.
func (f *finder) byDegree(degrees *scan.File[uint64], favoured []uint32) scan.Stream[uint64] {
	return emsort.Sort(f.mach, sortShare(f.mach), scan.Rewrite(degrees.Scan(), func(batch []uint64) []uint64 {
		for i, pair := range batch {
			v, key := scan.Hi(pair), scan.Lo(pair)
			for len(favoured) > 0 && favoured[0] < v {
				favoured = favoured[1:]
			}
			if f.Through != nil && v == *f.Through {
				key = math.MaxUint32
			} else if len(favoured) > 0 && favoured[0] == v {
				key += math.MaxInt32
			}
			batch[i] = scan.Pair(key, v)
		}
		return batch
	}))
}

// trimming is the graph that is left after some rounds of trim.
type trimming struct {
	Edges *scan.File[uint64] // nil before the first
}

// trim drops vertices that no cycle can pass, round by round towards the 2-core, and fills r with
// the rest, ranked by degree. It stops when a round would gain little, so all rounds together cost
// O(sort(m)) even on a long path.
func (f *finder) trim(ctx context.Context, r *ranked) error {
	checkpoint := f.checkpoint("trim")
	var left trimming
	if _, err := checkpoint.Load(ctx, &left); err != nil {
		return err
	}
	defer func() { left.Edges.Remove() }()
	for {
		edges, count := edgeSource(f.g.ScanEdges), f.g.Edges()
		if left.Edges != nil {
			edges, count = left.Edges.Scan, left.Edges.Len()
		}
		degrees, trimmed, err := f.degrees(edges, true)
		if err != nil {
			return err
		}
		if trimmed <= count/16 {
			defer degrees.Remove()
			return f.rank(r, edges, f.byDegree(degrees, nil))
		}
		rest, err := f.induce(edges, degrees)
		if degrees.Remove(); err != nil {
			return err
		}
		left.Edges.Remove()
		left.Edges = rest
		if err := checkpoint.Save(ctx, &left); err != nil {
			return err
		}
	}
}

// induce returns the edges, still sorted, that have both ends among the keys of vertices.
func (f *finder) induce(edges edgeSource, vertices *scan.File[uint64]) (*scan.File[uint64], error) {
	share, words := sortShare(f.mach), f.g.Vertices()/64+1
	if 8*words > 2*share {
		same, err := scan.Store(f.mach, scan.Rewrite(vertices.Scan(), func(batch []uint64) []uint64 {
			for i, pair := range batch {
				batch[i] = scan.Pair(scan.Hi(pair), scan.Hi(pair))
			}
			return batch
		}))
		if err != nil {
			return nil, err
		}
		defer same.Remove()
		kept, release := f.rename(edges(), same, share)
		defer release()
		return scan.Store(f.mach, emsort.Sort(f.mach, share, kept))
	}
	mem := f.mach.Account()
	defer mem.Release()
	present, err := scan.Alloc[uint64](mem, int(words))
	if err == nil {
		err = scan.Groups(vertices.Scan(), nil, func(v uint32, _ int64) { bitset(present).add(v) })
	}
	if err != nil {
		return nil, err
	}
	return scan.Store(f.mach, filter(edges(), func(edge uint64) bool {
		return bitset(present).has(scan.Hi(edge)) && bitset(present).has(scan.Lo(edge))
	}))
}
