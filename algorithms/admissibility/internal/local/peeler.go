// Package local peels a graph by path packings one vertex at a time, through caches. It is for a graph
// that package cascade has arranged, so that the lists around a vertex share a few blocks.
//
// Each remaining vertex has a lower bound on its packing. A removal lowers the bounds nearby, and a
// vertex is searched when its bound has fallen to the width. A hub costs little while it remains, since
// paths end there. Once removed it has at most width remaining neighbours, so few searches cross it.
package local

import (
	"github.com/emgraph/emgraph/algorithms/admissibility/internal/packing"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

const (
	// longList is the degree above which a list is not read whole for each path that crosses its vertex.
	// Vertices above it, and above its square, also wait for all those of lower degree.
	longList      = 64
	degreeClasses = 3
	// usualSlots is how many neighbours a search takes in at a time, unless the width asks for more.
	usualSlots = 256
	// pollSteps is the number of vertices between two looks at the budget.
	pollSteps = 64
	// A peeling also pauses once it has taken a vertex for every pauseArcs arcs, and at least pauseVertices.
	// Its time goes into searches, even where they move few blocks.
	pauseArcs, pauseVertices = 8, 2048
)

// Problem is an arranged graph, of which some vertices may be gone.
type Problem struct {
	Radius    int
	Lists     *graph.Adjacency
	Names     *graph.Table[uint32]
	MaxDegree int64
	Left      int64 // the remaining vertices
	// Width and Widest are the first and the last width that may be asked for.
	Width, Widest int
	Budget        cascade.Budget
	Pause         int64 // the blocks after which the peeling stops for a checkpoint
}

// Stop says why a peeling has ended.
type Stop int

// The reasons to stop.
const (
	Settled    Stop = iota // no remaining vertex has a bound within the width
	Paused                 // it is time for a checkpoint
	OverBudget             // single steps cost too many blocks, or the width too much memory
)

// Peeler removes vertices. It lasts as long as its scope.
type Peeler struct {
	Problem
	scope   *flow.Scope
	file    *graph.Table[State]
	states  *graph.Cache[State]
	names   *graph.Cache[uint32]
	lists   graph.AdjacencyReader
	due     []*cascade.Agenda // by class of degree
	removed flow.Writer[uint32]
	slots   []packing.Slot
	ends    []uint32
	seen    []uint64 // the vertices that a removal has reached, by their low bits

	scanned    int64 // blocks, beside those of the caches
	taken      int64 // from the agendas
	steps      int
	overBudget bool
}

// New returns a peeler that changes the states in place.
func New(s *flow.Scope, problem Problem, states *graph.Table[State]) *Peeler {
	p := &Peeler{Problem: problem, scope: s, file: states}
	neighbours := p.Lists.Neighbours
	if p.MaxDegree > longList { // endsOf reorders long lists
		neighbours = s.Values(neighbours).Store()
	}
	parts := p.parts(s.Mach, neighbours, degreeClasses)
	if !flow.CanAllot(s.Mach, parts...) {
		parts = p.parts(s.Mach, neighbours, 1)
	}
	s.Allot(parts...)
	p.removed = flow.Create[uint32](s)
	return p
}

// Fits reports whether M has room for a peeler of so many vertices, at a width.
func Fits(mach *scan.Machine, vertices int64, width int) bool {
	const caches, blocksEach = 4, 3
	_, agenda := cascade.NewAgenda(mach, vertices)
	p := Peeler{Problem: Problem{Width: width, Widest: width}}
	return ample(width) < MostPaths && flow.CanAllot(mach, agenda, p.searchPart(), flow.Streams(mach, caches*blocksEach+2))
}

// parts gives each file room by its size, but the states more: a change costs a write, and reaches further.
func (p *Peeler) parts(mach *scan.Machine, neighbours *scan.File[uint32], classes int) []flow.Part {
	n := p.file.Len()
	parts := []flow.Part{
		p.searchPart().Weight(4), flow.Streams(mach, 2), flow.Cached(mach, &p.states, p.file).Weight(16), flow.Cached(mach, &p.names, p.Names).Weight(4),
		flow.Cached(mach, &p.lists.Starts, p.Lists.Starts).Weight(12),
		flow.Cached(mach, &p.lists.Neighbours, neighbours).Weight(int(min(6*neighbours.Len()/n+1, 48))),
	}
	p.due = make([]*cascade.Agenda, classes)
	for class := range p.due {
		var part flow.Part
		p.due[class], part = cascade.NewAgenda(mach, n)
		parts = append(parts, part)
	}
	return parts
}

// Wake makes the vertices due whose bounds are within a width, and returns the least bound of all.
func (p *Peeler) Wake(width int) (least int) {
	p.Width, least = width, MostPaths
	isDue := func(state State) bool {
		if state.Remains() {
			least = min(least, state.paths())
		}
		return state.Remains() && state.paths() <= width
	}
	flow.Check(p.states.Flush())
	p.scanned += p.scope.Mach.Blocks(4 * p.file.Len())
	for v := range flow.Where(flow.Scan(p.scope, p.file), isDue).All() {
		p.due[0].Add(v)
	}
	return least
}

// Peel removes the due vertices that have at most Width paths, and those that this frees in turn.
func (p *Peeler) Peel() Stop {
	defer p.scope.Poll()
	if slotsFor(p.Width) > int64(cap(p.slots)) || ample(p.Width) >= MostPaths {
		return OverBudget
	}
	for p.check(); !p.overBudget; p.step() {
		v, found := p.take()
		if !found {
			return Settled
		}
		if p.isLow(v) {
			p.remove(v)
		}
		if p.taken++; p.taken%pollSteps == 0 && !p.overBudget && p.shouldPause() {
			return Paused
		}
	}
	return OverBudget
}

func (p *Peeler) shouldPause() bool {
	return p.transfers() >= p.Pause || p.taken >= max(p.Lists.Neighbours.Len()/pauseArcs, pauseVertices)
}

// Finish writes the states back, and returns the names of the removed vertices in order.
func (p *Peeler) Finish() *scan.File[uint32] {
	flow.Check(p.states.Flush())
	return p.removed.File()
}

// take returns a due vertex of the lowest class of degree. A hub is thus searched only when the
// cascades around it have ended.
func (p *Peeler) take() (v uint32, found bool) {
	for class := 0; class < len(p.due); {
		if v, found = p.due[class].Take(); !found {
			class++
		} else if own := p.class(v); own > class {
			p.due[own].Add(v)
		} else {
			break
		}
	}
	return v, found
}

func (p *Peeler) class(v uint32) (class int) {
	from, to := p.lists.Span(v)
	for most := int64(longList); to-from > most && class+1 < len(p.due); most *= longList {
		class++
	}
	return class
}

// remove takes u out, and lowers the bound of each vertex that may have had a path to it.
func (p *Peeler) remove(u uint32) {
	p.removed.Put(p.names.At(int64(u)))
	p.Left--
	ends, relays := 0, false
	for w, state := range p.neighbours(u) {
		if state.Remains() {
			ends++
			p.visit(w)
		} else if state.ends() >= p.leastEnds() {
			relays = true
		}
		p.update(w, state, state.withoutNeighbour())
	}
	p.states.Set(int64(u), Removed(ends))
	if !relays {
		return
	}
	for x, state := range p.neighbours(u) {
		if state.Remains() {
			continue
		}
		p.weaken(x, state)
		if p.Radius == 3 {
			for y, state := range p.neighbours(x) {
				if !state.Remains() && y != u {
					p.weaken(y, state)
				}
			}
		}
	}
}

// leastEnds is the number of remaining neighbours that a removed vertex needs for a path to cross it.
func (p *Peeler) leastEnds() int { return 4 - p.Radius }

// weaken lowers the bounds of the remaining neighbours of a removed vertex.
func (p *Peeler) weaken(x uint32, state State) {
	if state.ends() == 0 || !p.visit(x) {
		return
	}
	for _, v := range p.endsOf(x, state) {
		if p.visit(v) {
			state := p.states.At(int64(v))
			p.update(v, state, state.withoutPath())
		}
	}
}

// visit reports whether the last removal may not have reached v yet. A vertex that it forgets gets a
// lower bound than it could have, which costs a search at most.
func (p *Peeler) visit(v uint32) bool {
	entry, mark := &p.seen[v&uint32(len(p.seen)-1)], scan.Pair(uint32(p.Left+1), v)
	isNew := *entry != mark
	*entry = mark
	return isNew
}

func (p *Peeler) update(v uint32, old, state State) {
	if state == old {
		return // a block that stays clean is not written
	}
	p.states.Set(int64(v), state)
	if state.Remains() && state.paths() == p.Width {
		p.due[0].Add(v)
	}
}

// neighbours yields those of v with their states. The loop may use the caches.
func (p *Peeler) neighbours(v uint32) func(yield func(uint32, State) bool) {
	return func(yield func(uint32, State) bool) {
		for at, to := p.lists.Span(v); at < to; at++ {
			if w := p.lists.Neighbours.At(at); !yield(w, p.states.At(int64(w))) {
				return
			}
		}
	}
}

// endsOf returns the remaining neighbours of a removed vertex, ascending, until the next call. In a long
// list it moves them to the front, so that the next call need not read on.
func (p *Peeler) endsOf(x uint32, state State) []uint32 {
	ends, list := p.ends[:0], p.lists.Neighbours
	if state.ends() == 0 {
		return nil
	}
	from, to := p.lists.Span(x)
	for at := from; at < to && len(ends) < state.ends(); at++ {
		w := list.At(at)
		if !p.states.At(int64(w)).Remains() {
			continue
		}
		if front := from + int64(len(ends)); to-from > longList && at > front {
			other := list.At(front)
			list.Set(front, w)
			list.Set(at, other)
		}
		ends = append(ends, w)
	}
	return ends
}

// step counts a vertex that was looked at, and now and then checks the budget.
func (p *Peeler) step() {
	if p.steps++; p.steps%pollSteps == 0 {
		p.check()
	}
}

func (p *Peeler) check() {
	p.scope.Poll()
	p.scope.Mach.SetProgress(p.file.Len()-p.Left, p.file.Len())
	p.overBudget = p.overBudget || !p.Budget.Covers(p.transfers(), p.removed.Len())
}

func (p *Peeler) transfers() int64 {
	blocks := p.scanned + p.states.Transfers() + p.names.Transfers() + p.lists.Starts.Transfers() + p.lists.Neighbours.Transfers()
	for _, agenda := range p.due {
		blocks += agenda.Transfers()
	}
	return blocks
}
