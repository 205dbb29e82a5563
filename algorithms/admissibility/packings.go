package admissibility

import (
	"sync"

	"github.com/emgraph/emgraph/scan"
)

const (
	// batchBlocks is the most streams and writers that a batch has open.
	batchBlocks = 4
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

// searchPackings returns the vertices whose bounds left open whether they have more than Guess
// paths, with new bounds. It takes as many at a time as fit, in a batch for each thread.
func (s *solver) searchPackings(r *remainder) (*scan.File[candidate], error) {
	var roots, slots, widest int64
	each(r.Left.Scan(), func(c candidate) {
		if c.undecided(s.Guess) {
			roots, slots, widest = roots+1, slots+c.room(s.Guess), max(widest, c.room(s.Guess))
		}
	})
	if roots == 0 {
		return nil, nil
	}
	searched := scan.Create[candidate](s.mach)
	defer searched.Close()
	left, inner := scan.NewCursor(r.Left.Scan()), scan.NewCursor(r.Inner.Scan())
	defer left.Close()
	defer inner.Close()
	mem := s.mach.Account()
	defer mem.Release()
	batches, err := s.newBatches(mem, roots, slots, widest)
	if err != nil {
		return nil, err
	}
	for left.Valid() && s.mach.Err() == nil {
		var searches sync.WaitGroup
		for _, b := range batches {
			b.fill(left, inner)
			searches.Go(func() { b.search(r) })
		}
		searches.Wait()
		for _, b := range batches {
			b.report(searched)
		}
		s.mach.SetProgress(searched.Len(), roots)
	}
	return searched.Finish()
}

// newBatches divides the free memory, or as much of it as so many roots and slots can use.
func (s *solver) newBatches(mem *scan.Reservation, roots, slots, widest int64) ([]*batch, error) {
	fixed := batchBlocks*int64(s.mach.BlockSize()) + 4*int64(s.Guess+1) + rootBytes + slotBytes
	least := min(widest, 2*int64(s.Guess+2)) * slotBytes
	free := s.mach.Free()
	count := max(1, min(int64(s.mach.Threads()), free/(2*fixed+parallelPackings*least), 1+slots/parallelSlots))
	bytes := free/count - fixed
	if bytes < least+least/4 {
		return nil, s.mach.TooSmall(s.mach.Memory() - free + 2*(fixed+2*int64(ample(s.Upper))*slotBytes))
	}
	rootsEach := min(roots, 1+min(bytes/(rootBytes+slots/roots*slotBytes), (bytes-least)/rootBytes))
	slotsEach := min(slots/count+widest, slots, (bytes-(rootsEach-1)*rootBytes)/slotBytes, mostSlots)
	if err := mem.Charge(count * (4*int64(s.Guess+1) + rootsEach*rootBytes + (slotsEach+1)*slotBytes)); err != nil {
		return nil, err
	}
	batches := make([]*batch, count)
	for i := range batches {
		batches[i] = newBatch(s.mach, s.options.Radius, s.Guess, int(rootsEach), int(slotsEach))
	}
	return batches, nil
}
