// Package kernel peels a graph by path packings, in memory.
package kernel

import (
	"math"
	"slices"
	"unsafe"

	"github.com/emgraph/emgraph/scan"
)

// Problem is what is left of a graph: the remaining vertices, and the relays, which are the
// removed vertices that a path between remaining ones can cross. All arcs are sorted pairs.
type Problem struct {
	Radius    int
	Universe  int64 // every vertex is below this
	Remaining int64
	Relays    int64
	Vertices  func() scan.Stream[uint32] // the remaining ones, ascending
	Inner     *scan.File[uint64]         // between remaining vertices, both ways
	Spokes    *scan.File[uint64]         // from a relay to a remaining vertex
	Links     *scan.File[uint64]         // between relays, both ways; other arcs are ignored
}

// Outcome says how far a peeling got.
type Outcome struct {
	Width int   // the last limit on paths
	Stuck int64 // the vertices that were left when Width − 1 got stuck, or 0 if the limit never rose
	Left  int64 // the vertices that Width did not remove
}

// index is a vertex of the kernel. Sixteen bits let twice the graph fit.
type index interface{ ~uint16 | ~uint32 }

const (
	candidateBytes = 28 // beside what every vertex takes
	// nearbyFactor decides who hears of a removal: everyone, if that is at most so many vertices
	// for each neighbour, which is cheaper than walking the paths.
	nearbyFactor = 16
)

func (p *Problem) arcs() int64 { return p.Inner.Len() + 2*p.Spokes.Len() + p.Links.Len() }

func (p *Problem) narrow() bool { return p.Remaining+p.Relays < math.MaxUint16-1 }

// Fits reports whether [Peel] can run in what is free of M.
func (p *Problem) Fits(mach *scan.Machine) bool {
	vertices, word := p.Remaining+p.Relays, int64(4)
	if p.narrow() {
		word = 2
	}
	bytes := word*p.arcs() + (6+2*word)*(vertices+2) + candidateBytes*(p.Remaining+1)
	return max(p.arcs(), vertices) < math.MaxUint32-2 && bytes+3*int64(mach.BlockSize()) <= mach.Free()
}

// Peel removes vertices with at most width paths, and writes them to order. Whenever none is
// left to remove it raises the limit, up to most; what stays then comes last in order. If the
// stage fails, the outcome still holds a proven Width where Stuck is positive.
func Peel(mach *scan.Machine, p *Problem, width, most int, order *scan.Writer[uint32]) (Outcome, error) {
	if p.narrow() {
		return peel[uint16](mach, p, width, most, order)
	}
	return peel[uint32](mach, p, width, most, order)
}

// kernel numbers the remaining vertices first, as candidates, and then the relays.
type kernel[T index] struct {
	graph[T]
	search[T]
	mach  *scan.Machine
	width int

	degree []uint32 // of a candidate: its remaining neighbours
	paths  []uint32 // of a candidate: a lower bound on its packing, or removed
	resume []uint32 // of a candidate: the removed neighbour at which its next search starts
	alive  []T      // the remaining vertices, and some that were removed lately
	left   int

	queue      []T // a ring of the remaining vertices whose bound is at most width
	head, size int

	// The packings, if there is room for them: radius words a path, its end first.
	packings []T
	packed   []T // how many paths each candidate has there
	packedAt []int64
}

const removed = math.MaxUint32

func peel[T index](mach *scan.Machine, p *Problem, width, most int, order *scan.Writer[uint32]) (Outcome, error) {
	mem := mach.Account()
	defer mem.Release()
	k := &kernel[T]{mach: mach, width: width, left: int(p.Remaining)}
	if err := k.load(mach, mem, p); err != nil {
		return Outcome{}, err
	}
	if err := k.prepare(mem, most); err != nil {
		return Outcome{}, err
	}
	outcome := Outcome{Width: width}
	for k.enqueueLow(); ; k.enqueueLow() {
		for k.size > 0 && mach.Err() == nil {
			if v := k.dequeue(); !k.repair(v) {
				k.remove(v)
				order.Put(k.names[v])
				mach.SetProgress(p.Remaining-int64(k.left), p.Remaining)
			}
		}
		if outcome.Left = int64(k.left); k.left == 0 || k.width >= most || mach.Err() != nil {
			for _, v := range k.remaining() {
				order.Put(k.names[v])
			}
			return outcome, mach.Err()
		}
		k.width = min(k.leastBound(), most)
		outcome.Width, outcome.Stuck = k.width, outcome.Left
	}
}

func (k *kernel[T]) prepare(mem *scan.Reservation, most int) error {
	vertices, candidates, word := len(k.split), k.left, int64(unsafe.Sizeof(T(0)))
	if err := mem.Charge(int64(vertices)*(word+2) + int64(candidates)*(12+3*word)); err != nil {
		return err
	}
	k.search = newSearch[T](vertices, candidates)
	k.degree, k.paths, k.resume = make([]uint32, candidates), make([]uint32, candidates), make([]uint32, candidates)
	k.alive, k.queue = make([]T, candidates), make([]T, candidates)
	room := func(v int) int64 { return int64(min(len(k.neighbours(T(v))), candidates, ample(most)) * k.radius) }
	var words int64
	for v := range candidates {
		k.alive[v], k.degree[v], k.paths[v] = T(v), uint32(k.split[v]), uint32(k.split[v])
		words += room(v)
	}
	if mem.Charge(words*word+(8+word)*int64(candidates+1)) == nil {
		k.packings, k.packed, k.packedAt = make([]T, words), make([]T, candidates), make([]int64, candidates+1)
		for v := range candidates {
			k.packedAt[v+1] = k.packedAt[v] + room(v)
		}
	}
	return nil
}

// ample is the size at which a packing stops growing. What it has beyond width + 1 lets it lose
// ends for a while without another search.
func ample(width int) int { return width + width/2 + 2 }

func (k *kernel[T]) remains(v T) bool { return int(v) < len(k.paths) && k.paths[v] != removed }

func (k *kernel[T]) enqueue(v T) {
	k.queue[(k.head+k.size)%len(k.queue)] = v
	k.size++
}

func (k *kernel[T]) dequeue() T {
	v := k.queue[k.head]
	k.head, k.size = (k.head+1)%len(k.queue), k.size-1
	return v
}

func (k *kernel[T]) remaining() []T {
	if len(k.alive) > k.left {
		k.alive = slices.DeleteFunc(k.alive, func(v T) bool { return k.paths[v] == removed })
	}
	return k.alive
}

func (k *kernel[T]) enqueueLow() {
	for _, v := range k.remaining() {
		if int(k.paths[v]) <= k.width {
			k.enqueue(v)
		}
	}
}

func (k *kernel[T]) leastBound() int {
	least := uint32(removed)
	for _, v := range k.remaining() {
		least = min(least, k.paths[v])
	}
	return int(least)
}

// tidy moves the removed neighbours of a remaining vertex behind its split. Doing that at every
// removal would take time quadratic in a hub's degree.
func (k *kernel[T]) tidy(v T) {
	list := k.ends(v)
	for i := 0; len(list) > int(k.degree[v]); {
		if last := len(list) - 1; k.remains(list[i]) {
			i++
		} else {
			list[i], list[last] = list[last], list[i]
			list = list[:last]
		}
	}
	k.split[v] = T(len(list))
}

// repair renews the bound of v, and reports whether v has more than width paths.
func (k *kernel[T]) repair(v T) bool {
	most := min(len(k.neighbours(v)), k.left-1)
	if most <= k.width {
		return false
	}
	direct := int(k.degree[v])
	if kept := k.dropBroken(v); direct+kept > k.width {
		k.paths[v] = uint32(direct + kept)
		return true
	}
	k.tidy(v)
	k.begin(v, k.ends(v))
	k.unpack(v)
	k.resume[v] = k.grow(&k.graph, k.relays(v), k.resume[v], k.width+1-direct, min(most, ample(k.width))-direct, k.mach)
	k.paths[v] = uint32(direct + len(k.reached))
	k.pack(v)
	k.end(v, k.ends(v))
	return int(k.paths[v]) > k.width
}

// pack keeps the paths of the current search as those of v.
func (k *kernel[T]) pack(v T) {
	if k.packings == nil {
		return
	}
	room := k.packings[k.packedAt[v]:k.packedAt[v+1]]
	for _, w := range k.reached {
		first, last := k.path(w)
		room[0], room[k.radius-1], room[1] = w, first, last
		room = room[k.radius:]
	}
	k.packed[v] = T(len(k.reached))
}

// dropBroken forgets the paths of v whose ends are gone, and counts the others.
func (k *kernel[T]) dropBroken(v T) int {
	if k.packings == nil {
		return 0
	}
	words, radius := k.packings[k.packedAt[v]:][:int(k.packed[v])*k.radius], k.radius
	for i := len(words) - radius; i >= 0; i -= radius {
		if k.paths[words[i]] == removed {
			last := len(words) - radius
			words[i], words[i+1], words[i+radius-1] = words[last], words[last+1], words[last+radius-1]
			words = words[:last]
		}
	}
	k.packed[v] = T(len(words) / radius)
	return int(k.packed[v])
}

// unpack starts the search with the paths of v.
func (k *kernel[T]) unpack(v T) {
	if k.packings == nil {
		return
	}
	for words := k.packings[k.packedAt[v]:][:int(k.packed[v])*k.radius]; len(words) > 0; words = words[k.radius:] {
		k.add(words[k.radius-1], words[1], words[0])
	}
}

func (k *kernel[T]) remove(u T) {
	k.tidy(u)
	k.paths[u] = removed
	k.left--
	for _, v := range k.ends(u) {
		k.degree[v]--
	}
	for _, x := range k.relays(u) {
		list := k.ends(x)
		i, last := slices.Index(list, u), len(list)-1
		list[i], list[last] = list[last], u
		k.split[x]--
	}
	k.nextStamp()
	if k.left <= nearbyFactor*len(k.neighbours(u)) {
		k.weaken(k.remaining())
		return
	}
	k.weaken(k.ends(u))
	for _, x := range k.relays(u) {
		k.weaken(k.ends(x))
		if k.radius == 2 {
			continue
		}
		for _, y := range k.relays(x) {
			if k.seen[y] != k.stamp {
				k.seen[y] = k.stamp
				k.weaken(k.ends(y))
			}
		}
	}
}

// weaken lowers the bounds of vertices that may have had a path to the one just removed.
func (k *kernel[T]) weaken(vertices []T) {
	for _, v := range vertices {
		if k.seen[v] == k.stamp {
			continue
		}
		if k.seen[v] = k.stamp; k.paths[v] > k.degree[v] {
			if k.paths[v]--; int(k.paths[v]) == k.width {
				k.enqueue(v)
			}
		}
	}
}
