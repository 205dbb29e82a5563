package verify

import (
	"errors"
	"maps"
	"math/bits"
	"slices"

	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// bytesPerPath covers the entries and the stack frames of a path's three vertices.
const bytesPerPath = 400

var errBadPacking = errors.New("verify: internal error: a packing does not follow the edges")

// packer finds a largest packing by augmenting paths, one earlier neighbour at a time.
//
// A shortest choice of paths runs from the centre to a gate (an inner vertex that is its
// neighbour), perhaps to a relay (an inner vertex that is not), and to a target (a vertex from
// first on that is neither the centre nor its neighbour). Neighbours from first on are paths
// of their own.
type packer struct {
	s       *flow.Scope
	lists   *lists
	radius  int
	n       int64
	charged int64 // paths

	centre, first uint32
	before        map[uint32]uint32 // of each vertex on a path

	// A failed search stays failed whatever later ones change, so its marks are kept; a
	// successful one takes its own back. Only vertices on paths have marks.
	marks   map[side]struct{}
	fresh   []side
	useless []uint64 // a lossy cache of pairs (call of count, vertex) that need no second look
	calls   uint32
	pending []uint32 // the entries of useless that the current search made
}

// side is a vertex, as it is entered or as it is left.
type side struct {
	vertex uint32
	left   bool
}

func newPacker(s *flow.Scope, lists *lists, radius int, n int64) *packer {
	size := int64(1) << bits.Len64(uint64(min(n, flow.Room(s.Mach)/64)))
	return &packer{
		s: s, lists: lists, radius: radius, n: n, before: map[uint32]uint32{}, marks: map[side]struct{}{},
		useless: flow.Alloc[uint64](s, size), pending: flow.Alloc[uint32](s, size),
	}
}

// count returns the most paths from v to the other vertices from first on, which are disjoint but
// for v, and have their inner vertices before first. It may answer with any number up to low if
// that is all there is, and stop at high. It tries the latest gates first: they have the most
// targets, and are shared by the most centres.
func (p *packer) count(v, first uint32, low, high int64) int64 {
	p.s.Poll()
	from, to := p.lists.of(v)
	if most := min(to-from, p.n-int64(first)-1); most <= low {
		return most
	}
	gatesEnd := p.lists.search(from, to, first)
	direct := to - gatesEnd
	if direct >= high {
		return direct
	}
	p.start(v, first)
	var routed int64
	for i := gatesEnd - 1; i >= from && direct+routed < high && direct+routed+i-from >= low; i-- {
		p.makeRoom(routed + 1)
		gate := p.lists.at(i)
		p.fresh, p.pending = p.fresh[:0], p.pending[:0]
		if p.leaveGate(gate) {
			p.before[gate] = v
			routed++
			p.forgetSearch()
		}
	}
	p.checkPaths(routed)
	return direct + routed
}

func (p *packer) start(v, first uint32) {
	p.centre, p.first = v, first
	clear(p.before)
	clear(p.marks)
	p.calls++
	if p.calls == 0 {
		clear(p.useless)
		p.calls++
	}
}

func (p *packer) makeRoom(paths int64) {
	if paths > p.charged {
		p.charged++
		if p.s.Memory().Charge(bytesPerPath) != nil {
			// The packer has over a sixth of M, and the centre's degree bounds its paths.
			from, to := p.lists.of(p.centre)
			flow.Check(p.s.Mach.TooSmall(p.s.Mach.Memory() + 6*bytesPerPath*(to-from)))
		}
	}
	p.s.Poll()
}

// mark reports whether s is new to the search.
func (p *packer) mark(s side) bool {
	if _, seen := p.marks[s]; seen {
		return false
	}
	p.marks[s], p.fresh = struct{}{}, append(p.fresh, s)
	return true
}

func (p *packer) slot(v uint32) *uint64 { return &p.useless[int(v)&(len(p.useless)-1)] }

func (p *packer) isUseless(v uint32) bool { return *p.slot(v) == scan.Pair(p.calls, v) }

// giveUp notes that v leads nowhere, unless the current search succeeds.
func (p *packer) giveUp(v uint32) {
	if len(p.pending) < cap(p.pending) {
		*p.slot(v), p.pending = scan.Pair(p.calls, v), append(p.pending, v)
	}
}

func (p *packer) forgetSearch() {
	for _, s := range p.fresh {
		delete(p.marks, s)
	}
	for _, v := range p.pending {
		*p.slot(v) = 0
	}
}

// leaveGate looks for a new way on from a gate.
func (p *packer) leaveGate(gate uint32) bool {
	from, to := p.lists.of(gate)
	innerEnd := p.lists.search(from, to, p.first)
	if p.enterTarget(gate, innerEnd, to) {
		return true
	}
	for i := from; i < innerEnd && p.radius == 3; i++ {
		if relay := p.lists.at(i); !p.isUseless(relay) && p.enterRelay(relay) {
			p.before[relay] = gate
			return true
		}
	}
	return false
}

// enterRelay looks for a way to make a vertex the relay of another gate.
func (p *packer) enterRelay(relay uint32) bool {
	if gate, used := p.before[relay]; used {
		return gate != p.centre && p.mark(side{relay, false}) && p.reroute(gate)
	}
	from, to := p.lists.of(relay)
	from = p.lists.search(from, to, p.first)
	if i := p.lists.search(from, to, p.centre); i == to || p.lists.at(i) != p.centre { // it is no gate
		p.before[relay] = p.centre // keeps the search below from entering it again
		if p.enterTarget(relay, from, to) {
			return true
		}
		delete(p.before, relay)
	}
	p.giveUp(relay)
	return false
}

// enterTarget looks among the neighbours from from to to for a target that u can have. It tries
// the free ones first, which keeps the search shallow.
func (p *packer) enterTarget(u uint32, from, to int64) bool {
	for _, wantUsed := range []bool{false, true} {
		for i := from; i < to; i++ {
			target := p.lists.at(i)
			if p.isUseless(target) {
				continue
			}
			owner, used := p.before[target]
			switch {
			case used != wantUsed:
				continue
			case used && p.mark(side{target, false}) && p.reroute(owner),
				!used && target != p.centre && !p.lists.adjacent(p.centre, target):
				p.before[target] = u
				return true
			}
			p.giveUp(target)
		}
	}
	return false
}

// reroute takes the successor away from a gate or a relay that is on a path, if the path can be
// mended. A relay may drop out for its gate to find another way.
func (p *packer) reroute(u uint32) bool {
	if !p.mark(side{u, true}) {
		return false
	}
	gate, onPath := p.before[u]
	if !onPath || gate == p.centre {
		return p.leaveGate(u)
	}
	from, to := p.lists.of(u)
	if p.enterTarget(u, p.lists.search(from, to, p.first), to) {
		return true
	}
	if p.mark(side{u, false}) && p.reroute(gate) {
		delete(p.before, u)
		return true
	}
	return false
}

// checkPaths follows each path back from its target, against the edges alone: so many paths, no
// vertex twice, none too long, the inner vertices before first, and no target a neighbour.
func (p *packer) checkPaths(paths int64) {
	clear(p.marks)
	p.fresh = p.fresh[:0]
	for _, target := range slices.Sorted(maps.Keys(p.before)) { // in order, for the same I/O in every run
		if target < p.first {
			continue
		}
		paths--
		for u, length := target, 1; u != p.centre; u, length = p.before[u], length+1 {
			previous, linked := p.before[u]
			if !linked || length > p.radius || u != target && u >= p.first || u == target && previous == p.centre ||
				!p.mark(side{u, false}) || !p.lists.adjacent(previous, u) {
				flow.Check(errBadPacking)
			}
		}
		if target == p.centre || p.lists.adjacent(p.centre, target) {
			flow.Check(errBadPacking)
		}
	}
	if paths != 0 {
		flow.Check(errBadPacking)
	}
	p.s.Poll()
}
