package local

// MostPaths is the largest count that a [State] holds.
const MostPaths = 1<<15 - 1

// State is what is known of a vertex, in one word.
//
// A remaining vertex has lower bounds on its paths and on its remaining neighbours. A removed one has
// the exact number of those neighbours, or zero if no path can cross it.
type State uint32

const removedFlag State = 1 << 31

// Remaining returns the state of a vertex with at least so many paths and remaining neighbours.
func Remaining(paths, ends int) State {
	return State(min(max(paths, ends), MostPaths)<<16 | min(ends, MostPaths))
}

// Removed returns the state of a removed vertex with so many remaining neighbours.
func Removed(ends int) State { return removedFlag | State(ends) }

// Remains reports whether the vertex has not been removed.
func (s State) Remains() bool { return s&removedFlag == 0 }

func (s State) paths() int { return int(s >> 16 & MostPaths) }
func (s State) ends() int  { return int(s & MostPaths) }

// withoutNeighbour is the state after a neighbour has gone.
func (s State) withoutNeighbour() State {
	if s.Remains() {
		return Remaining(s.paths()-1, max(s.ends()-1, 0))
	}
	return Removed(max(s.ends()-1, 0))
}

// withoutPath is the state of a remaining vertex after the end of one of its longer paths may have gone.
func (s State) withoutPath() State { return Remaining(s.paths()-1, s.ends()) }
