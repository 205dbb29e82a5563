package dynamic

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/internal/ordered"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// The external colouring is greedy: the vertices take turns in the reverse of a removal order, and
// each takes a colour that no neighbour with an earlier turn has.

const (
	stagePlaceEarlier = "place earlier colours"
	stageColor        = "colour vertices"

	colorStateBytes = 12
	byteColors      = 256
)

// colorGreedily returns a colouring whose pairs are in the order of the turns.
func colorGreedily(s *flow.Scope, g *format.Graph, options Options) *Colors {
	ranked := ordered.Rank(s, g, nil, g.Fingerprint())
	limit := ranked.Later.Longest + 1
	earlier := placeEarlier(s, ranked, options.From)
	regime := colorRegime(s.Mach, g.Vertices(), limit, ranked.Later.WholeBytes())
	colors := flow.Stage(s, flow.Unpriced(stageColor, regime), func(s *flow.Scope) *scan.File[uint64] {
		c := &colorChooser{flow.Alloc[colorState](s, int64(limit)), s.Pairs(earlier.own).Rows(), s.Pairs(earlier.ofLaterTurns).Rows()}
		switch {
		case regime == scan.External:
			return colorByMessages(s, ranked, c)
		case limit <= byteColors:
			return colorByTable[uint8](s, ranked, c)
		}
		return colorByTable[uint32](s, ranked, c)
	})
	return &Colors{Of: colors, Limit: limit}
}

// colorRegime returns whether a table of all colours fits in M, beside a list that takes listBytes.
func colorRegime(mach *scan.Machine, vertices int64, limit int, listBytes int64) scan.Regime {
	tableBytes := vertices
	if limit > byteColors {
		tableBytes *= 4
	}
	if flow.Fits(mach, tableBytes+colorStateBytes*int64(limit)+2*listBytes+mach.Streams(2).Least) {
		return scan.SemiExternal
	}
	return scan.External
}

// edgesByTurn gives each edge as the pair of its ends' turns, the later first, sorted.
func edgesByTurn(s *flow.Scope, ranked *graph.Ranked) flow.Pairs {
	last := uint32(ranked.Later.Vertices - 1)
	return s.ArcsBackward(ranked.Later).Edit(func(arcs []uint64) []uint64 {
		for i := range arcs {
			arcs[i] = scan.Pair(last, last) - arcs[i]
		}
		return arcs
	}).Sorted()
}

// earlierColors is an earlier result as sorted pairs of a turn and a colour. Its files are nil if
// there is none.
type earlierColors struct {
	own          *scan.File[uint64] // of the vertex with that turn
	ofLaterTurns *scan.File[uint64] // of each neighbour whose turn comes later
}

// placeEarlier drops the colours of an earlier result that are past the limit, and sorts the others
// by the turns that need them.
func placeEarlier(s *flow.Scope, ranked *graph.Ranked, from *scan.File[uint64]) earlierColors {
	if from == nil {
		return earlierColors{}
	}
	return flow.Stage(s, flow.Unpriced(stagePlaceEarlier, scan.External), func(s *flow.Scope) earlierColors {
		turns := flow.AsValues(flow.Backward(s, ranked.Names)).Numbered().Sort()
		usable := s.Pairs(from).Join(turns).Filter(func(pair uint64) bool { return int(scan.Hi(pair)) <= ranked.Later.Longest })
		own := usable.Swap().Sort().Store()
		return earlierColors{own, edgesByTurn(s, ranked).Join(s.Pairs(own)).Sort().Store()}
	})
}

// takeTurns returns Pair(vertex, colour) for each turn in order.
func takeTurns(s *flow.Scope, ranked *graph.Ranked, colorAt func(turn uint32) uint32) *scan.File[uint64] {
	var turn uint32
	return flow.ToPairs(flow.Backward(s, ranked.Names), func(vertices []uint32, colored []uint64) []uint64 {
		s.Mach.SetProgress(int64(turn), ranked.Later.Vertices)
		for i, v := range vertices {
			colored[i] = scan.Pair(v, colorAt(turn))
			turn++
		}
		return colored
	}).Store()
}

// colorByTable keeps every vertex's colour in memory.
func colorByTable[T uint8 | uint32](s *flow.Scope, ranked *graph.Ranked, c *colorChooser) *scan.File[uint64] {
	colorOf, before := flow.Alloc[T](s, ranked.Later.Vertices), edgesByTurn(s, ranked).Rows()
	return takeTurns(s, ranked, func(turn uint32) uint32 {
		for ; hasKey(before, turn); before.Advance() {
			c.colors[colorOf[scan.Lo(before.Value())]].takenAt = turn + 1
		}
		colorOf[turn] = T(c.choose(turn))
		return uint32(colorOf[turn])
	})
}

// colorByMessages is time-forward processing: a vertex sends its colour, through a priority queue, to
// each neighbour whose turn is still to come.
func colorByMessages(s *flow.Scope, ranked *graph.Ranked, c *colorChooser) *scan.File[uint64] {
	var messages *emsort.Queue[uint64]
	queue := flow.Queue(s.Mach, &messages).Weight(2)
	after := edgesByTurn(s, ranked).Swap().Sort().Beside(queue.Need).Rows()
	s.Allot(queue, flow.Streams(s.Mach, 2))
	return takeTurns(s, ranked, func(turn uint32) uint32 {
		for message, ok := messages.Peek(); ok && scan.Hi(message) == turn; message, ok = messages.Peek() {
			c.colors[scan.Lo(message)].takenAt = turn + 1
			messages.Pop()
		}
		color := c.choose(turn)
		for ; hasKey(after, turn); after.Advance() {
			messages.Push(scan.Pair(scan.Lo(after.Value()), color))
		}
		return color
	})
}

// colorChooser picks the colour of each turn.
type colorChooser struct {
	colors            []colorState
	own, ofLaterTurns flow.Rows // as in earlierColors
}

// colorState is what the neighbours of a vertex make of one colour. takenAt and requestedAt hold the
// vertex's turn plus one, so nothing is cleared between vertices. A neighbour whose turn is still to
// come requests the colour that it has in the earlier result.
type colorState struct{ takenAt, requestedAt, requests uint32 }

// choose returns the vertex's earlier colour if it is not taken. Otherwise it returns the first free
// colour with the fewest requests, so that a repair seldom spreads. One is free because there are more
// colours than neighbours with earlier turns.
func (c *colorChooser) choose(turn uint32) uint32 {
	mark, best := turn+1, uint32(none)
	for ; hasKey(c.own, turn); c.own.Advance() {
		if color := scan.Lo(c.own.Value()); c.colors[color].takenAt != mark {
			best = color
		}
	}
	for ; hasKey(c.ofLaterTurns, turn); c.ofLaterTurns.Advance() {
		if state := &c.colors[scan.Lo(c.ofLaterTurns.Value())]; state.requestedAt == mark {
			state.requests++
		} else {
			state.requestedAt, state.requests = mark, 1
		}
	}
	if best != none {
		return best
	}
	for color, state := range c.colors {
		switch {
		case state.takenAt == mark:
		case state.requestedAt != mark:
			return uint32(color)
		case best == none || state.requests < c.colors[best].requests:
			best = uint32(color)
		}
	}
	return best
}

// hasKey reports whether the next pair has that key.
func hasKey(pairs flow.Rows, key uint32) bool { return pairs.Valid() && scan.Hi(pairs.Value()) == key }
