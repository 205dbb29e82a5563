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

// keeper decides when a sorter offers its runs. A nil one never does.
type keeper struct {
	memo      *scan.Memo
	unoffered int64 // written since the last offer
	whole     bool  // the runs hold all of the input
}

func newKeeper(memo *scan.Memo, whole bool) *keeper {
	if memo == nil {
		return nil
	}
	return &keeper{memo: memo, whole: whole}
}

// wrote notes a new run of some length, in a sort of that total so far, and reports whether to offer.
func (k *keeper) wrote(length, total int64) bool {
	if k == nil {
		return false
	}
	k.unoffered += length
	return k.unoffered >= total/offerStep
}

// ended notes that the runs hold the whole input, and reports whether the last offer lacks any of that.
func (k *keeper) ended() bool {
	if k == nil || k.whole && k.unoffered == 0 {
		return false
	}
	k.whole = true
	return true
}

func (k *keeper) save(state any) error {
	k.unoffered = 0
	return k.memo.Save(state, k.whole)
}

var errShorterInput = scan.ArgumentError("emsort: the input of a resumed sort is shorter than it was under the same key")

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
	in.sorter, s.keeper = s, newKeeper(in.memo, in.state.Whole)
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
		s.fail(errShorterInput)
	}
	s.filling, s.flushed, s.skip = nil, s.sorted, 0
}

// offer notes that so many records were written to a run, and now and then offers all runs. It is
// called only when they hold every sorted buffer.
func (s *Sorter[T]) offer(records int64) {
	if s.keeper.wrote(records, s.sorted) {
		s.save()
	}
}

func (s *Sorter[T]) offerWhole() {
	if s.keeper.ended() {
		s.save()
	}
}

func (s *Sorter[T]) save() {
	if s.err == nil {
		s.fail(s.keeper.save(&sortState[T]{s.runs, s.sorted, s.keeper.whole, s.share, s.unique}))
	}
}

// bytesState is [sortState] for a [BytesSorter].
type bytesState struct {
	Runs    runs[byte]
	Records int64
	Whole   bool
	Bytes   int64 // of the whole input
	Longest int
}

// ResumeBytes is [Resume] for records of any length, in share bytes of M. The function that fills must
// not call the sorter's Sort or Close.
func ResumeBytes(mach *scan.Machine, share int64, key []any, fill func(s *BytesSorter) error) scan.BytesStream {
	if key != nil {
		key = []any{"sort bytes", key}
	}
	var state bytesState
	memo := mach.Memo(key...)
	_, err := memo.Load(&state)
	s := NewBytes(mach, share)
	s.runs, s.spilled, s.keeper = state.Runs, state.Records, newKeeper(memo, state.Whole)
	switch {
	case err != nil:
	case state.Whole:
		s.records, s.bytes, s.longest = state.Records, state.Bytes, state.Longest
	default:
		err = fill(s)
	}
	if err == nil && mach.Err() == nil && s.records < s.spilled {
		err = errShorterInput
	}
	s.fail(err)
	return s.Sort()
}

func (s *BytesSorter) offer(bytes int64) {
	if s.keeper.wrote(bytes, s.bytes) {
		s.save()
	}
}

func (s *BytesSorter) offerWhole() {
	if s.keeper.ended() {
		s.save()
	}
}

func (s *BytesSorter) save() {
	if s.err == nil {
		s.fail(s.keeper.save(&bytesState{s.runs, s.spilled, s.keeper.whole, s.bytes, s.longest}))
	}
}
