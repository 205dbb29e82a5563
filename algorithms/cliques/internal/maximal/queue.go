package maximal

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/emgraph/emgraph/scan"
)

const (
	// groupHeader is the words that start a group of a batch: the size of its node, the node's
	// length, the size of the clique so far, and the number of moves. Then come that clique if
	// cliques are listed, the node, and the moves.
	groupHeader = 4
	// batchWork is the predicted work, in rows and arcs, at which a batch goes to a thread.
	batchWork = 1 << 16
)

// batch is light nodes for one thread, and what it found in them.
type batch struct {
	words  []uint64
	work   int
	group  int    // offset of the last group
	serial uint64 // of its node
	end    position

	sizes   []int64   // counted cliques
	cliques []uint32  // listed ones: each its size, then its vertices
	ready   chan bool // false when cliques is full, true at the end; has room for one of each
	drained chan struct{}
}

// batchQueue solves batches on all threads, and passes the results on in the order of the search. All
// its methods run in the walker's goroutine, which waits for the oldest batch when it needs room.
type batchQueue struct {
	ctx      context.Context
	mach     *scan.Machine
	mem      *scan.Reservation
	layout   layout
	sink     *collector
	vertices int64

	ring           []*batch
	oldest, newest int // counts of batches; those between are with the threads
	filling        *batch
	work           chan *batch
	stopped        atomic.Bool
	stop           chan struct{}
	threads        sync.WaitGroup
}

func (q *batchQueue) fits(n *node, clique int) bool {
	return int64(groupHeader+clique+2*n.words)+n.length <= int64(q.layout.batchWords)
}

// add queues the node that a move leads to. The position is that of the move.
func (q *batchQueue) add(at *position, stack *nodeStack, n *node, clique []uint32, m move, arcs int) {
	needed := 2 * n.words
	if q.filling == nil || q.filling.serial != n.serial {
		needed += groupHeader + len(clique) + int(n.length)
	}
	b := q.room(at, needed)
	if b == nil {
		return
	}
	if b.serial != n.serial {
		b.group, b.serial = len(b.words), n.serial
		b.words = append(b.words, uint64(n.size), uint64(n.length), uint64(len(clique)), 0)
		if q.layout.listing {
			for _, v := range clique {
				b.words = append(b.words, uint64(v))
			}
		}
		b.words = stack.appendTo(b.words, n)
	}
	b.words[b.group+groupHeader-1]++
	b.words = append(append(b.words, m.add...), m.keep...)
	b.work += int(n.length) + arcs
}

// addEdges counts cliques of two vertices that need no search.
func (q *batchQueue) addEdges(at *position, count int) {
	if b := q.room(at, 0); b != nil {
		b.sizes[2] += int64(count)
		b.work++
	}
}

// room returns a batch with so many free words, or nil if the search has stopped.
func (q *batchQueue) room(at *position, words int) *batch {
	if b := q.filling; b != nil && b.work < batchWork && len(b.words)+words <= cap(b.words) {
		return b
	}
	q.submit(at)
	if q.newest-q.oldest == len(q.ring) {
		q.collect()
	}
	if q.halted() {
		return nil
	}
	slot := &q.ring[q.newest%len(q.ring)]
	if *slot == nil && q.mach.Fail(q.grow(slot)) != nil {
		return nil
	}
	q.mach.SetProgress(at.Root, q.vertices)
	b := *slot
	b.words, b.work, b.serial, b.cliques = b.words[:0], 0, 0, b.cliques[:0]
	clear(b.sizes)
	q.filling = b
	return b
}

// grow makes another batch, and another thread while there may be more, so that a small search
// stays small.
func (q *batchQueue) grow(slot **batch) error {
	l := q.layout
	if err := q.mem.Charge(l.batchBytes()); err != nil {
		return err
	}
	*slot = &batch{
		words: make([]uint64, 0, l.batchWords), end: position{Path: make([]int32, 0, l.width)},
		ready: make(chan bool, 2), drained: make(chan struct{}, 1),
	}
	if l.listing {
		(*slot).cliques = make([]uint32, 0, 2*l.batchWords)
	} else {
		(*slot).sizes = make([]int64, l.width+2)
	}
	if q.newest >= l.threads {
		return nil
	}
	if err := q.mem.Charge(l.solverBytes()); err != nil {
		return err
	}
	s := newSolver(q)
	q.threads.Go(func() {
		for b := range q.work {
			s.solve(b)
			b.ready <- true
		}
	})
	return nil
}

func (q *batchQueue) halted() bool { return q.ctx.Err() != nil || q.mach.Err() != nil }

// submit sends off the batch being filled, which ends at a position. After a halt it may have
// been made from streams that ended early, and goes nowhere.
func (q *batchQueue) submit(end *position) {
	if b := q.filling; b != nil && !q.halted() {
		b.end.set(end)
		q.newest++
		q.work <- b
	}
	q.filling = nil
}

// collect passes on the results of the oldest batch, unless the search halts first.
func (q *batchQueue) collect() {
	b := q.ring[q.oldest%len(q.ring)]
	for !q.halted() {
		select {
		case <-q.ctx.Done():
		case solved := <-b.ready:
			if q.mach.Fail(q.sink.accept(b, solved)) != nil {
				return
			}
			if solved {
				q.oldest++
				return
			}
			b.drained <- struct{}{}
		}
	}
}

// finish collects all batches, ends the threads, and reports whether everything was passed on.
func (q *batchQueue) finish(end *position) bool {
	q.submit(end)
	for q.oldest < q.newest && !q.halted() {
		q.collect()
	}
	complete := !q.halted()
	q.stopped.Store(true)
	close(q.stop)
	close(q.work)
	q.threads.Wait()
	return complete
}
