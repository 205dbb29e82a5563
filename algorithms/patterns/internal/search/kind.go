// Package search finds the largest pattern of a kind in an ordered graph.
//
// A pattern is a set of chosen vertices, and a witness from each of certain classes into which
// their neighbourhoods split the graph. Every pattern has one root among the chosen, and the
// patterns of a root are found in a small bit matrix: its columns are neighbours of the root, and
// its rows the vertices that see enough of them.
package search

import (
	"math"
	"math/bits"
)

// Kind is a family of patterns, each of which contains the smaller ones.
type Kind int

// The kinds, each with its root.
const (
	Shattered Kind = iota // the rightmost vertex of the shattered set
	Biclique              // the rightmost vertex of both sides, which are alike
	Crown                 // as for Biclique
	Ladder                // a_t or b_1, whichever is further right; a symmetry swaps them
)

// leftOfRoot reports whether a whole pattern lies to the left of its root.
func (k Kind) leftOfRoot() bool { return k == Biclique || k == Crown }

// largestSeed returns the size up to which patterns are sought without roots. The chosen vertices
// of a crown of size 2 need not have a common neighbour.
func (k Kind) largestSeed() int {
	if k == Crown {
		return 2
	}
	return 1
}

// Limit returns a size that no pattern exceeds in a graph of n vertices and m edges.
func (k Kind) Limit(n, m int64) int {
	root := func(x int64) int64 { return int64(math.Sqrt(float64(x)) + 0.001) }
	switch k {
	case Shattered:
		return max(0, min(bits.Len64(uint64(n))-1, bits.Len64(uint64(m))))
	case Biclique:
		return int(min(n/2, root(m)))
	case Crown:
		return int(min(n/2, root(m)+1))
	default:
		return int(min(n/2, root(2*m)+1))
	}
}

// ceiling returns a size that no pattern rooted at a rank exceeds. The bounds by the width are
// Observations 14 and 21 of Drange et al.
func (k Kind) ceiling(rank int64, degree, left uint32, width int) int {
	switch {
	case k == Shattered:
		return min(bits.Len32(degree), width+1, int(rank)+1)
	case k == Biclique:
		return min(int(left), int(rank+1)/2)
	case k == Crown:
		return min(int(left)+1, int(rank+1)/2)
	case left == 0:
		return 0
	default:
		return min(int(degree)+1, 2*width+1)
	}
}

// Implied returns a size that no pattern exceeds if none above local, which is at least 1, has its
// chosen vertices in one closed left neighbourhood of an order of that width.
func (k Kind) Implied(local, width int) int {
	switch k {
	case Shattered:
		// Of the witnesses that see the rightmost member of a set of size t and at least local
		// others, none is right of that member: it would have local + 1 of them on its left.
		for t := local + 1; ; t++ {
			witnesses, ways := 0, 1
			for missed := 0; missed < t-local; missed++ {
				witnesses, ways = witnesses+ways, ways*(t-1-missed)/(missed+1)
			}
			if witnesses > width {
				return t - 1
			}
		}
	case Crown: // Lemma 12
		return local + 1
	case Ladder: // Observation 22
		return 2*local + 1
	default:
		return local
	}
}

// leastDegree returns a degree that every chosen vertex of a pattern of that size has.
func (k Kind) leastDegree(size int) int64 {
	switch k {
	case Shattered:
		return 1 << (size - 1)
	case Ladder:
		return 0
	default:
		return int64(size - 1)
	}
}

// leastHits returns how many of the root's probes every other chosen vertex is adjacent to. The
// probes are all its neighbours for a shattered set, and otherwise the left ones.
func (k Kind) leastHits(size int) int {
	switch k {
	case Shattered:
		return 1 << (size - 2)
	case Biclique:
		return size
	case Crown:
		return size - 2
	default:
		return 1
	}
}

// A label sums the weights of the chosen vertices that a vertex is adjacent to. For a shattered
// set it is their bit mask; otherwise it holds their number above the sum of their positions.
const (
	countShift = 42
	notWitness = 1 << 63
)

func (k Kind) weight(position int) uint64 {
	if k == Shattered {
		return 1 << position
	}
	return 1<<countShift + uint64(position)
}

// classes returns the number of classes that so many chosen vertices make. In the last are their
// common neighbours.
func (k Kind) classes(chosen int) int {
	if k == Shattered {
		return 1 << chosen
	}
	return chosen + 1
}

// classOf returns the class of a label, or −1 if it witnesses nothing. Class i of a crown misses
// just position i; that of a ladder has just the positions below i.
func (k Kind) classOf(label uint64, chosen int) int {
	if k == Shattered {
		return int(label)
	}
	count, sum := int(label>>countShift), int(label&(1<<countShift-1))
	switch {
	case count == chosen:
		return chosen
	case k == Crown && count == chosen-1:
		return chosen*(chosen-1)/2 - sum
	case k == Ladder && count < chosen && sum == count*(count-1)/2:
		return count
	default:
		return -1
	}
}

// leastMembers returns how large a class must be if the chosen vertices extend to that size.
func (k Kind) leastMembers(class, chosen, size int) uint64 {
	switch {
	case k == Shattered:
		return 1 << (size - chosen)
	case k == Biclique && class == chosen:
		return uint64(size)
	case k == Biclique:
		return 0
	case class == chosen:
		return uint64(size - chosen)
	default:
		return 1
	}
}
