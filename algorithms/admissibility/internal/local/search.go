package local

import (
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/admissibility/internal/packing"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// ample is the size at which a packing stops growing. What it has beyond width + 1 lets it lose ends
// without another search.
func ample(width int) int { return width + width/2 + 2 }

// slotsFor is the least room of a search: a slot for each path, and half as many for firsts without one.
func slotsFor(width int) int64 { return int64(ample(width) + ample(width)/2) }

// searchPart is the room for one packing, for the ends of one removed vertex, and for what one removal reaches.
func (p *Peeler) searchPart() flow.Part {
	const entryBytes = packing.SlotBytes + 4 + 8
	need := scan.Need{Least: entryBytes * slotsFor(p.Width), Most: entryBytes * max(slotsFor(p.Widest), usualSlots)}
	return flow.Part{Need: need, Make: func(s *flow.Scope, bytes int64) {
		p.slots, p.ends = flow.Alloc[packing.Slot](s, bytes/entryBytes), flow.Alloc[uint32](s, bytes/entryBytes)
		p.seen = flow.Alloc[uint64](s, 1<<bits.Len(uint(len(p.slots)/2)))
	}}
}

// isLow reports whether v has at most Width paths, and otherwise renews its bound. A search that passes
// the budget says no, and leaves a bound that is within the width.
func (p *Peeler) isLow(v uint32) bool {
	from, to := p.lists.Span(v)
	if min(to-from, p.Left-1) <= int64(p.Width) {
		return true
	}
	room := min(to-from, int64(len(p.slots)))
	paths := packing.New(v, p.slots[:room])
	ends, firsts := 0, 0
	for w, state := range p.neighbours(v) {
		if state.Remains() {
			if ends++; ends <= p.Width {
				paths.AddEnd(w)
			}
		} else if state.ends() >= p.leastEnds() {
			firsts++
		}
	}
	if ends+firsts <= p.Width {
		return true
	}
	if ends <= p.Width {
		p.grow(&paths)
	}
	state := Remaining(paths.Paths, ends)
	p.states.Set(int64(v), state)
	return state.paths() <= p.Width && !p.overBudget
}

// grow adds paths through removed neighbours until there are more than Width, or no more can be had. A
// hub takes its neighbours in turns, and keeps those that have a path.
func (p *Peeler) grow(paths *packing.Packing) {
	for x, state := range p.neighbours(paths.Root) {
		if state.Remains() || state.ends() < p.leastEnds() {
			continue
		}
		if paths.Full() {
			if p.augment(paths); paths.Paths > p.Width {
				return
			}
			paths.DropSpare()
		}
		paths.AddFirst(x, p.endsOf(x, state), p.Radius == 3)
		if p.step(); p.overBudget || paths.Paths >= ample(p.Width) {
			return
		}
	}
	if paths.Paths+paths.Spare > p.Width {
		p.augment(paths)
	}
}

// augment searches until the packing has more than Width paths, or is the largest that its slots allow.
func (p *Peeler) augment(paths *packing.Packing) {
	for paths.Start(); paths.Paths <= p.Width && paths.Spare > 0; {
		for node, x := range paths.Frontier {
			if p.offer(paths, node, x); p.overBudget || paths.Paths > p.Width {
				return
			}
		}
		if !paths.Advance() {
			return
		}
	}
}

// offer gives a node of the search the lists around its vertex x.
func (p *Peeler) offer(paths *packing.Packing, node packing.Node, x uint32) {
	p.step()
	had := paths.Paths
	paths.Offer(node, packing.None, p.endsOf(x, p.states.At(int64(x))))
	if p.Radius == 2 || !node.IsFirst() {
		return
	}
	for y, state := range p.neighbours(x) {
		if paths.Paths > had {
			return
		}
		if !state.Remains() && state.ends() > 0 {
			paths.Offer(node, y, p.endsOf(y, state))
		}
	}
}
