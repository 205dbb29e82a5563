package flow_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
)

func TestBatchQueuePopsWhatIsDue(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	graphtest.Must(t, flow.Do(t.Context(), graphtest.Machine(t, graphtest.Tiny(t)), func(s *flow.Scope) {
		var queue flow.BatchQueue
		var waiting []uint64
		s.Keep(&queue)
		for now := uint64(0); now < 4000; now += 100 {
			batch := make([]uint64, random.IntN(1500))
			for i := range batch {
				batch[i] = now + random.Uint64N(2000)
			}
			waiting = slices.Sorted(slices.Values(append(waiting, batch...)))
			s.Sub(func(s *flow.Scope) { queue.Push(flow.Sort(flow.Of(s, batch))) })
			due, _ := slices.BinarySearch(waiting, now+100)
			if got := slices.Collect(queue.Pop(s, now+99).All()); !slices.Equal(got, waiting[:due]) {
				t.Fatalf("at %d: %d pairs, want %d, or others", now, len(got), due)
			}
			waiting = waiting[due:]
			if queue.Len() != int64(len(waiting)) || len(queue) > flow.BatchQueueRuns {
				t.Fatalf("at %d: %d pairs in %d runs, want %d pairs", now, queue.Len(), len(queue), len(waiting))
			}
		}
	}))
}
