package admissibility

import (
	"context"

	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// ExactOnDisk is [Exact] for a graph that would fit in memory. With cascades, it follows one
// after every round.
func ExactOnDisk(ctx context.Context, mach *scan.Machine, g *format.Graph, radius int, cascades bool) (*Result, error) {
	s := &solver{disk: disk{mach, g.Vertices()}, graph: g, options: Options{Radius: radius}, limit: noLimit}
	defer s.close()
	err := s.sortByDegree(ctx)
	for err == nil && !s.decided() {
		if s.Trial == nil {
			err = s.beginTrial(ctx)
			continue
		}
		if cascades {
			s.Slow = slowRounds
		}
		err = s.peelRound(ctx)
	}
	if err == nil {
		err = s.conclude(ctx)
	}
	if err != nil {
		return nil, err
	}
	return s.result(ctx, false)
}
