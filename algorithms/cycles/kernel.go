package cycles

import (
	"math"
	"slices"
	"sync"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

const (
	// kernelSlice is the steps after which a kernel lets its caller offer a checkpoint.
	kernelSlice = 1 << 24
	// rootsPerTurn is how many roots a walker claims at once.
	rootsPerTurn = 64
	walkerBytes  = 5 // for each vertex

	unreached = math.MaxUint8 - 1
	onPath    = math.MaxUint8
)

// kernel searches a graph in memory, depth first, for a cycle through a root. That is far cheaper
// than a join unless paths multiply, and then it gives up.
type kernel struct {
	mach     *scan.Machine
	floor    uint32 // the rank of its vertex 0
	vertices int
	out, in  *graph.CSR
	walkers  []*walker
}

// walker is the state of one thread of a kernel.
type walker struct {
	*kernel
	distance []uint8 // to the root, of the vertices in ball
	ball     []uint32
	path     []uint32
	length   int
	bound    uint32   // the least vertex that the cycle may not have, but for its root
	radius   int      // of ball
	steps    int64    // arcs looked at
	deadline int64    // the steps at which the current root is given up
	_        [64]byte // keeps the counters of two walkers off one cache line
}

// kernelBytes returns the memory of a kernel with one walker. An undirected edge is two arcs.
func kernelBytes(vertices, arcs int64, directed bool) int64 {
	if arcs > math.MaxUint32 {
		return math.MaxInt64
	}
	lists := 4 * (vertices + 1 + arcs)
	if directed {
		lists *= 2
	}
	return lists + walkerBytes*vertices
}

// kernelFits reports whether a kernel leaves half of the room to the joins for the roots that it gives up.
func kernelFits(mach *scan.Machine, vertices, arcs int64, directed bool) bool {
	return kernelBytes(vertices, arcs, directed) <= flow.Room(mach)/2
}

// loadKernel loads the vertices of g from floor on, which have so many arcs among them.
func loadKernel(s *flow.Scope, g *ranked, floor uint32, arcs int64) *kernel {
	k := &kernel{mach: s.Mach, floor: floor, vertices: int(g.Vertices - floor)}
	s.Charge(walkerBytes * int64(k.vertices))
	k.addWalker()
	k.out = k.load(s, g.Out, arcs)
	if k.in = k.out; g.In != nil {
		k.in = k.load(s, g.In, arcs)
	}
	return k
}

func (k *kernel) load(s *flow.Scope, lists *graph.Adjacency, arcs int64) *graph.CSR {
	c := &graph.CSR{Starts: flow.AllocHuge[uint32](s, int64(k.vertices)+1), Neighbours: flow.AllocHuge[uint32](s, arcs)[:0]}
	s.AdjacencyArcs(lists).Each(func(batch []uint64) {
		for _, arc := range batch {
			if min(scan.Hi(arc), scan.Lo(arc)) >= k.floor {
				c.Neighbours = append(c.Neighbours, scan.Lo(arc)-k.floor)
				c.Starts[scan.Hi(arc)-k.floor+1]++
			}
		}
	})
	for v := range k.vertices {
		c.Starts[v+1] += c.Starts[v]
	}
	return c
}

func (k *kernel) addWalker() {
	k.walkers = append(k.walkers, &walker{
		kernel: k, distance: slices.Repeat([]uint8{unreached}, k.vertices), ball: make([]uint32, 0, k.vertices),
	})
}

// addWalkers adds one for each further thread, as far as a quarter of the free memory goes.
func (k *kernel) addWalkers(s *flow.Scope) {
	bytes := walkerBytes * int64(k.vertices)
	for range min(int64(k.mach.Threads()-1), int64(k.vertices/rootsPerTurn), flow.Room(k.mach)/4/bytes) {
		s.Charge(bytes)
		k.addWalker()
	}
}

// searchRoots goes through the roots of p from first, for a while. It returns the first root that
// is not settled, with its cycle or with whether it was given up. Every root before that one is
// searched to the end, so the threads do not decide which it is.
func (k *kernel) searchRoots(p *pass, first uint32) (cycle []uint32, next uint32, stuck bool) {
	var mu sync.Mutex
	end := p.end // or the least root so far that has a cycle or was given up
	next = first
	claim := func() (from, to uint32) {
		mu.Lock()
		defer mu.Unlock()
		from = min(next, end)
		next = from + min(end-from, rootsPerTurn)
		return from, next
	}
	work := func(w *walker) {
		for pause := w.steps + kernelSlice; w.steps < pause && k.mach.Err() == nil; {
			from, to := claim()
			root, found, gaveUp := w.searchRange(p, from, to)
			if from == to || root < to {
				mu.Lock()
				defer mu.Unlock()
				if root < min(to, end) {
					end, cycle, stuck = root, found, gaveUp
				}
				return
			}
		}
	}
	_ = graph.Parallel(k.mach, len(k.walkers), len(k.walkers), func(_, i int) { work(k.walkers[i]) }) // a failure is the stage's
	return cycle, min(next, end), stuck
}

// searchRange returns the first root before to that has a cycle or is given up, or else to.
func (w *walker) searchRange(p *pass, from, to uint32) (root uint32, cycle []uint32, stuck bool) {
	for root = from; root < to; root++ {
		if p.owns(root) {
			cycle, stuck = w.searchRoot(root-w.floor, p.bound(root)-w.floor, p.length())
			if cycle != nil || stuck {
				break
			}
		}
	}
	return root, cycle, stuck
}

// searchRoot looks for a cycle through root and vertices under bound, for a few scans' worth of steps.
func (w *walker) searchRoot(root, bound uint32, length int) (cycle []uint32, stuck bool) {
	w.length, w.radius, w.bound = length, length/2, bound
	w.measure(root)
	w.deadline = w.steps + 1<<16 + 4*int64(len(w.out.Neighbours))
	w.path = append(slices.Grow(w.path[:0], MaxLength), root)
	w.distance[root] = onPath
	found := len(w.ball) > 1 && w.walk(root)
	for _, v := range w.ball {
		w.distance[v] = unreached
	}
	if !found {
		return nil, w.steps > w.deadline
	}
	for _, v := range w.path {
		cycle = append(cycle, v+w.floor)
	}
	return cycle, false
}

// measure finds the distances to root up to the radius, breadth first.
func (w *walker) measure(root uint32) {
	w.ball, w.distance[root] = append(w.ball[:0], root), 0
	for i := 0; i < len(w.ball) && int(w.distance[w.ball[i]]) < w.radius; i++ {
		if i%4096 == 4095 && w.mach.Err() != nil {
			return
		}
		v := w.ball[i]
		for _, u := range w.in.List(v) {
			w.steps++
			if u >= w.bound {
				break
			}
			if w.distance[u] == unreached {
				w.ball, w.distance[u] = append(w.ball, u), w.distance[v]+1
			}
		}
	}
}

// walk extends the path, which ends at v, to a cycle.
func (w *walker) walk(v uint32) bool {
	left := w.length - len(w.path) // edges after the next
	if left == 0 {
		return true // v was taken at distance 1
	}
	farthest := uint8(left)
	if left > w.radius {
		farthest = unreached
	}
	for _, u := range w.out.List(v) {
		w.steps++
		if w.steps%(1<<16) == 0 && w.mach.Err() != nil {
			w.deadline = 0
		}
		if u >= w.bound || w.steps > w.deadline {
			break
		}
		if distance := w.distance[u]; distance <= farthest {
			w.path, w.distance[u] = append(w.path, u), onPath
			found := w.walk(u)
			w.distance[u] = distance
			if found {
				return true
			}
			w.path = w.path[:len(w.path)-1]
		}
	}
	return false
}
