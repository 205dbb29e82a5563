package admissibility

import (
	"math"
	"slices"
	"unsafe"

	"github.com/emgraph/emgraph/algorithms/admissibility/internal/packing"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

const (
	rootBytes = int64(unsafe.Sizeof(root{})) + 24
	slotBytes = packing.SlotBytes + packing.RequestBytes/slotsPerRequest + 2*filterBytes
	// The requests of a step that do not fit wait for the next.
	slotsPerRequest = 2
	filterBytes     = 2
	mostSlots       = math.MaxInt32 / 4
	// narrowing is the factor by which the slots under search shrink before the lists that they
	// need are copied to smaller files.
	narrowing = 3
	// fewBlocks is the size under which lists are not worth a copy.
	fewBlocks = 8
	// threadSlots is the least part of a batch that is worth a thread.
	threadSlots = 1 << 13
)

// batch finds the packings of some remaining vertices, its roots, while the relays' lists stream
// past. One scan gives each root a greedy packing, which settles most. The others then search
// breadth-first for augmenting paths, all in step: each names the lists that it wants next, and
// one scan serves them all.
type batch struct {
	radius, guess int

	roots  []root
	names  []uint32 // of the roots, ascending
	active []int32  // the roots under search
	slots  []packing.Slot

	requests []*packing.Requests // of each thread
	passing  passing
	marked   packing.Filter // the roots while they load, and then the firsts of the active ones
	ends     []uint32
}

type root struct {
	packing.Packing
	bounds candidate
	// from is the first removed neighbour to take in, and skipped counts those from there on that
	// had no slot.
	from, skipped uint32
}

// neighbourhood holds at least the relays' lists that some roots can ask for.
type neighbourhood struct{ cross, links *graph.Lists }

func newBatch(s *flow.Scope, radius, guess int, size demand) *batch {
	s.Charge(size.bytes() + slotBytes + 4*int64(guess+1))
	b := &batch{
		radius: radius, guess: guess,
		roots: make([]root, 0, size.roots), names: make([]uint32, 0, size.roots), active: make([]int32, 0, size.roots),
		slots: make([]packing.Slot, size.slots), ends: make([]uint32, 0, guess+1),
		marked: packing.NewFilter(size.slots * filterBytes),
	}
	workers := min(int64(graph.Workers(s.Mach, size.slots, threadSlots)), size.roots)
	for range workers {
		slots := size.slots / workers
		b.requests = append(b.requests, packing.NewRequests(int(slots/slotsPerRequest+1), packing.NewFilter(slots*filterBytes)))
	}
	return b
}

// fill takes the next selected vertices before end as roots, each with the paths to its remaining
// neighbours. It reports whether there were any.
func (b *batch) fill(candidates *scan.Cursor[candidate], inner flow.Rows, selected selection, end uint32) bool {
	b.roots, b.names = b.roots[:0], b.names[:0]
	for free := b.slots; candidates.Valid() && candidates.Value().Vertex < end; candidates.Advance() {
		c := candidates.Value()
		if !selected.has(c) {
			continue
		}
		room := min(int(c.room(b.guess)), len(b.slots))
		if room > len(free) || len(b.roots) == cap(b.roots) {
			break
		}
		r := root{Packing: packing.New(c.Vertex, free[:room]), bounds: c}
		for _, w := range inner.Append(b.ends, c.Vertex) {
			r.AddEnd(w)
		}
		b.roots, b.names, free = append(b.roots, r), append(b.names, c.Vertex), free[room:]
	}
	return len(b.roots) > 0
}

// search bounds the packings of the roots. It decides all but hubs that could have had more room.
// A hub that has all the room takes its neighbours in turns, and keeps those that have a path.
func (b *batch) search(s *flow.Scope, around neighbourhood) {
	for {
		b.augment(s, around, b.packGreedily(s, around))
		hub := &b.roots[0]
		if !hub.bounds.undecided(b.guess) || !hub.Full() || hub.Len() < len(b.slots) {
			return
		}
		hub.DropSpare()
		hub.skipped = 0
	}
}

// packGreedily gives the roots their removed neighbours, with a path for each that has a free end.
// The roots that this does not settle become active. It returns the number of relays.
func (b *batch) packGreedily(s *flow.Scope, around neighbourhood) (relays int64) {
	clear(b.marked)
	for _, v := range b.names {
		b.marked.Add(v)
	}
	b.pass(s, neighbourhood{cross: around.cross}, func(worker int, x uint32, ends, _ []uint32) {
		if worker == 0 {
			relays++
		}
		first, end := worker*len(b.roots)/len(b.requests), (worker+1)*len(b.roots)/len(b.requests)
		if first == end {
			return
		}
		for _, v := range ends {
			if v-b.names[first] > b.names[end-1]-b.names[first] || !b.marked.MayHave(v) {
				continue
			}
			if i, found := slices.BinarySearch(b.names[first:end], v); found {
				b.addFirst(&b.roots[first+i], x, ends)
			}
		}
	})
	b.active = b.active[:0]
	for i := range b.roots {
		b.roots[i].Start()
		if !b.settle(&b.roots[i], b.roots[i].Spare == 0) {
			b.active = append(b.active, int32(i))
		}
	}
	return relays
}

func (b *batch) addFirst(r *root, x uint32, ends []uint32) {
	switch {
	case x < r.from:
	case r.Paths < ample(b.guess) && !r.Full():
		r.AddFirst(x, ends, b.radius == 3)
	case r.skipped == 0:
		r.from, r.skipped = x, 1
	default:
		r.skipped++
	}
}

// settle updates the bounds of a root, and reports whether its search is over. Its packing may be
// known to be the largest that the neighbours in its slots allow.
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

// augment runs the searches of the active roots to their ends. As they become fewer, it narrows
// the neighbourhood of so many relays down to what they can still ask for.
func (b *batch) augment(s *flow.Scope, around neighbourhood, relays int64) {
	var narrowed neighbourhood
	for covered := narrowing * relays / 2; len(b.active) > 0; {
		var slots int64
		for _, requests := range b.requests {
			requests.Clear()
		}
		for turn, i := range b.active {
			slots += int64(b.roots[i].Len())
			b.requests[turn*len(b.requests)/len(b.active)].Gather(&b.roots[i].Packing)
		}
		if slots*narrowing > covered || around.cross.Size(s.Mach).Blocks+around.links.Size(s.Mach).Blocks < fewBlocks {
			b.serve(s, around, nil)
		} else {
			around, covered = b.serveAndNarrow(s, around), slots
			s.Drop(narrowed)
			narrowed = around
		}
		b.active = slices.DeleteFunc(b.active, func(i int32) bool {
			r := &b.roots[i] // one with ample paths has missed offers, and must not advance
			return b.settle(r, r.Paths < ample(b.guess) && !r.Advance())
		})
	}
	s.Drop(narrowed)
}

// serve answers the requests in one scan. Unless keep is nil, it sees the lists too.
func (b *batch) serve(s *flow.Scope, around neighbourhood, keep func(y uint32, ends, links []uint32)) {
	wanted := ample(b.guess)
	b.pass(s, around, func(worker int, y uint32, ends, links []uint32) {
		if len(links) == 0 {
			b.requests[worker].Answer(y, packing.None, ends, wanted)
		}
		b.requests[worker].AnswerAll(links, y, ends, wanted)
		if keep != nil && worker == 0 {
			keep(y, ends, links)
		}
	})
}

// serveAndNarrow also copies the lists of the active roots' firsts, and of the relays next to those.
func (b *batch) serveAndNarrow(s *flow.Scope, around neighbourhood) neighbourhood {
	clear(b.marked)
	for _, i := range b.active {
		for x := range b.roots[i].Firsts {
			b.marked.Add(x)
		}
	}
	cross, links, last := s.CreateLists(around.cross.Vertices), s.CreateLists(around.cross.Vertices), uint32(graph.None)
	b.serve(s, around, func(y uint32, ends, firsts []uint32) {
		needed := b.marked.MayHave(y)
		for i, x := range firsts {
			if b.marked.MayHave(x) {
				links.Put(y, firsts[i:i+1])
				needed = true
			}
		}
		if y != last && needed {
			cross.Put(y, ends)
			last = y
		}
	})
	return neighbourhood{cross.Lists(), links.Lists()}
}
