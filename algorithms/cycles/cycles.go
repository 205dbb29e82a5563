// Package cycles finds a simple cycle of an exact length in a directed or undirected graph, or
// proves that there is none (Goodrich and Pszona, 2011, Section 3).
//
// Every method builds paths from a root by joining them with the arcs, and closes a cycle where
// two of them meet. Monien's representatives stand for all paths between two vertices. Roots are
// taken a range at a time, so scratch follows the size of the graph and not the number of paths.
package cycles

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// MaxLength is the length of the longest cycle that can be sought.
const MaxLength = 16

// Method is a way to search. All give the same answer, but not always the same cycle.
type Method string

// The methods. General and Degenerate take no shortcuts, and are for measuring the paper's I/O.
const (
	Auto       Method = "auto"       // cheap exact steps, then each cycle from its vertex of highest degree
	General    Method = "general"    // Algorithm 2
	Degenerate Method = "degenerate" // Algorithm 3
)

const (
	stageDense     = "cycle: densest part"
	stagePatches   = "cycle: patches"
	stageProbe     = "cycle: probe"
	stageTrim      = "cycle: trim"
	stageBipartite = "cycle: bipartiteness"
	stageRank      = "cycle: rank"
	stageKernel    = "cycle: search"
	stageThrough   = "cycle: through hubs"
	stagePaths     = "cycle: join paths"
	stageName      = "cycle: name"
)

// Options says which cycle to find, and how.
type Options struct {
	// Length is the number of edges: from 3, or 2 in a directed graph, to [MaxLength].
	Length int
	// Through, if set, is a vertex that the cycle must pass. General and Degenerate then both run
	// the paper's cycleThrough.
	Through *uint32
	// Method is Auto if empty.
	Method Method
	// Order, if set, is an order of the graph for Degenerate, which otherwise computes one.
	Order *degeneracy.Order
	// Shard selects a part of the search. The graph has a cycle if any part finds one.
	Shard algorithms.Shard
}

// Validate returns a [scan.ArgumentError] if the options are wrong for every graph.
func (o Options) Validate() error {
	if o.Length < 2 || o.Length > MaxLength {
		return scan.ArgumentError(fmt.Sprintf("cycle length %d: use 3 to %d, or 2 in a directed graph", o.Length, MaxLength))
	}
	if !slices.Contains([]Method{"", Auto, General, Degenerate}, o.Method) {
		return scan.ArgumentError(fmt.Sprintf("method %q: use auto, general or degenerate", o.Method))
	}
	return o.Shard.Validate()
}

// Result is the answer for one length.
type Result struct {
	Length int
	// Cycle has each vertex once, in the direction of the arcs, starting at Options.Through or else
	// at its least vertex. It is nil if there is no such cycle.
	Cycle []uint32
	// Method is the one that ran: General in place of Degenerate if the graph is too dense for it.
	Method Method
}

// Find returns a cycle of exactly options.Length edges, if g has one. Both answers are exact.
// For a length of 2k − 1 or 2k it costs O(sort(m^(2−1/k))) I/Os at worst, times a factor that is
// exponential in the length.
func Find(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options) (Result, error) {
	results, err := FindLengths(ctx, mach, g, options, options.Length)
	if err != nil {
		return Result{}, err
	}
	return results[0], nil
}

// FindLengths is [Find] for each of lengths in place of options.Length, and prepares the graph only
// once. With an error, such as that of ctx, it returns the results that were complete by then.
func FindLengths(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options, lengths ...int) ([]Result, error) {
	f, err := newFinder(mach, g, options, lengths...)
	if err != nil {
		return nil, err
	}
	var results []Result
	err = flow.Do(ctx, mach, func(s *flow.Scope) {
		s.Keep(f)
		for _, length := range lengths {
			s.Sub(func(s *flow.Scope) { results = append(results, f.find(s, length)) })
		}
	})
	return results, err
}

// Prepare does the work that all shards have in common, and leaves it in the machine's work
// directory, for them to use as their [scan.Config.PreparedDir].
func Prepare(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options) error {
	f, err := newFinder(mach, g, options, options.Length)
	if err != nil {
		return err
	}
	f.prepareOnly = true
	return flow.Do(ctx, mach, func(s *flow.Scope) {
		f.find(s, options.Length)
		flow.Check(mach.FlushCheckpoints(ctx, false))
	})
}

// finder holds what the searches for different lengths share. Each part is made on first use.
type finder struct {
	Options
	g                *format.Graph
	prepareOnly      bool
	dense, core, odd *ranked
}

func newFinder(mach *scan.Machine, g *format.Graph, options Options, lengths ...int) (*finder, error) {
	options.Method = cmp.Or(options.Method, Auto)
	if options.Through != nil && int64(*options.Through) >= g.Vertices() {
		return nil, scan.ArgumentError(fmt.Sprintf("vertex %d is not in a graph of %d vertices", *options.Through, g.Vertices()))
	}
	if options.Order != nil && options.Order.Vertices.Len() != g.Vertices() {
		return nil, scan.ArgumentError(fmt.Sprintf("the order has %d vertices, and the graph %d", options.Order.Vertices.Len(), g.Vertices()))
	}
	for _, length := range lengths {
		options.Length = length
		if err := options.Validate(); err != nil {
			return nil, err
		}
		if length == 2 && !g.Directed() {
			return nil, scan.ArgumentError("cycle length 2: only a directed graph has such cycles")
		}
		// A kernel may take half of the room, and a join needs two sorts and lists beside its family.
		if needed := 2*familyBytes(length) + mach.Streams(16).Least; !flow.Fits(mach, needed) {
			return nil, mach.TooSmall(2 * (needed + mach.Memory() - flow.Room(mach)))
		}
	}
	return &finder{Options: options, g: g}, nil
}

// method returns the one that runs, given the width of a degeneracy order. Algorithm 3 gains on
// Algorithm 2 only if a step to a later vertex is cheaper than any other.
func (f *finder) method(length, width int) Method {
	if f.needsOrder() && degenerateThreshold(f.g.Edges(), width, length) < float64(width) {
		return General
	}
	return f.Method
}

func (f *finder) needsOrder() bool { return f.Method == Degenerate && f.Through == nil }

func (f *finder) find(s *flow.Scope, length int) Result {
	var width int
	if f.needsOrder() {
		width = f.order(s).Width
	}
	result := Result{Length: length, Method: f.method(length, width)}
	switch {
	case result.Method == Auto:
		result.Cycle = f.auto(s, length)
	case f.Through != nil:
		result.Cycle = f.through(s, length)
	case result.Method == General:
		result.Cycle = f.general(s, length, generalThreshold(f.g.Edges(), length))
	default:
		result.Cycle = f.degenerate(s, length, degenerateThreshold(f.g.Edges(), width, length))
	}
	if result.Cycle != nil {
		result.Cycle = f.rotate(result.Cycle)
	}
	return result
}

// rotate returns the cycle as [Result] has it.
func (f *finder) rotate(cycle []uint32) []uint32 {
	start := slices.Min(cycle)
	if f.Through != nil {
		start = *f.Through
	}
	i := slices.Index(cycle, start)
	cycle = slices.Concat(cycle[i:], cycle[:i])
	if !f.g.Directed() && cycle[1] > cycle[len(cycle)-1] {
		slices.Reverse(cycle[1:])
	}
	return cycle
}

// hasRoot reports whether g has a vertex from which to search. The one that the cycle must pass is
// ranked last, if at all.
func (f *finder) hasRoot(g *ranked) bool {
	return g.Vertices > 0 && (f.Through == nil || g.Top == *f.Through)
}

func (f *finder) firstRoot(g *ranked) uint32 {
	if f.Through != nil {
		return g.Vertices - 1
	}
	return 0
}

func (f *finder) key(parts ...any) flow.Key {
	through := int64(-1)
	if f.Through != nil {
		through = int64(*f.Through)
	}
	return append(flow.Key{"cycles", f.g.Fingerprint(), f.Method, through}, parts...)
}
