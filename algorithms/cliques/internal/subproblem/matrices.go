package subproblem

import (
	"sync"
	"time"

	"github.com/emgraph/emgraph/algorithms/cliques/internal/bitset"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// Position is the part of a checkpoint that says how far the roots of a section are solved.
type Position struct {
	Section Section
	Next    int64 // the roots before this rank are done
}

// OfferGap returns how long a search that began at a time goes on between two states that it offers.
func OfferGap(started time.Time) time.Duration { return min(time.Since(started)/8, 5*time.Second) }

// MatrixSolver is one thread of a search that needs only the edges among each root's candidates,
// and holds them in memory.
type MatrixSolver interface {
	Solve(root uint32, m bitset.Matrix)
}

// MatrixSearch hands the matrices of sections to solvers, on all threads. It leaves out the roots
// that are in no triangle.
type MatrixSearch[S MatrixSolver] struct {
	Progress *flow.Progress
	Started  time.Time
	Vertices int64
	// SolverBytes is the memory of a solver for matrices of up to size rows.
	SolverBytes func(size int) int64
	NewSolver   func(size int, halted func() bool) S
	// Wanted reports whether a root with size candidates still has to be solved.
	Wanted func(size int) bool
	// Collect moves the results of solvers that have finished their roots into the state of Progress.
	Collect func(solvers []S)
}

func (x *MatrixSearch[S]) workerBytes(size int) int64 {
	return 8*int64(bitset.MatrixWords(size)) + x.SolverBytes(size)
}

// Workers returns how many threads fit if matrices have up to size rows. It fails if none does.
func (x *MatrixSearch[S]) Workers(s *flow.Scope, size int) int {
	return WithMargin(s, func(s *flow.Scope) (workers int) {
		each := x.workerBytes(size)
		threads := flow.Part{Need: scan.Need{Least: each}, Make: func(s *flow.Scope, bytes int64) { workers = graph.Workers(s.Mach, bytes, each) }}
		s.Allot(threads, flow.Streams(s.Mach, 4))
		return workers
	})
}

// Solve solves the rest of a section, whose roots have up to size candidates, and drops it.
func (x *MatrixSearch[S]) Solve(s *flow.Scope, at *Position, size int) {
	s.Stage(at.Section.Step(s.Mach, StageSearch), func(s *flow.Scope) {
		mach, workers := s.Mach, min(int64(x.Workers(s, size)), 1+at.Section.Roots.Len())
		halted := func() bool { return mach.Err() != nil }
		s.Charge(workers * x.workerBytes(size))
		solvers, rooms := make([]S, workers), make([][]uint64, workers)
		for i := range workers {
			solvers[i], rooms[i] = x.NewSolver(size, halted), make([]uint64, bitset.MatrixWords(size))
		}
		feed := &matrixFeed{in: at.Section.Read(s, at.Next, halted), wanted: x.Wanted, next: at.Next, end: at.Section.End}

		// The threads meet between rounds, when the roots that are done are all before some rank.
		x.Collect(nil)
		x.Progress.Offer(s)
		for at.Next < at.Section.End {
			x.solveRound(s, feed, solvers, rooms)
			at.Next = feed.next
			x.Collect(solvers)
			x.Progress.Offer(s)
		}
	})
	at.Section.Drop(s)
}

// solveRound solves roots until a state is to be offered, or to the end without checkpoints.
func (x *MatrixSearch[S]) solveRound(s *flow.Scope, feed *matrixFeed, solvers []S, rooms [][]uint64) {
	mach, deadline := s.Mach, time.Now().Add(OfferGap(x.Started))
	s.Parallel(len(solvers), len(solvers), func(worker, _ int) {
		for root, m, ok := feed.take(rooms[worker]); ok; root, m, ok = feed.take(rooms[worker]) {
			m.Mirror()
			solvers[worker].Solve(root, m)
			mach.SetProgress(int64(root), x.Vertices)
			if mach.Err() != nil || x.Progress.Enabled() && time.Now().After(deadline) {
				return
			}
		}
	})
}

// matrixFeed reads the matrices of a section for several threads.
type matrixFeed struct {
	reading   sync.Mutex
	in        *Reader
	wanted    func(size int) bool
	next, end int64 // the roots before next have been taken
}

// take reads the upper triangle of the next wanted root into room.
func (f *matrixFeed) take(room []uint64) (root uint32, upper bitset.Matrix, ok bool) {
	f.reading.Lock()
	defer f.reading.Unlock()
	for f.in.Next() {
		if f.in.HasRows() && f.wanted(f.in.Size) {
			f.next = int64(f.in.Root) + 1
			upper = f.in.UpperMatrix(room)
			return f.in.Root, upper, !f.in.halted() // after a fault, rows may be missing
		}
	}
	f.next = f.end
	return 0, bitset.Matrix{}, false
}
