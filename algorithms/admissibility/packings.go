package admissibility

import (
	"sync"

	"github.com/emgraph/emgraph/scan"
)

const (
	// The most streams and writers that a batch has open, and a round beside its batches.
	batchBlocks = 4
	roundBlocks = 3
	// A second batch at a time halves the room of the first, so it must pay: each needs room for
	// so many packings, and all together so many slots.
	parallelPackings = 8
	parallelSlots    = 4096
	// widening is the factor by which a hub's room grows when it was too little.
	widening = 8
)

// ample is the size at which a packing stops growing. What it has beyond guess + 1 spares its
// vertex a search in the next rounds, if they remove little.
func ample(guess int) int { return guess + guess/4 + 2 }

func (c candidate) undecided(guess int) bool { return int(c.Least) <= guess && int(c.Most) > guess }

// room returns the slots that c should get. A hub gets one for only some of its neighbours.
func (c candidate) room(guess int) int64 {
	return min(int64(c.Degree), max(int64(c.Room), 2*int64(ample(guess))))
}

// demand is what the searches of a round would take if all ran at once.
type demand struct{ roots, slots, widest int64 }

// layout is how a round divides its memory: so many batches, with so many roots and slots each.
type layout struct{ batches, roots, slots int64 }

// searchPackings returns the vertices whose bounds left open whether they have more than Guess
// paths, with new bounds. It takes as many at a time as fit, in a batch for each thread.
func (s *solver) searchPackings(r *remainder) (*scan.File[candidate], error) {
	var d demand
	each(r.Left.Scan(), func(c candidate) {
		if c.undecided(s.Guess) {
			d = demand{d.roots + 1, d.slots + c.room(s.Guess), max(d.widest, c.room(s.Guess))}
		}
	})
	if d.roots == 0 {
		return nil, nil
	}
	l, err := s.layoutFor(d)
	if err != nil {
		return nil, err
	}
	mem := s.mach.Account()
	defer mem.Release()
	parts, err := s.divide(mem, r, d.slots, l.slots-l.slots/8)
	defer parts.remove()
	if err != nil {
		return nil, err
	}
	if l, err = s.layoutFor(d); err != nil {
		return nil, err
	}
	if err := mem.Charge(l.batches * (4*int64(s.Guess+1) + l.roots*rootBytes + (l.slots+1)*slotBytes)); err != nil {
		return nil, err
	}
	batches := make([]*batch, l.batches)
	for i := range batches {
		batches[i] = newBatch(s.mach, s.options.Radius, s.Guess, int(l.roots), int(l.slots))
	}
	return s.runBatches(batches, r, parts, d.roots)
}

func (s *solver) runBatches(batches []*batch, r *remainder, parts *parts, roots int64) (*scan.File[candidate], error) {
	searched := scan.Create[candidate](s.mach)
	defer searched.Close()
	left, inner := scan.NewCursor(r.Left.Scan()), scan.NewCursor(r.Inner.Scan())
	defer left.Close()
	defer inner.Close()
	for left.Valid() && s.mach.Err() == nil {
		var searches sync.WaitGroup
		for _, b := range batches {
			b.fill(left, inner, parts)
			searches.Go(b.search)
		}
		searches.Wait()
		for _, b := range batches {
			b.report(searched)
		}
		s.mach.SetProgress(searched.Len(), roots)
	}
	return searched.Finish()
}

// layoutFor divides the free memory, or as much of it as the searches can use.
func (s *solver) layoutFor(d demand) (layout, error) {
	block := int64(s.mach.BlockSize())
	fixed := batchBlocks*block + 4*int64(s.Guess+1) + rootBytes + slotBytes
	least := min(d.widest, int64(s.Guess+s.Guess/2+4)) * slotBytes
	free := s.mach.Free() - roundBlocks*block
	l := layout{batches: max(1, min(int64(s.mach.Threads()), free/(2*fixed+parallelPackings*least), 1+d.slots/parallelSlots))}
	bytes := free/l.batches - fixed
	if bytes < least {
		return l, s.mach.TooSmall(s.mach.Memory() - free + 2*(fixed+2*int64(ample(s.Upper))*slotBytes))
	}
	l.roots = min(d.roots, 1+min(bytes/(rootBytes+d.slots/d.roots*slotBytes), (bytes-least)/rootBytes))
	l.slots = min(d.slots/l.batches+d.widest, d.slots, (bytes-(l.roots-1)*rootBytes)/slotBytes, mostSlots)
	return l, nil
}
