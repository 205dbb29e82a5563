package cycles

import (
	"math"
	"slices"

	"github.com/emgraph/emgraph/scan"
)

const (
	// kernelSlice is the steps after which a kernel lets its caller offer a checkpoint.
	kernelSlice = 1 << 24
	unreached   = math.MaxUint8 - 1
	onPath      = math.MaxUint8
)

// adjacency holds sorted lists of neighbours in memory.
type adjacency struct {
	starts, targets []uint32
}

func (a adjacency) of(v uint32) []uint32 { return a.targets[a.starts[v]:a.starts[v+1]] }

// kernel searches a graph in memory, depth first, for a cycle whose root is its top vertex. That is
// far cheaper than a join unless paths multiply, and then it gives up.
type kernel struct {
	mach     *scan.Machine
	mem      *scan.Reservation
	floor    uint32 // the rank of its vertex 0
	out, in  adjacency
	distance []uint8 // to the root, of the vertices in ball
	ball     []uint32
	path     []uint32
	length   int
	radius   int   // of ball
	steps    int64 // arcs looked at
	deadline int64 // the steps at which the current root is given up
}

// kernelBytes returns the memory of a kernel. An undirected edge is two arcs.
func kernelBytes(vertices, arcs int64, directed bool) int64 {
	if arcs > math.MaxUint32 {
		return math.MaxInt64
	}
	lists := 4 * (vertices + 1 + arcs)
	if directed {
		lists *= 2
	}
	return lists + 5*vertices
}

// loadKernel loads the vertices of g from floor on, which have so many arcs among them.
func loadKernel(mach *scan.Machine, g *ranked, floor uint32, arcs int64) (*kernel, error) {
	n := int64(g.Vertices - floor)
	k := &kernel{mach: mach, mem: mach.Account(), floor: floor, path: make([]uint32, 0, MaxLength)}
	err := k.mem.Charge(kernelBytes(n, arcs, g.In != nil))
	if err == nil {
		k.distance, k.ball = slices.Repeat([]uint8{unreached}, int(n)), make([]uint32, 0, n)
		k.out, err = k.load(g.Out, arcs)
	}
	if k.in = k.out; err == nil && g.In != nil {
		k.in, err = k.load(g.In, arcs)
	}
	if err != nil {
		k.close()
		return nil, err
	}
	return k, nil
}

func (k *kernel) load(file *scan.File[uint64], arcs int64) (adjacency, error) {
	a := adjacency{make([]uint32, len(k.distance)+1), make([]uint32, 0, arcs)}
	err := scan.Each(file.Scan(), func(batch []uint64) error {
		for _, arc := range batch {
			if u, v := scan.Hi(arc), scan.Lo(arc); min(u, v) >= k.floor {
				a.starts[u-k.floor+1]++
				a.targets = append(a.targets, v-k.floor)
			}
		}
		return nil
	})
	for v := range k.distance {
		a.starts[v+1] += a.starts[v]
	}
	return a, err
}

func (k *kernel) close() {
	if k != nil {
		mem := k.mem
		*k = kernel{}
		mem.Release()
	}
}

// searchRoots goes through the roots of p from first, for a while. It returns a cycle or the first
// root that is not settled, and whether it gave up on that root.
func (k *kernel) searchRoots(p *pass, first uint32) (cycle []uint32, next uint32, stuck bool) {
	pause := k.steps + kernelSlice
	for next = first; next < p.end && k.steps < pause; next++ {
		if p.owns(next) {
			if cycle, stuck = k.searchRoot(next-k.floor, p.length()); cycle != nil || stuck {
				break
			}
		}
	}
	return cycle, next, stuck
}

// searchRoot looks for a cycle through root and lower vertices, for a few scans' worth of steps.
func (k *kernel) searchRoot(root uint32, length int) (cycle []uint32, stuck bool) {
	k.length, k.radius = length, length/2
	k.measure(root)
	k.deadline = k.steps + 1<<16 + 4*int64(len(k.out.targets))
	k.path = append(k.path[:0], root)
	found := len(k.ball) > 1 && k.walk(root, root)
	for _, v := range k.ball {
		k.distance[v] = unreached
	}
	if !found {
		return nil, k.steps > k.deadline
	}
	for _, v := range k.path {
		cycle = append(cycle, v+k.floor)
	}
	return cycle, false
}

// measure finds the distances to root up to the radius, breadth first.
func (k *kernel) measure(root uint32) {
	k.ball, k.distance[root] = append(k.ball[:0], root), 0
	for i := 0; i < len(k.ball) && int(k.distance[k.ball[i]]) < k.radius; i++ {
		if i%4096 == 4095 && k.mach.Err() != nil {
			return
		}
		v := k.ball[i]
		for _, u := range k.in.of(v) {
			if k.steps++; u >= root {
				break
			}
			if k.distance[u] == unreached {
				k.ball, k.distance[u] = append(k.ball, u), k.distance[v]+1
			}
		}
	}
}

// walk extends the path, which ends at v, to a cycle.
func (k *kernel) walk(root, v uint32) bool {
	left := k.length - len(k.path) // edges after the next
	if left == 0 {
		return true // v was taken at distance 1
	}
	farthest := uint8(left)
	if left > k.radius {
		farthest = unreached
	}
	for _, u := range k.out.of(v) {
		if k.steps++; k.steps%(1<<16) == 0 && k.mach.Err() != nil {
			k.deadline = 0
		}
		if u >= root || k.steps > k.deadline {
			break
		}
		if distance := k.distance[u]; distance <= farthest {
			k.path, k.distance[u] = append(k.path, u), onPath
			found := k.walk(root, u)
			if k.distance[u] = distance; found {
				return true
			}
			k.path = k.path[:len(k.path)-1]
		}
	}
	return false
}
