package maximal

import (
	"math"
	"math/bits"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/bitset"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/subproblem"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// A node's weight is its predicted work: twice the binary logarithm of its maximal cliques.
const (
	// maxAssignedWeight is the most that goes to one shard of two; it halves as the shards double.
	// Every shard repeats the tree above the nodes that are assigned, so they must not be too small.
	maxAssignedWeight = 2 * 22
	minAssignedWeight = 2 * 14
	// maxWeighed is the most candidates of a node that is assigned.
	maxWeighed  = 256
	tooHeavy    = maxAssignedWeight + 1
	weightScale = 1 << 10
)

// assigner gives nodes to the shards, evenly for each weight.
type assigner struct {
	shard algorithms.Shard
	limit int
	// factors holds, in fixed point, what a candidate with k−1 non-neighbours adds to a weight.
	factors [maxWeighed + 1]int
	degrees [maxWeighed]int
	dense   bitset.Set
}

func newAssigner(shard algorithms.Shard, width int) assigner {
	a := assigner{shard: shard, limit: max(maxAssignedWeight+2-2*bits.Len(uint(max(shard.Count-1, 1))), minAssignedWeight)}
	a.dense = make(bitset.Set, bitset.Words(width))
	for k := 1; k <= maxWeighed; k++ {
		a.factors[k] = int(math.Round(2 * weightScale * math.Log2(float64(k)) / float64(k)))
	}
	return a
}

// weigh predicts the work among some candidates of n. If they fall into independent sets that are
// joined completely, a set of k multiplies the cliques by k, and each member by the k-th root of
// k. That product is taken for any graph. Candidates of low degree would hide a dense part, so it
// is taken again without them.
func (a *assigner) weigh(stack *nodeStack, n *node, candidates bitset.Set) int {
	size := candidates.Count()
	if size > maxWeighed {
		return tooHeavy
	}
	weight, most := a.product(stack, n, candidates, size)
	if weight >= tooHeavy || most <= minAssignedWeight {
		return min(weight, tooHeavy)
	}
	dense, degrees := a.dense[:n.words], a.degrees[:]
	clear(dense)
	for i := range candidates.Members() {
		if 4*degrees[0] >= 3*most {
			dense.Add(i)
		}
		degrees = degrees[1:]
	}
	if left := dense.Count(); left < size {
		inner, _ := a.product(stack, n, dense, left)
		weight = max(weight, inner)
	}
	return min(weight, tooHeavy)
}

// product also returns the largest degree, and leaves all degrees in the assigner.
func (a *assigner) product(stack *nodeStack, n *node, candidates bitset.Set, size int) (weight, most int) {
	degrees := a.degrees[:0]
	for i := range candidates.Members() {
		degree := candidates.Common(stack.row(n, int64(i)))
		degrees, most = append(degrees, degree), max(most, degree)
		weight += a.factors[size-degree]
	}
	return weight / weightScale, most
}

// assign searches a node of a weight, unless it goes to another shard.
func (w *walker) assign(weight int, search func(owned bool)) {
	if weight > w.assigner.limit {
		search(false)
		return
	}
	// The count moves on afterwards, so that a position inside this node assigns it again. Each
	// weight starts with another shard.
	if subproblem.Owns(w.assigner.shard, w.at.Assigned[weight]+uint32(weight)) {
		search(true)
	}
	w.at.Assigned[weight]++
}

// weighRoots returns Pair(root, weight) for the subproblems that have to be searched, so that a
// shard need not assemble those of the others.
func (w *walker) weighRoots(s *flow.Scope, in *subproblem.Reader) *scan.File[uint64] {
	out := flow.Create[uint64](s)
	for in.Next() {
		n, open := w.maker.assemble(in, w.minSize-1)
		if open {
			out.Put(scan.Pair(in.Root, uint32(w.assigner.weigh(w.stack, &n, w.keepAll(&n).keep))))
		}
		w.stack.pop(&n)
	}
	return out.File()
}

// walkShared searches the shard's part of a section that all shards have.
func (w *walker) walkShared(in *subproblem.Reader, weights flow.Rows) {
	room := make([]uint32, 0, 1)
	for in.Next() {
		w.at.Root = int64(in.Root)
		for _, weight := range weights.Append(room, in.Root) {
			w.assign(int(weight), func(owned bool) { w.searchRoot(in, owned) })
		}
	}
}
