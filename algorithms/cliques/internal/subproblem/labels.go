package subproblem

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// Labels returns [Section.Labels] for the selected roots.
func (b *Builder) Labels(s *flow.Scope, picked Selection) *scan.File[uint32] {
	step := b.sizeOf(s.Mach, picked).planLabels(s.Mach)
	if step.Regime == scan.External {
		return stageOn(s, b, step, picked, b.joinLabels)
	}
	return stageOn(s, b, step, picked, b.lookUpLabels)
}

func (b *Builder) lookUpLabels(s *flow.Scope, picked *Selection) *scan.File[uint32] {
	labels, names := flow.Create[uint32](s), flow.Load(s, b.Ranked.Names)
	b.eachRoot(s, picked, func(root uint32, candidates []uint32) {
		labels.Put(names[root])
		for i, rank := range candidates {
			candidates[i] = names[rank]
		}
		labels.Write(candidates)
	})
	return labels.File()
}

// A request is a rank and the two halves of its position among the labels. Its answer is the position
// and the rank's vertex.
type (
	request = [3]uint32
	answer  = [3]uint32
)

// joinLabels sorts the positions of the labels by rank, names them, and sorts them back.
func (b *Builder) joinLabels(s *flow.Scope, picked *Selection) *scan.File[uint32] {
	byRank := flow.Gather(s, func(s *flow.Scope, requests *emsort.Sorter[request]) {
		ask := func(rank uint32) {
			position := uint64(requests.Len())
			requests.Put(request{rank, scan.Hi(position), scan.Lo(position)})
		}
		b.eachRoot(s, picked, func(root uint32, candidates []uint32) {
			ask(root)
			for _, rank := range candidates {
				ask(rank)
			}
		})
	}, scan.Exactly(b.Ranked.Later.WholeBytes()))
	named := flow.Along(byRank, b.Ranked.Names, func(requests []request, names *graph.TableReader[uint32], answers []answer) []answer {
		for i, r := range requests {
			answers[i] = answer{r[1], r[2], names.At(r[0])}
		}
		return answers
	})
	return flow.Map(flow.Sort(named), func(answers []answer, labels []uint32) []uint32 {
		for i, a := range answers {
			labels[i] = a[2]
		}
		return labels
	}).Store()
}
