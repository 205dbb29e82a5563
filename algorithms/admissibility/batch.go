package admissibility

import (
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/emgraph/emgraph/algorithms/admissibility/internal/packing"
	"github.com/emgraph/emgraph/scan"
)

const (
	rootBytes = int64(unsafe.Sizeof(root{})) + 8
	// slotBytes is a slot, its share of the requests and their table, and its bits in the sieves.
	slotBytes = packing.SlotBytes + (int64(unsafe.Sizeof(request{}))+4)/slotsPerRequest + 2*sieveBytes
	// The requests of a step that do not fit wait for the next.
	slotsPerRequest = 2
	sieveBytes      = 2
	mostSlots       = math.MaxInt32 / 4
	// narrowing is the factor by which the slots under search shrink before the lists that they
	// need are copied to smaller files.
	narrowing = 3
	fewBlocks = 8 // are not worth a copy
)

// batch holds the packings of some remaining vertices, and streams the relays' lists past them:
// one scan to start them greedily, and one for each step of the searches that go on from there.
type batch struct {
	mach          *scan.Machine
	radius, guess int

	spokes, links arcRange // the lists that the roots can ask for
	relays        int64    // in those

	roots  []root
	names  []uint32 // of the roots, ascending
	active []int32  // the roots under search
	slots  []packing.Slot

	requests []request
	buckets  []int32 // the first request of each hash chain, from 1
	asked    sieve   // the vertices of the requests
	needed   sieve   // the firsts of the active roots
	ends     []uint32
}

type root struct {
	packing.Packing
	bounds candidate
	// from is the first removed neighbour to take in, and skipped counts those from there on that
	// had no slot.
	from, skipped uint32
	loading       bool
}

// request is a node of a root's search that waits for the list of a vertex.
type request struct {
	vertex     uint32
	root, next int32
	node       packing.Node
}

func newBatch(mach *scan.Machine, radius, guess, roots, slots int) *batch {
	requests, words := slots/slotsPerRequest+1, sieveWords(math.MaxUint32, int64(slots)*sieveBytes)
	return &batch{
		mach: mach, radius: radius, guess: guess,
		roots: make([]root, 0, roots), names: make([]uint32, 0, roots), active: make([]int32, 0, roots),
		slots: make([]packing.Slot, slots), requests: make([]request, 0, requests), buckets: make([]int32, requests),
		asked: make(sieve, words), needed: make(sieve, words), ends: make([]uint32, 0, guess+1),
	}
}

// fill takes the next undecided vertices of one part, with their remaining neighbours.
func (b *batch) fill(left *scan.Cursor[candidate], inner *scan.Cursor[uint64], parts *parts) {
	var part int
	b.roots, b.names = b.roots[:0], b.names[:0]
	for free := b.slots; left.Valid() && len(b.roots) < cap(b.roots); left.Advance() {
		c := left.Value()
		if !c.undecided(b.guess) {
			continue
		}
		room := min(int(c.room(b.guess)), len(b.slots))
		if len(b.roots) == 0 {
			part = parts.of(c.Vertex)
			b.spokes, b.links = parts.lists(part)
		} else if room > len(free) || part+1 < len(parts.first) && c.Vertex >= parts.first[part+1] {
			return
		}
		r := root{Packing: packing.New(c.Vertex, free[:room]), bounds: c, loading: true}
		for _, w := range row(inner, c.Vertex, b.ends) {
			r.AddEnd(w)
		}
		b.roots, b.names, free = append(b.roots, r), append(b.names, c.Vertex), free[room:]
	}
}

func (b *batch) report(searched *scan.Writer[candidate]) {
	for i := range b.roots {
		searched.Put(b.roots[i].bounds)
	}
}

// search bounds the packings of the roots. It decides all but hubs that could have had more room.
// One that has all the room takes its neighbours in turns.
func (b *batch) search() {
	for more := len(b.roots) > 0; more && b.mach.Err() == nil; {
		b.load()
		b.augment()
		hub := &b.roots[0]
		if more = hub.bounds.undecided(b.guess) && hub.Full() && hub.Len() == len(b.slots); more {
			hub.DropSpare()
			hub.loading, hub.skipped = true, 0
		}
	}
}

// eachRelay visits the relays in ascending order, each with its remaining neighbours.
func (b *batch) eachRelay(spokes arcRange, visit func(x uint32, ends []uint32)) {
	var x uint32
	ends := b.ends
	_ = scan.Each(spokes.scan(), func(arcs []uint64) error {
		for _, arc := range arcs {
			if scan.Hi(arc) != x && len(ends) > 0 {
				visit(x, ends)
				ends = ends[:0]
			}
			x, ends = scan.Hi(arc), append(ends, scan.Lo(arc))
		}
		return nil
	})
	if len(ends) > 0 {
		visit(x, ends)
	}
}

// load gives the roots their removed neighbours, and a greedy packing.
func (b *batch) load() {
	first, last, wanted := b.names[0], b.names[len(b.names)-1], ample(b.guess)
	b.relays = 0
	b.eachRelay(b.spokes, func(x uint32, ends []uint32) {
		b.relays++
		for _, v := range ends {
			if v-first > last-first {
				continue
			}
			i, found := slices.BinarySearch(b.names, v)
			if !found {
				continue
			}
			switch r := &b.roots[i]; {
			case !r.loading || x < r.from:
			case r.Paths < wanted && !r.Full():
				r.AddFirst(x, ends, b.radius == 3)
			case r.skipped == 0:
				r.from, r.skipped = x, 1
			default:
				r.skipped++
			}
		}
	})
	b.active = b.active[:0]
	for i := range b.roots {
		if r := &b.roots[i]; r.loading {
			r.loading = false
			r.Start()
			if !b.settle(r, r.Spare == 0) {
				b.active = append(b.active, int32(i))
			}
		}
	}
}

// settle updates the bounds of a root, and reports whether its search is over.
func (b *batch) settle(r *root, largest bool) bool {
	most := r.Paths + int(r.skipped)
	if !largest {
		most += r.Spare
	}
	c := &r.bounds
	c.Least, c.Most = max(c.Least, uint32(r.Paths)), min(c.Most, uint32(most))
	if largest && c.undecided(b.guess) {
		c.Room = uint32(min(int64(c.Degree), widening*c.room(b.guess)))
	}
	return largest || !c.undecided(b.guess)
}

// augment runs the searches of the active roots to their ends.
func (b *batch) augment() {
	spokes, links, covered := b.spokes, b.links, narrowing*b.relays/2
	var copies [2]*scan.File[uint64]
	defer func() { copies[0].Remove(); copies[1].Remove() }()
	for len(b.active) > 0 && b.mach.Err() == nil {
		var slots int64
		for _, i := range b.active {
			slots += int64(b.roots[i].Len())
		}
		b.gatherRequests()
		if slots*narrowing > covered || b.mach.Blocks(8*(spokes.len()+links.len())) < fewBlocks {
			b.step(spokes, links, nil, nil)
		} else {
			b.markNeeded()
			fewerSpokes, fewerLinks := scan.Create[uint64](b.mach), scan.Create[uint64](b.mach)
			b.step(spokes, links, fewerSpokes, fewerLinks)
			copies[0].Remove()
			copies[1].Remove()
			copies = [2]*scan.File[uint64]{finish(fewerSpokes), finish(fewerLinks)}
			spokes, links, covered = whole(copies[0]), whole(copies[1]), slots
		}
		b.active = slices.DeleteFunc(b.active, func(i int32) bool {
			r := &b.roots[i] // one with ample paths has missed offers, and must not advance
			return b.settle(r, r.Paths < ample(b.guess) && !r.Advance())
		})
	}
}

func (b *batch) markNeeded() {
	clear(b.needed)
	for _, i := range b.active {
		for x := range b.roots[i].Firsts {
			b.needed.add(x)
		}
	}
}

func (b *batch) bucket(v uint32) *int32 {
	i, _ := bits.Mul32(v*0x9e3779b1, uint32(len(b.buckets)))
	return &b.buckets[i]
}

func (b *batch) gatherRequests() {
	b.requests = b.requests[:0]
	for _, i := range b.active {
		for node, v := range b.roots[i].Frontier {
			if len(b.requests) == cap(b.requests) {
				break
			}
			b.requests = append(b.requests, request{vertex: v, root: i, node: node})
		}
	}
	clear(b.buckets)
	clear(b.asked)
	for i := range b.requests {
		b.asked.add(b.requests[i].vertex)
		head := b.bucket(b.requests[i].vertex)
		b.requests[i].next, *head = *head, int32(i+1)
	}
}

// step answers the requests in one scan. Given writers, it also copies the lists that the active
// roots can still ask for.
func (b *batch) step(spokes, links arcRange, fewerSpokes, fewerLinks *scan.Writer[uint64]) {
	link := scan.NewCursor(links.scan())
	defer link.Close()
	b.eachRelay(spokes, func(y uint32, ends []uint32) {
		if b.asked.has(y) {
			b.answer(y, packing.None, ends)
		}
		keep := fewerSpokes != nil && b.needed.has(y)
		for link.Valid() && scan.Hi(link.Value()) <= y {
			rest, n := link.Rest(), 0
			for ; n < len(rest) && scan.Hi(rest[n]) <= y; n++ {
				x := scan.Lo(rest[n])
				if b.asked.has(x) && scan.Hi(rest[n]) == y {
					b.answer(x, y, ends)
				}
				if fewerLinks != nil && b.needed.has(x) {
					fewerLinks.Put(rest[n])
					keep = true
				}
			}
			link.Skip(n)
		}
		for i := 0; keep && i < len(ends); i++ {
			fewerSpokes.Put(scan.Pair(y, ends[i]))
		}
	})
}

// answer offers ends to the nodes that wait at x. They are those of middle, or else of x itself.
func (b *batch) answer(x, middle uint32, ends []uint32) {
	for i := *b.bucket(x); i != 0; {
		q := &b.requests[i-1]
		if i = q.next; q.vertex == x && (middle == packing.None || q.node.IsFirst()) {
			if r := &b.roots[q.root]; r.Paths < ample(b.guess) {
				r.Offer(q.node, middle, ends)
			}
		}
	}
}
