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
	// slotBytes is a slot, its share of the requests and their table, and its bits in the sieve.
	slotBytes = packing.SlotBytes + (int64(unsafe.Sizeof(request{}))+4)/slotsPerRequest + sieveBytes
	// The requests of a step that do not fit wait for the next.
	slotsPerRequest = 2
	sieveBytes      = 2
	mostSlots       = math.MaxInt32 / 4
	// narrowing is the factor by which the slots under search shrink before the lists that they
	// need are copied to smaller files.
	narrowing = 3
)

// batch holds the packings of some remaining vertices, and streams the relays' lists past them:
// one scan to start them greedily, and one for each step of the searches that go on from there.
type batch struct {
	mach          *scan.Machine
	radius, guess int

	roots  []root
	names  []uint32 // of the roots, ascending
	active []int32  // the roots under search
	slots  []packing.Slot

	requests []request
	buckets  []int32 // the first request of each hash chain, from 1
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
	requests := slots/slotsPerRequest + 1
	return &batch{
		mach: mach, radius: radius, guess: guess,
		roots: make([]root, 0, roots), names: make([]uint32, 0, roots), active: make([]int32, 0, roots),
		slots: make([]packing.Slot, slots), requests: make([]request, 0, requests), buckets: make([]int32, requests),
		needed: make(sieve, sieveWords(math.MaxUint32, int64(slots)*sieveBytes)), ends: make([]uint32, 0, guess+1),
	}
}

// fill takes the next undecided vertices, with their remaining neighbours.
func (b *batch) fill(left *scan.Cursor[candidate], inner *scan.Cursor[uint64]) {
	b.roots, b.names = b.roots[:0], b.names[:0]
	for free := b.slots; left.Valid() && len(b.roots) < cap(b.roots); left.Advance() {
		c := left.Value()
		if !c.undecided(b.guess) {
			continue
		}
		room := min(int(c.room(b.guess)), len(b.slots))
		if room > len(free) {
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
func (b *batch) search(r *remainder) {
	for more := len(b.roots) > 0; more && b.mach.Err() == nil; {
		b.load(r.Spokes)
		b.augment(r)
		hub := &b.roots[0]
		if more = hub.bounds.undecided(b.guess) && hub.Full() && hub.Len() == len(b.slots); more {
			hub.DropSpare()
			hub.loading, hub.skipped = true, 0
		}
	}
}

// eachRelay visits the relays in ascending order, each with its remaining neighbours.
func (b *batch) eachRelay(spokes *scan.File[uint64], visit func(x uint32, ends []uint32)) {
	var x uint32
	ends := b.ends
	_ = scan.Each(read(spokes), func(arcs []uint64) error {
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
func (b *batch) load(spokes *scan.File[uint64]) {
	first, last, wanted := b.names[0], b.names[len(b.names)-1], ample(b.guess)
	b.eachRelay(spokes, func(x uint32, ends []uint32) {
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
func (b *batch) augment(r *remainder) {
	spokes, links, covered := r.Spokes.Share(), r.Links.Share(), narrowing*r.Relays/2
	defer func() { spokes.Remove(); links.Remove() }()
	for len(b.active) > 0 && b.mach.Err() == nil {
		var slots int64
		for _, i := range b.active {
			slots += int64(b.roots[i].Len())
		}
		b.gatherRequests()
		if slots*narrowing > covered {
			b.step(spokes, links, nil, nil)
		} else {
			b.markNeeded()
			fewerSpokes, fewerLinks := scan.Create[uint64](b.mach), scan.Create[uint64](b.mach)
			b.step(spokes, links, fewerSpokes, fewerLinks)
			spokes.Remove()
			links.Remove()
			spokes, links, covered = finish(fewerSpokes), finish(fewerLinks), slots
		}
		b.active = slices.DeleteFunc(b.active, func(i int32) bool { return b.settle(&b.roots[i], !b.roots[i].Advance()) })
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
	// A table no larger than the requests need stays in the processor's cache.
	b.buckets = b.buckets[:min(8*len(b.requests)+1, cap(b.buckets))]
	clear(b.buckets)
	for i := range b.requests {
		head := b.bucket(b.requests[i].vertex)
		b.requests[i].next, *head = *head, int32(i+1)
	}
}

// step answers the requests in one scan. Given writers, it also copies the lists that the active
// roots can still ask for.
func (b *batch) step(spokes, links *scan.File[uint64], fewerSpokes, fewerLinks *scan.Writer[uint64]) {
	link := scan.NewCursor(read(links))
	defer link.Close()
	b.eachRelay(spokes, func(y uint32, ends []uint32) {
		if *b.bucket(y) != 0 {
			b.answer(y, packing.None, ends)
		}
		keep := fewerSpokes != nil && b.needed.has(y)
		for ; link.Valid() && scan.Hi(link.Value()) <= y; link.Advance() {
			x := scan.Lo(link.Value())
			if scan.Hi(link.Value()) < y {
				continue
			}
			if *b.bucket(x) != 0 {
				b.answer(x, y, ends)
			}
			if fewerLinks != nil && b.needed.has(x) {
				fewerLinks.Put(link.Value())
				keep = true
			}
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
