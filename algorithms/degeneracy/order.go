// Package degeneracy orders the vertices of a graph so that each has few later neighbours, and
// finds their core numbers, within any memory budget. It reads a directed graph as undirected.
//
// The degeneracy d is the least width of any order, and the largest core number. [Approximate]
// comes within a factor 2+ε of it in O(sort(m)) I/Os. [Exact] and [Cores] peel the graph exactly,
// for which no such bound is known.
package degeneracy

import (
	"context"
	"slices"

	"github.com/emgraph/emgraph/scan"
)

const (
	maxHistory = 1024
	maxPieces  = 32
)

// Order is a removal order of all vertices of a graph.
type Order struct {
	// Vertices lists each vertex once, the first removed first.
	Vertices *scan.File[uint32]
	// Width is the most later neighbours that a vertex has.
	Width int
	// Lower is a lower bound on the degeneracy.
	Lower int
	// Suffix, if positive, is a number of last vertices that each have Lower neighbours among
	// themselves. [Exact] sets it to the size of the top core.
	Suffix int64
	// Rounds counts the rounds; for [Exact], the distinct core numbers.
	Rounds int
	// History describes every round, or evenly spaced ones if there are more than 1024.
	History []Round
}

// Round is what was left of the graph when a round began.
type Round struct {
	Number   int   `json:"round"` // from 1
	Vertices int64 `json:"vertices"`
	Edges    int64 `json:"edges"`
}

// Close removes the order's file.
func (o *Order) Close() {
	if o != nil {
		o.Vertices.Remove()
	}
}

// outcome returns what a run that ended with err has to show.
func (o *Order) outcome(ctx context.Context, err error) (*Order, error) {
	if err == nil {
		whole := *o
		return &whole, nil
	}
	if o.Close(); ctx.Err() == nil {
		return nil, err
	}
	return &Order{Lower: o.Lower, Rounds: o.Rounds, History: o.History}, err
}

func (o *Order) beginRound(vertices, edges int64) {
	stride := 1
	for o.Rounds >= stride*maxHistory {
		stride *= 2
	}
	if o.Rounds%stride == 0 {
		if len(o.History) == maxHistory {
			o.History = slices.DeleteFunc(o.History, func(r Round) bool { return (r.Number-1)%stride != 0 })
		}
		o.History = append(o.History, Round{o.Rounds + 1, vertices, edges})
	}
	o.Rounds++
}

// pieces is a file that grows between checkpoints, which hold only finished files.
type pieces[T any] []*scan.File[T]

// add appends what w has written.
func (p *pieces[T]) add(w *scan.Writer[T]) error {
	file, err := w.Finish()
	if err == nil {
		*p = append(*p, file)
	}
	return err
}

// limit keeps the list of files from growing with the number of rounds.
func (p *pieces[T]) limit(mach *scan.Machine) error {
	if len(*p) < maxPieces {
		return nil
	}
	whole, err := p.join(mach)
	if err == nil {
		*p = pieces[T]{whole}
	}
	return err
}

// join moves the pieces into one file.
func (p *pieces[T]) join(mach *scan.Machine) (*scan.File[T], error) {
	defer p.remove()
	if len(*p) == 1 {
		return (*p)[0].Share(), nil
	}
	w := scan.Create[T](mach)
	defer w.Close()
	if err := p.drain(func(batch []T) { w.Write(batch) }); err != nil {
		return nil, err
	}
	return w.Finish()
}

// drain visits all records in order, and removes the pieces.
func (p *pieces[T]) drain(visit func(batch []T)) error {
	defer p.remove()
	for _, file := range *p {
		if err := each(file.Drain(), visit); err != nil {
			return err
		}
	}
	return nil
}

func (p *pieces[T]) remove() {
	for _, file := range *p {
		file.Remove()
	}
	*p = nil
}

// each is [scan.Each] for a visitor that cannot fail.
func each[T any](s scan.Stream[T], visit func(batch []T)) error {
	return scan.Each(s, func(batch []T) error {
		visit(batch)
		return nil
	})
}

// spare returns the free memory less so many blocks.
func spare(mach *scan.Machine, blocks int64) int64 {
	return mach.Free() - blocks*int64(mach.BlockSize())
}
