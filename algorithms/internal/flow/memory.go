package flow

import (
	"unsafe"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/huge"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// fewStreams is the streams and writers that a step may open without having asked for them.
const fewStreams = 4

// Room returns the bytes of M that are free beside a few streams.
func Room(mach *scan.Machine) int64 { return max(mach.Free()-mach.Streams(fewStreams).Least, 0) }

// Fits reports whether so many bytes fit in M beside a few streams. Both a plan and a run ask it, to
// choose a regime.
func Fits(mach *scan.Machine, bytes int64) bool { return bytes <= Room(mach) }

// SortBlocks prices one sort of records, in a chain that has so many sorts open at once.
func SortBlocks(mach *scan.Machine, sorts int, records int64, recordBytes int) int64 {
	shares, _ := mach.Divide(append(make([]scan.Need, sorts), mach.Streams(2))...) // a plan is priced even if M is too small
	blocks, _ := emsort.Cost(mach, shares[0], records, recordBytes)
	return blocks
}

// Memory returns the account of s, which is released when s ends.
func (s *Scope) Memory() *scan.Reservation {
	s.mustBeOpen()
	if s.mem == nil {
		s.mem = s.Mach.Account()
	}
	return s.mem
}

// Charge accounts for bytes that the caller allocates, and uses until s ends.
func (s *Scope) Charge(bytes int64) { Check(s.Memory().Charge(bytes)) }

// Alloc returns so many zeros, for use until s ends.
func Alloc[T any](s *Scope, count int64) []T { return Must(scan.Alloc[T](s.Memory(), int(count))) }

// AllocHuge is [Alloc] for an array that is filled at once and read at random.
func AllocHuge[T any](s *Scope, count int64) []T { return Must(huge.Alloc[T](s.Memory(), int(count))) }

// Load returns the records of a file, for use until s ends.
func Load[T any](s *Scope, file *scan.File[T]) []T { return Must(graph.Load(s.Memory(), file)) }

// Bits returns an empty set of so many vertices, for use until s ends.
func (s *Scope) Bits(vertices int64) graph.Bits { return Must(graph.NewBits(s.Memory(), vertices)) }

// Part is a piece of a kernel, such as a buffer or a cache: what it asks of M, and how it is made
// from the bytes that it gets. A part without Make only leaves room for what is opened later.
type Part struct {
	Need scan.Need
	Make func(s *Scope, bytes int64)
}

// Allot divides the free memory among the parts of a kernel, and makes them in s.
func (s *Scope) Allot(parts ...Part) {
	for i, bytes := range Must(s.Mach.Divide(needsOf(parts)...)) {
		if parts[i].Make != nil {
			parts[i].Make(s, bytes)
		}
	}
}

// CanAllot reports whether [Scope.Allot] would find room for the least of each part.
func CanAllot(mach *scan.Machine, parts ...Part) bool {
	_, err := mach.Divide(needsOf(parts)...)
	return err == nil
}

func needsOf(parts []Part) []scan.Need {
	needs := make([]scan.Need, len(parts))
	for i, part := range parts {
		needs[i] = part.Need
	}
	return needs
}

// Weight returns the part with that claim on spare memory. The usual one is 1.
func (p Part) Weight(weight int) Part {
	p.Need.Weight = weight
	return p
}

// Streams is the room for so many streams or writers.
func Streams(mach *scan.Machine, count int) Part { return Part{Need: mach.Streams(count)} }

// Buffer is an empty slice with room for between least and most values.
func Buffer[T any](buffer *[]T, least, most int64) Part {
	size := int64(unsafe.Sizeof((*buffer)[0]))
	return Part{scan.Need{Least: size * least, Most: size * max(most, least, 1)}, func(s *Scope, bytes int64) {
		*buffer = Alloc[T](s, bytes/size)[:0]
	}}
}

// Cached is a cache of a file.
func Cached[T any](mach *scan.Machine, cache **graph.Cache[T], file *scan.File[T]) Part {
	var record T
	least := mach.Streams(3).Least
	return Part{scan.Need{Least: least, Most: least + file.Len()*int64(unsafe.Sizeof(record))}, func(s *Scope, bytes int64) {
		*cache = Hold(s, graph.NewCache(mach, file, bytes))
	}}
}

// CachedLists is a reader of lists at random.
func CachedLists(mach *scan.Machine, reader **graph.AdjacencyReader, lists *graph.Adjacency) Part {
	least := mach.Streams(6).Least
	return Part{scan.Need{Least: least, Most: least + lists.Bytes()}, func(s *Scope, bytes int64) {
		*reader = Hold(s, lists.Open(mach, bytes))
	}}
}

// Queue is a priority queue.
func Queue[T emsort.Key](mach *scan.Machine, queue **emsort.Queue[T]) Part {
	return Part{scan.Need{Least: mach.Streams(12).Least}, func(s *Scope, bytes int64) {
		*queue = Hold(s, emsort.NewQueue[T](mach, bytes))
	}}
}

// Allotted returns the bytes that [Scope.Allot] would give the first of some parts, or its least if
// M is too small. It is for a price, or a layout, that is needed before the kernel is made.
func Allotted(mach *scan.Machine, parts ...Part) int64 {
	shares, _ := mach.Divide(needsOf(parts)...)
	return shares[0]
}

// SorterPart is a sorter for a kernel that fills it beside caches. A cache takes its memory as it
// fills, so it must be allotted together with the sorter, which [Gather] cannot do.
func SorterPart[T emsort.Key](mach *scan.Machine, sorter **emsort.Sorter[T]) Part {
	return Part{SortNeed(mach), func(s *Scope, bytes int64) { *sorter = Hold(s, emsort.New[T](mach, bytes)) }}
}

// FromSorter starts a chain at the sorted records of a [SorterPart]. Its steps have only the room that
// the other parts left for them.
func FromSorter[T emsort.Key](s *Scope, sorter *emsort.Sorter[T]) Chain[T] {
	return From(s, scan.Need{}, func(int64) scan.Stream[T] { return sorter.Sort() }).inOrder(true)
}
