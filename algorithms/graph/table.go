package graph

import (
	"math"

	"github.com/emgraph/emgraph/scan"
)

// None stands for no vertex, and for no value.
const None = math.MaxUint32

// Table holds a value for each vertex, in the order of the vertices. Read it whole with [Load],
// along a sorted stream with [Ascending], at the ends of edges with [Lookup], or at random with
// a [Cache].
type Table[T any] = scan.File[T]

// Load returns all records of a file, charged to mem.
func Load[T any](mem *scan.Reservation, file *scan.File[T]) ([]T, error) {
	records, err := scan.Alloc[T](mem, int(file.Len()))
	if err != nil {
		return nil, err
	}
	return records, readInto(records, file.Scan())
}

func readInto[T any](records []T, s scan.Stream[T]) error {
	return scan.Each(s, func(batch []T) error {
		records = records[copy(records, batch):]
		return nil
	})
}

// Save writes values to a new file.
func Save[T any](mach *scan.Machine, values []T) (*scan.File[T], error) {
	return scan.Store(mach, scan.FromSlice(values))
}

// TableReader reads a table at vertices that never fall. It holds one block of M.
type TableReader[T any] struct {
	stream scan.Stream[T]
	batch  []T
	first  int64 // the vertex of batch[0]
}

// Ascending returns a reader of table. Close it.
func Ascending[T any](table *Table[T]) *TableReader[T] {
	return &TableReader[T]{stream: table.Scan()}
}

// At returns the value of v, which is no less than at the last call. After an error it is zero.
func (r *TableReader[T]) At(v uint32) T {
	if i := int64(v) - r.first; i < int64(len(r.batch)) {
		return r.batch[i]
	}
	return r.advance(int64(v))
}

func (r *TableReader[T]) advance(v int64) (value T) {
	for v >= r.first+int64(len(r.batch)) {
		r.first += int64(len(r.batch))
		r.batch = r.stream.Next()
		if len(r.batch) == 0 {
			return value
		}
	}
	return r.batch[v-r.first]
}

// Close gives back the reader's block.
func (r *TableReader[T]) Close() {
	r.batch = nil
	r.stream.Close()
}

// Tabulate returns the table of so many vertices that has y for each Pair(x, y) of a sorted
// stream, and missing for the other vertices. Of several pairs for one vertex, the first counts.
func Tabulate(mach *scan.Machine, vertices int64, pairs scan.Stream[uint64], missing uint32) (*Table[uint32], error) {
	table := scan.Create[uint32](mach)
	defer table.Close()
	fillTo := func(end int64) {
		for table.Len() < end && table.Err() == nil {
			table.Put(missing)
		}
	}
	err := scan.Each(pairs, func(batch []uint64) error {
		for _, pair := range batch {
			if v := int64(scan.Hi(pair)); v >= table.Len() {
				fillTo(v)
				table.Put(scan.Lo(pair))
			}
		}
		return table.Err()
	})
	if err != nil {
		return nil, err
	}
	fillTo(vertices)
	return table.Finish()
}

// Positions returns each vertex's position in order, or [None] if it is not there. It takes a scan
// if the table fits in the free memory, and otherwise a sort.
func Positions(mach *scan.Machine, vertices int64, order *scan.File[uint32]) (*Table[uint32], error) {
	share := beside(mach, 2)
	if 4*vertices > share {
		return Tabulate(mach, vertices, sortNumbered(mach, share, order), None)
	}
	mem := mach.Account()
	defer mem.Release()
	positions, err := scan.Alloc[uint32](mem, int(vertices))
	if err != nil {
		return nil, err
	}
	for v := range positions {
		positions[v] = None
	}
	err = scan.Each(Numbered(order.Scan()), func(batch []uint64) error {
		for _, pair := range batch {
			positions[scan.Hi(pair)] = scan.Lo(pair)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return Save(mach, positions)
}

// sortNumbered streams Pair(x, i) for the number x at each position i of a file, sorted.
func sortNumbered(mach *scan.Machine, share int64, values *scan.File[uint32]) scan.Stream[uint64] {
	return sortKept(mach, share, []any{"number", values.Fingerprint()}, func() scan.Stream[uint64] { return Numbered(values.Scan()) })
}

func positionsBlocks(mach *scan.Machine, vertices int64) int64 {
	blocks := 2 * mach.Blocks(4*vertices)
	if share := beside(mach, 2); 4*vertices > share {
		blocks += sortBlocks(mach, share, vertices, 8)
	}
	return blocks
}
