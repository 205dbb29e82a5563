// Package algorithms holds what the packages under it share. Each of those solves one problem on
// a stored graph, within the memory budget of a machine.
package algorithms

import (
	"fmt"

	"github.com/emgraph/emgraph/scan"
)

// Shard is part Index, from 0, of a computation that is split in Count parts. The parts are
// disjoint and depend on the graph and the parameters alone, not on M, B or the threads. The zero
// value is the whole computation.
type Shard struct {
	Index, Count int
}

// MaxShards is the most parts that a computation splits into.
const MaxShards = 1 << 16

// Validate returns a [scan.ArgumentError] if there is no such part.
func (s Shard) Validate() error {
	if s != (Shard{}) && (s.Index < 0 || s.Index >= s.Count || s.Count > MaxShards) {
		return scan.ArgumentError(fmt.Sprintf("shard %v: I/N needs 0 ≤ I < N ≤ %d", s, MaxShards))
	}
	return nil
}

// String returns the shard as I/N.
func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }
