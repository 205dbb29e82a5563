package emsort

import "github.com/emgraph/emgraph/scan"

const (
	// offerStep spaces the offers of a sort, each of which lists all runs: one follows once the sort has
	// written this part of its records again.
	offerStep = 16
	// skipRecords is the buffer through which skipped records pass.
	skipRecords = 256
)

// sortState is what the work directory has of a sort.
type sortState[T Key] struct {
	Runs    runs[T]
	Records int64 // the first of the input, with repeats, that the runs hold
	Whole   bool  // those are all
	Share   int64
	Unique  bool
}

// keeper offers the runs of a sorter.
type keeper struct {
	memo      *scan.Memo
	unoffered int64 // records written since the last offer
	whole     bool
}

// Input is how the function that fills a sort of [Resume] gets its sorter.
type Input[T Key] struct {
	memo    *scan.Memo
	state   sortState[T]
	skipped bool
	sorter  *Sorter[T]
}

// Resume returns in ascending order the records that fill puts into a sorter, and keeps the finished
// runs in the work directory. A later run takes those. It drops the records that they hold as fill
// puts them again, and if they hold all, it does not call fill.
//
// So fill must have no other effect, and key, which is that of a [scan.Memo], must decide its records
// and their order. Where that is not so, as when several threads put them, give a nil key.
func Resume[T Key](mach *scan.Machine, key []any, fill func(in *Input[T]) error) scan.Stream[T] {
	if key != nil {
		key = []any{"sort", sizeOf[T](), key}
	}
	in := &Input[T]{memo: mach.Memo(key...)}
	defer in.close()
	_, err := in.memo.Load(&in.state)
	switch {
	case err != nil:
	case in.state.Whole:
		in.Skip()
		in.Use(New[T](mach, min(in.state.Share, mach.Free()))).unique = in.state.Unique
	default:
		err = fill(in)
	}
	if err != nil {
		return scan.Failed[T](mach, err)
	}
	return in.sorter.Sort()
}

// Skip returns how many first records the runs hold, and leaves it to the caller not to put those. It
// spares reading them. Call it before [Input.Use].
func (in *Input[T]) Skip() int64 {
	in.skipped = true
	return in.state.Records
}

// Use takes a new sorter as that of the sort, and returns it. The function that fills must call it
// once, unless it fails, and must not call the sorter's Sort or Close.
func (in *Input[T]) Use(s *Sorter[T]) *Sorter[T] {
	in.sorter = s
	if in.memo != nil {
		s.keeper = &keeper{memo: in.memo, whole: in.state.Whole}
	}
	s.runs, s.sorted, in.state.Runs = in.state.Runs, in.state.Records, nil
	if in.skipped {
		s.flushed = s.sorted
	} else {
		s.skip = s.sorted
	}
	return s
}

func (in *Input[T]) close() {
	in.state.Runs.remove()
	if in.sorter != nil {
		in.sorter.Close()
	}
}

// skipMore drops the records in filling, and makes room for the next.
func (s *Sorter[T]) skipMore() {
	dropped := int64(len(s.filling))
	s.skip, s.flushed = s.skip-dropped, s.flushed+dropped
	switch {
	case s.skip == 0:
		s.filling = nil
		s.makeRoom()
	case s.filling == nil:
		s.filling = make([]T, 0, min(s.skip, skipRecords))
	default:
		s.filling = s.filling[:0:min(s.skip, skipRecords)]
	}
}

// endSkip drops the last records of an input that ends with those that the runs hold.
func (s *Sorter[T]) endSkip() {
	if s.skip == 0 {
		return
	}
	if int64(len(s.filling)) != s.skip && s.mach.Err() == nil {
		s.fail(scan.ArgumentError("emsort.Resume: the input is shorter than it was under the same key"))
	}
	s.filling, s.flushed, s.skip = nil, s.sorted, 0
}

// offer notes that so many records were written to a run, and now and then offers all runs. It is
// called only when they hold every sorted buffer.
func (s *Sorter[T]) offer(records int64) {
	if k := s.keeper; k != nil {
		if k.unoffered += records; k.unoffered >= s.sorted/offerStep {
			s.save()
		}
	}
}

// offerWhole offers the runs, which hold the whole input, unless the last offer says so already.
func (s *Sorter[T]) offerWhole() {
	if k := s.keeper; k != nil && (!k.whole || k.unoffered > 0) {
		k.whole = true
		s.save()
	}
}

func (s *Sorter[T]) save() {
	if k := s.keeper; s.err == nil {
		k.unoffered = 0
		s.fail(k.memo.Save(&sortState[T]{s.runs, s.sorted, k.whole, s.share, s.unique}, k.whole))
	}
}
