package kernel

import (
	"cmp"
	"math"
	"runtime"
	"slices"
	"unsafe"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/huge"
	"github.com/emgraph/emgraph/scan"
)

// index is the number of a vertex in the kernel. The candidates, which are the vertices that remain
// at the start, come first, and then the relays. Types C and V hold a candidate and any vertex.
type index interface{ ~uint16 | ~uint32 }

func sizeOf[T index]() int64 { return int64(unsafe.Sizeof(T(0))) }

// lists holds two lists for each vertex: its near neighbours are candidates, and its far ones are
// not. At radius 2 only candidates need a far list, and a search only that of its root. So those
// lists may stay on disk, which leaves two bytes of M for an edge.
type lists[C, V index] struct {
	radius int
	names  []uint32 // of the candidates
	// byDegree has the candidates by ascending degree, and places the index of each there.
	byDegree, places []C

	nearStarts []uint32
	near       []C
	split      []C // how many of a vertex's near neighbours remain; those come first

	farStarts []uint32 // a candidate's is at its place
	far       []V      // all far lists, or the one read last
	file      *scan.File[V]
	pager     *scan.Pager[V]
}

// relayList is the removed neighbours of a vertex.
type relayList[C, V index] struct {
	near []C
	far  []V
}

func (l relayList[C, V]) len() int { return len(l.near) + len(l.far) }

func (l relayList[C, V]) at(i int) V {
	if i < len(l.far) {
		return l.far[i]
	}
	return V(l.near[i-len(l.far)])
}

// ends returns the remaining neighbours of v.
func (g *lists[C, V]) ends(v V) []C { return g.near[g.nearStarts[v]:][:g.split[v]] }

// touch brings the ends of some vertices into the cache.
func (g *lists[C, V]) touch(vertices []V) {
	var sum C
	for _, v := range vertices {
		sum += g.split[v] + g.near[g.nearStarts[v]]
	}
	runtime.KeepAlive(sum)
}

// relays returns the removed neighbours of v. At radius 2 they are valid until the next call.
func (g *lists[C, V]) relays(v V) relayList[C, V] {
	near, place := g.near[g.nearStarts[v]:g.nearStarts[int(v)+1]][g.split[v]:], int(v)
	if place < len(g.places) {
		place = int(g.places[v])
	}
	from, to := g.farStarts[place], g.farStarts[place+1]
	if g.pager == nil {
		return relayList[C, V]{near, g.far[from:to]}
	}
	if g.pager.ReadAt(g.far[:to-from], int64(from)) != nil {
		return relayList[C, V]{} // the stage has failed
	}
	return relayList[C, V]{near, g.far[:to-from]}
}

func (g *lists[C, V]) neighbours(v C) int {
	return int(g.nearStarts[int(v)+1] - g.nearStarts[v] + g.farStarts[int(g.places[v])+1] - g.farStarts[g.places[v]])
}

func (g *lists[C, V]) close() {
	if g.pager != nil {
		g.pager.Close()
	}
	g.file.Remove()
}

// numbering returns a function that gives the position of each member of a set.
func numbering(mach *scan.Machine, mem *scan.Reservation, vertices int64, set *graph.Set) (func(uint32) uint32, error) {
	if bytes := graph.RankSetBytes(vertices); bytes <= max(4*set.Len(), mach.Free()/4) {
		ranks, err := graph.LoadSet(mem, vertices, set)
		return ranks.Rank, err
	}
	members, err := graph.Load(mem, set)
	return func(v uint32) uint32 {
		i, _ := slices.BinarySearch(members, v)
		return uint32(i)
	}, err
}

// readRenamed appends the targets of arcs to a CSR, in which the list of a source starts at
// starts[source(v)].
func readRenamed[T index](mach *scan.Machine, arcs *graph.Lists, starts []uint32, targets []T, source, target func(uint32) uint32) error {
	next, at := 1, starts[0]
	err := arcs.Read(mach, 0, arcs.Vertices).Each(1, func(_ int, chunk *graph.Chunk) {
		for i, v := range chunk.Vertices {
			for place := int(source(v)); next <= place; next++ {
				starts[next] = at + chunk.Starts[i]
			}
		}
		for i, w := range chunk.Neighbours {
			targets[int(at)+i] = T(target(w))
		}
		at += uint32(len(chunk.Neighbours))
	})
	for ; next < len(starts); next++ {
		starts[next] = at
	}
	return err
}

func (g *lists[C, V]) load(mach *scan.Machine, mem *scan.Reservation, p *Problem, regime scan.Regime) (err error) {
	size, loading := p.Size(), mach.Account()
	defer loading.Release()
	candidates, vertices := int(size.Candidates), int(size.Candidates+size.Relays)
	if err := mem.Charge(4*int64(vertices+1) + sizeOf[C]()*int64(vertices) + 4*(size.withFarLists()+1)); err != nil {
		return err
	}
	g.radius, g.nearStarts, g.split, g.farStarts = p.Radius, make([]uint32, vertices+1), make([]C, vertices), make([]uint32, size.withFarLists()+1)
	if g.near, err = huge.Alloc[C](mem, int(size.Inner+size.Cross)); err != nil {
		return err
	}
	if g.names, err = graph.Load(mem, p.Remaining); err != nil {
		return err
	}
	candidate, err := numbering(mach, loading, p.Inner.Vertices, p.Remaining)
	if err != nil {
		return err
	}
	if err := readRenamed(mach, p.Inner, g.nearStarts[:candidates+1], g.near, candidate, candidate); err != nil {
		return err
	}
	if err := readRenamed(mach, p.Cross, g.nearStarts[candidates:], g.near, counter(), candidate); err != nil {
		return err
	}
	loading.Release()
	for v := range g.split {
		g.split[v] = C(g.nearStarts[v+1] - g.nearStarts[v])
	}
	return g.loadFar(mach, mem, p, regime)
}

// counter returns a function that numbers the distinct values of an ascending sequence.
func counter() func(uint32) uint32 {
	last, number := uint32(graph.None), uint32(math.MaxUint32)
	return func(v uint32) uint32 {
		if v != last {
			last, number = v, number+1
		}
		return number
	}
}

// loadFar makes the candidates' far lists by reversing the cross arcs, and reads the links.
func (g *lists[C, V]) loadFar(mach *scan.Machine, mem *scan.Reservation, p *Problem, regime scan.Regime) (err error) {
	size, candidates, loading := p.Size(), len(g.names), mach.Account()
	defer loading.Release()
	counts, err := scan.Alloc[uint32](loading, candidates)
	if err == nil {
		err = mem.Charge(2 * sizeOf[C]() * int64(candidates))
	}
	if err != nil {
		return err
	}
	for _, v := range g.near[g.nearStarts[candidates]:] {
		counts[v]++
	}
	g.byDegree, g.places = make([]C, candidates), make([]C, candidates)
	for v := range g.byDegree {
		g.byDegree[v] = C(v)
	}
	slices.SortFunc(g.byDegree, func(v, w C) int {
		return cmp.Or(cmp.Compare(counts[v]+uint32(g.split[v]), counts[w]+uint32(g.split[w])), cmp.Compare(v, w))
	})
	for place, v := range g.byDegree {
		g.places[v], g.farStarts[place+1] = C(place), g.farStarts[place]+counts[v]
	}
	scan.Drop(loading, &counts)
	if regime == scan.Paged {
		return g.storeFar(mach, mem, size)
	}
	if g.far, err = huge.Alloc[V](mem, int(size.Cross+size.Links)); err != nil {
		return err
	}
	if err := g.transpose(loading, g.far[:size.Cross], 0); err != nil || p.Radius == 2 {
		return err
	}
	relay, err := numbering(mach, loading, p.Links.Vertices, p.Relays)
	if err != nil {
		return err
	}
	return readRenamed(mach, p.Links, g.farStarts[candidates:], g.far, relay, func(y uint32) uint32 { return uint32(candidates) + relay(y) })
}

// transpose fills window with the candidates' far lists, from the index first on.
func (g *lists[C, V]) transpose(mem *scan.Reservation, window []V, first uint32) error {
	places, err := scan.Alloc[uint32](mem, len(g.names))
	if err != nil {
		return err
	}
	defer scan.Drop(mem, &places)
	for v, place := range g.places {
		places[v] = g.farStarts[place]
	}
	for x := len(g.names); x < len(g.split); x++ {
		for _, v := range g.ends(V(x)) {
			if i := places[v] - first; i < uint32(len(window)) {
				window[i] = V(x)
			}
			places[v]++
		}
	}
	return nil
}

// storeFar writes the far lists to disk, as many at a time as fit.
func (g *lists[C, V]) storeFar(mach *scan.Machine, mem *scan.Reservation, size Size) error {
	w, loading := scan.Create[V](mach), mach.Account()
	defer w.Close()
	defer loading.Release()
	shares, err := mach.Divide(scan.Need{Least: sizeOf[V](), Most: size.Cross * sizeOf[V]()}, scan.Exactly(4*size.Candidates))
	if err != nil {
		return err
	}
	window, err := scan.Alloc[V](loading, int(shares[0]/sizeOf[V]()))
	for err == nil && w.Len() < size.Cross {
		window = window[:min(int64(len(window)), size.Cross-w.Len())]
		if err = g.transpose(loading, window, uint32(w.Len())); err == nil {
			w.Write(window)
			err = w.Err()
		}
	}
	if err != nil {
		return err
	}
	loading.Release()
	if g.file, err = w.Finish(); err != nil {
		return err
	}
	g.pager = g.file.Pager()
	g.far, err = scan.Alloc[V](mem, int(size.longestFarList()))
	return err
}
