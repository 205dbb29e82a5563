package admissibility

import (
	"slices"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const (
	// sortPrice is how many arcs can be scanned for the price of sorting one.
	sortPrice = 8
	partBytes = 20
)

// arcRange is a stretch of a file of sorted arcs.
type arcRange struct {
	file     *scan.File[uint64]
	from, to int64
}

func whole(f *scan.File[uint64]) arcRange { return arcRange{f, 0, length(f)} }

func (r arcRange) len() int64 { return r.to - r.from }

func (r arcRange) scan() scan.Stream[uint64] {
	if r.from == r.to {
		return scan.FromSlice[uint64](nil)
	}
	return r.file.ScanRange(r.from, r.to)
}

// parts divides the undecided vertices into ranges, each with the relays' lists that its searches
// can ask for. Where batches are many and neighbourhoods small, as in a mesh, that replaces a scan
// of all lists for each batch by a sort.
type parts struct {
	first             []uint32 // the least vertex of each part
	spokes, links     *scan.File[uint64]
	spokesAt, linksAt []int64
}

func (p *parts) of(v uint32) int {
	i, found := slices.BinarySearch(p.first, v)
	if !found {
		i--
	}
	return i
}

func (p *parts) lists(i int) (spokes, links arcRange) {
	return arcRange{p.spokes, p.spokesAt[i], p.spokesAt[i+1]}, arcRange{p.links, p.linksAt[i], p.linksAt[i+1]}
}

func (p *parts) remove() {
	p.spokes.Remove()
	p.links.Remove()
}

// divide returns parts of about so many slots each, or a single part if that is cheaper.
func (s *solver) divide(mem *scan.Reservation, r *remainder, slots, slotsEach int64) (*parts, error) {
	single := &parts{[]uint32{0}, r.Spokes.Share(), r.Links.Share(), []int64{0, r.Spokes.Len()}, []int64{0, r.Links.Len()}}
	count := min(slots/slotsEach, s.mach.Free()/16/partBytes)
	if count < 2*sortPrice {
		return single, nil
	}
	if err := mem.Charge((count+2)*partBytes + 4*int64(s.Guess+1)); err != nil {
		return single, err
	}
	p := &parts{first: make([]uint32, 1, count+1)}
	undecided, taken := scan.Create[uint32](s.mach), int64(0)
	each(r.Left.Scan(), func(c candidate) {
		if !c.undecided(s.Guess) {
			return
		}
		if taken += c.room(s.Guess); taken > slotsEach*((slots/slotsEach+count-1)/count) && len(p.first) < cap(p.first) {
			p.first, taken = append(p.first, c.Vertex), c.room(s.Guess)
		}
		undecided.Put(c.Vertex)
	})
	roots := finish(undecided)
	defer roots.Remove()
	firsts := store(s.mach, p.firsts(s.sifted(r.Spokes.Scan(), roots)))
	defer firsts.Remove()
	if sortPrice*s.copies(r, firsts) > float64(slots/slotsEach)*float64(r.Spokes.Len()+r.Links.Len()) {
		return single, nil
	}
	single.remove()
	s.distribute(p, r, firsts)
	return p, nil
}

// firsts turns spokes into the distinct pairs of a relay and a part that it is next to.
func (p *parts) firsts(spokes scan.Stream[uint64]) scan.Stream[uint64] {
	return emsort.Distinct(scan.Rewrite(spokes, func(batch []uint64) []uint64 {
		for i, arc := range batch {
			batch[i] = scan.Pair(scan.Hi(arc), uint32(p.of(scan.Lo(arc))))
		}
		return batch
	}))
}

// copies estimates how many arcs the parts would hold in all.
func (s *solver) copies(r *remainder, firsts *scan.File[uint64]) float64 {
	spokes, links := scan.NewCursor(r.Spokes.Scan()), scan.NewCursor(r.Links.Scan())
	defer spokes.Close()
	defer links.Close()
	var pairs, direct, middles float64
	_ = scan.Groups(read(firsts), nil, func(x uint32, parts int64) {
		pairs += float64(parts)
		direct += float64(parts * skipRow(spokes, x))
		middles += float64(parts * skipRow(links, x))
	})
	return direct + middles*(2+direct/max(pairs, 1))
}

// distribute gives each part the lists of its firsts, their links, and the lists of the middles
// to which those lead.
func (s *solver) distribute(p *parts, r *remainder, firsts *scan.File[uint64]) {
	relays := share(firsts)
	defer func() { relays.Remove() }()
	p.linksAt = make([]int64, len(p.first)+1)
	if r.Links.Len() > 0 {
		middles := emsort.NewDistinct[uint64](s.mach, s.mach.Free()/3)
		links := emsort.New[[3]uint32](s.mach, s.mach.Free()/2)
		each(read(firsts), middles.Put)
		s.eachProduct(firsts, r.Links, func(x, part, y uint32) {
			middles.Put(scan.Pair(y, part))
			links.Put([3]uint32{part, y, x})
		})
		relays.Remove()
		relays = store(s.mach, middles.Sort())
		p.links = s.storeParts(links.Sort(), p.linksAt)
	}
	spokes := emsort.New[[3]uint32](s.mach, s.mach.Free()*3/4)
	s.eachProduct(r.Spokes, relays, func(x, w, part uint32) { spokes.Put([3]uint32{part, x, w}) })
	p.spokesAt = make([]int64, len(p.first)+1)
	p.spokes = s.storeParts(spokes.Sort(), p.spokesAt)
}

// eachProduct visits every record of many with each target that few has for the same source,
// which are at most Guess.
func (s *solver) eachProduct(few, many *scan.File[uint64], visit func(source, ofFew, ofMany uint32)) {
	rows, targets := scan.NewCursor(read(few)), make([]uint32, 0, s.Guess+1)
	defer rows.Close()
	_ = scan.Groups(read(many), func(source uint32, piece []uint64) {
		targets = row(rows, source, targets)
		for _, pair := range piece {
			for _, target := range targets {
				visit(source, target, scan.Lo(pair))
			}
		}
	}, func(uint32, int64) { targets = targets[:0] })
}

// storeParts writes sorted arcs, each led by its part, and sets where each part starts.
func (s *solver) storeParts(arcs scan.Stream[[3]uint32], starts []int64) *scan.File[uint64] {
	w := scan.Create[uint64](s.mach)
	each(arcs, func(arc [3]uint32) {
		starts[arc[0]+1]++
		w.Put(scan.Pair(arc[1], arc[2]))
	})
	for i := 1; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	return finish(w)
}
