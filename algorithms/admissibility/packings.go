package admissibility

import (
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

const (
	// searchStreams is the most blocks that the streams and writers of a search take.
	searchStreams = 9
	// widening is the factor by which a hub's room grows when it was too little.
	widening = 4
	// leastShare is the part of the undecided vertices that one search takes at least.
	leastShare = 8
)

// ample is the size at which a packing stops growing. What it has beyond guess + 1 spares its
// vertex a search in the next rounds, if they remove little.
func ample(guess int) int { return guess + guess/4 + 2 }

func (c candidate) undecided(guess int) bool { return int(c.Least) <= guess && int(c.Most) > guess }

// room returns the slots that c should get. A hub gets one for only some of its neighbours.
func (c candidate) room(guess int) int64 {
	return min(int64(c.Degree), max(int64(c.Room), 2*int64(ample(guess))))
}

// demand is what some searches would take if all ran at once.
type demand struct{ roots, slots, widest int64 }

func (d *demand) add(other demand) {
	*d = demand{d.roots + other.roots, d.slots + other.slots, max(d.widest, other.widest)}
}

func (d demand) bytes() int64 { return d.roots*rootBytes + d.slots*slotBytes }

// selection is the undecided vertices up to a tier.
type selection struct {
	demand
	guess, tier int
}

func (s selection) has(c candidate) bool {
	return c.undecided(s.guess) && tier(c.Most-uint32(s.guess)) <= s.tier
}

// weakest selects the lowest tiers: as many as fill one batch, or more where batches would be many.
func (known *summary) weakest(mach *scan.Machine, guess int) selection {
	var all demand
	for _, d := range known.tiers {
		all.add(d)
	}
	chosen := selection{guess: guess}
	for i, d := range known.tiers {
		bytes := chosen.bytes() + d.bytes()
		if chosen.roots > 0 && bytes > all.bytes()/leastShare && !flow.CanAllot(mach, flow.Part{Need: scan.Exactly(bytes)}, flow.Streams(mach, searchStreams)) {
			break
		}
		chosen.add(d)
		chosen.tier = i
	}
	return chosen
}

// searchPackings gives the selected vertices new bounds.
func (a *solver) searchPackings(s *flow.Scope, selected selection) {
	t := a.Trial
	bounds := flow.Stage(s, planPackings(s.Mach, a.vertices, t.Rest.Size(), selected.demand), func(s *flow.Scope) *scan.File[candidate] {
		searched := flow.Sub(s, func(s *flow.Scope) *scan.File[candidate] { return a.runBatches(s, t.Rest, selected) })
		updates := flow.Scan(s, searched).Cursor()
		return flow.Scan(s, t.Rest.Bounds).Edit(func(candidates []candidate) []candidate {
			for i := range candidates {
				if updates.Valid() && updates.Value().Vertex == candidates[i].Vertex {
					candidates[i] = updates.Value()
					updates.Advance()
				}
			}
			return candidates
		}).Store()
	})
	t.Rest.Bounds, t.Searched = bounds, t.Searched+selected.roots
	if a.Base.Bounds.Len() == bounds.Len() { // the trial has removed nothing, so these hold for the base too
		a.Base.Bounds = bounds
	}
}

// runBatches returns the selected vertices with new bounds. It searches as many at a time as fit.
func (a *solver) runBatches(s *flow.Scope, r *remainder, selected selection) *scan.File[candidate] {
	size := a.batchSize(s, r, selected)
	parts := a.divide(s, r, selected, size.slots-size.slots/8)
	b := newBatch(s, r.Radius, selected.guess, a.batchSize(s, r, selected)) // the parts have taken some of M
	searched, candidates, inner := flow.Create[candidate](s), flow.Scan(s, r.Bounds).Cursor(), s.Arcs(r.Inner).Rows()
	for part := range parts.first {
		s.Sub(func(s *flow.Scope) {
			around := parts.neighbourhood(s, r, part)
			for b.fill(candidates, inner, selected, parts.end(part)) {
				b.search(s, around)
				for i := range b.roots {
					searched.Put(b.roots[i].bounds)
				}
				s.Mach.SetProgress(searched.Len(), selected.roots)
			}
		})
	}
	s.Poll()
	return searched.File()
}

// batchSize returns how many of the selected roots and their slots fit in M at a time.
func (a *solver) batchSize(s *flow.Scope, r *remainder, selected selection) (size demand) {
	guess := int64(selected.guess)
	least := min(selected.widest, guess+guess/2+4) * slotBytes
	packings := flow.Part{Need: scan.Need{Least: least}, Make: func(_ *flow.Scope, bytes int64) {
		size.roots = min(selected.roots, 1+min(bytes/(selected.bytes()/selected.roots), (bytes-least)/rootBytes))
		size.slots = min(selected.slots, (bytes-(size.roots-1)*rootBytes)/slotBytes, mostSlots)
	}}
	fixed := flow.Part{Need: scan.Exactly(r.Cross.WholeBytes() + 4*(guess+1) + rootBytes + slotBytes + s.Mach.Streams(searchStreams).Least)}
	if !flow.CanAllot(s.Mach, packings, fixed) { // name a budget that also serves the largest guess that is still to come
		held := s.Mach.Memory() - flow.Room(s.Mach)
		flow.Check(s.Mach.TooSmall(held + 2*fixed.Need.Least + 4*int64(ample(a.Upper))*slotBytes))
	}
	s.Allot(packings, fixed)
	return size
}
