package kernel

import (
	"slices"
	"unsafe"

	"github.com/emgraph/emgraph/scan"
)

// graph holds adjacency lists in which the remaining neighbours come first.
type graph[T index] struct {
	radius int
	names  []uint32 // of the candidates
	start  []uint32
	split  []T // how many of a vertex's neighbours remain
	arcs   []T
}

func (g *graph[T]) neighbours(v T) []T { return g.arcs[g.start[v]:g.start[int(v)+1]] }

// ends returns the remaining neighbours of v.
func (g *graph[T]) ends(v T) []T { return g.arcs[g.start[v]:][:g.split[v]] }

// relays returns the removed neighbours of v.
func (g *graph[T]) relays(v T) []T { return g.neighbours(v)[g.split[v]:] }

// numbering finds the kernel's number of a vertex: in a table if there is room for one, and
// otherwise among sorted names.
type numbering struct {
	names []uint32
	first int
	table []uint32 // the number plus one
}

func (n *numbering) find(name uint32) (int, bool) {
	if n.table != nil {
		return int(n.table[name]) - 1, n.table[name] != 0
	}
	i, found := slices.BinarySearch(n.names, name)
	return n.first + i, found
}

func (n *numbering) add(name uint32) {
	if n.names = append(n.names, name); n.table != nil {
		n.table[name] = uint32(n.first + len(n.names))
	}
}

func (g *graph[T]) load(mach *scan.Machine, mem *scan.Reservation, p *Problem) error {
	vertices, word := p.Remaining+p.Relays, int64(unsafe.Sizeof(T(0)))
	if err := mem.Charge(word*(p.arcs()+vertices) + 4*(vertices+1) + 4*p.Remaining); err != nil {
		return err
	}
	g.radius, g.start, g.split, g.arcs = p.Radius, make([]uint32, vertices+1), make([]T, vertices), make([]T, p.arcs())
	loading, err := mach.Reserve(4 * p.Relays)
	if err != nil {
		return err
	}
	defer loading.Release()
	if err := loading.Charge(4 * p.Relays); err != nil {
		return err
	}
	candidates := &numbering{names: make([]uint32, 0, p.Remaining)}
	relays := &numbering{names: make([]uint32, 0, p.Relays), first: int(p.Remaining)}
	if 4*p.Universe+2*int64(mach.BlockSize()) <= mach.Free() && p.Universe <= 64*p.arcs() {
		if relays.table, err = scan.Alloc[uint32](loading, int(p.Universe)); err != nil {
			return err
		}
		candidates.table = relays.table
	}
	if err := g.count(p, candidates, relays); err != nil {
		return err
	}
	g.names = candidates.names
	return g.fill(p, candidates, relays)
}

// count numbers the vertices, and sets start[v+1] to where the list of each candidate begins.
func (g *graph[T]) count(p *Problem, candidates, relays *numbering) error {
	err := scan.Each(p.Vertices(), func(batch []uint32) error {
		for _, name := range batch {
			candidates.add(name)
		}
		return nil
	})
	if err != nil {
		return err
	}
	countEnds := func(_ uint32, arcs []uint64) {
		for _, arc := range arcs {
			v, _ := candidates.find(scan.Lo(arc))
			g.start[v+1]++
		}
	}
	if err := scan.Groups(p.Inner.Scan(), countEnds, nil); err != nil {
		return err
	}
	err = scan.Groups(p.Spokes.Scan(), countEnds, func(name uint32, _ int64) { relays.add(name) })
	var total uint32
	for v := range candidates.names {
		g.start[v+1], total = total, total+g.start[v+1]
	}
	return err
}

// fill writes the lists, with start[v+1] as the place of the next neighbour of v.
func (g *graph[T]) fill(p *Problem, candidates, relays *numbering) error {
	put := func(v, neighbour int) {
		g.arcs[g.start[v+1]] = T(neighbour)
		g.start[v+1]++
	}
	err := scan.Groups(p.Inner.Scan(), func(name uint32, arcs []uint64) {
		v, _ := candidates.find(name)
		for _, arc := range arcs {
			w, _ := candidates.find(scan.Lo(arc))
			put(v, w)
		}
		g.split[v] += T(len(arcs))
	}, nil)
	if err != nil || p.Relays == 0 {
		return err
	}
	links := scan.NewCursor(p.Links.Scan())
	defer links.Close()
	x := relays.first
	g.start[x+1] = uint32(p.Inner.Len() + p.Spokes.Len())
	err = scan.Groups(p.Spokes.Scan(), func(_ uint32, arcs []uint64) {
		for _, arc := range arcs {
			v, _ := candidates.find(scan.Lo(arc))
			put(v, x)
			put(x, v)
		}
	}, func(name uint32, size int64) {
		for g.split[x] = T(size); links.Valid() && scan.Hi(links.Value()) <= name; links.Advance() {
			if y, found := relays.find(scan.Lo(links.Value())); found && scan.Hi(links.Value()) == name {
				put(x, y)
			}
		}
		if x++; x < len(g.split) {
			g.start[x+1] = g.start[x]
		}
	})
	if err != nil {
		return err
	}
	return links.Err()
}
