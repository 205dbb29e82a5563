package patterns

import (
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/search"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// PlanLargest returns the stages that [Largest] is expected to run. The search is shown as one
// pass over the lists: how many it takes cannot be told from the graph's size.
func PlanLargest(mach *scan.Machine, g *format.Graph, options Options) ([]scan.Step, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	p := planner{mach: mach, g: g}
	if options.samples(mach, g) {
		p.add("sample the hubs", scan.SemiExternal, 2*g.ScanBlocks(), 8*min(g.Edges(), options.Kind.sampleEdges()), true)
	}
	p.rank(options.byDegree())
	if options.Approximate {
		p.add("predict the work", scan.External, mach.Blocks(p.listBytes())+p.sort(g.Vertices()+g.Edges(), 8), 8*(g.Vertices()+g.Edges()), true)
	}
	p.add("bound roots by degrees", scan.External, mach.Blocks((lists.VertexBytes+4)*g.Vertices()), 4*g.Vertices(), false)
	p.add("search roots", p.regime(search.ResidentShare(mach)), mach.Blocks(p.listBytes()), p.listBytes(), true)
	return p.steps, nil
}

// PlanCount returns the stages that [Count] is expected to run. It assumes that all vertices have
// twice the average number of left neighbours; hubs make the real work larger.
func PlanCount(mach *scan.Machine, g *format.Graph, options CountOptions) ([]scan.Step, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	p, shape := planner{mach: mach, g: g}, options.Shape
	p.rank(false)
	p.add("predict the work", scan.External, mach.Blocks(lists.VertexBytes*g.Vertices()), 0, false)
	left := 2 * float64(g.Edges()) / float64(max(g.Vertices(), 1))
	sortSubsets := func(stage string, size, recordBytes int, times float64) {
		records := times * float64(g.Vertices())
		for i := range size {
			records *= max(0, left-float64(i)) / float64(i+1)
		}
		count := int64(min(records, 1<<52))
		p.add(stage, scan.External, mach.Blocks(p.listBytes())+p.sort(count, recordBytes), count*int64(recordBytes), true)
	}
	switch shape.method() {
	case byWedges:
		sortSubsets("count wedges", 2, 8, 3)
	case bySubsets:
		sortSubsets("count subsets", len(shape.columns), 4*(len(shape.columns)|1), 1)
	case byTraces:
		if shape.rows > 1 {
			sortSubsets("count subsets", shape.rows, 4*(shape.rows|1), 1)
		}
		p.add("count by traces", p.regime(mach.Free()/2), mach.Blocks(p.listBytes()), p.listBytes(), true)
	}
	return p.steps, nil
}

type planner struct {
	mach  *scan.Machine
	g     *format.Graph
	steps []scan.Step
}

func (p *planner) add(name string, regime scan.Regime, blocks, scratch int64, estimate bool) {
	p.steps = append(p.steps, scan.Step{
		Name: name, Regime: regime, MemoryBytes: p.mach.Free(), PredictedBlocks: blocks, ScratchBytes: scratch, Estimate: estimate,
	})
}

func (p *planner) sort(records int64, recordBytes int) int64 {
	blocks, _ := emsort.Cost(p.mach, lists.SortShare(p.mach), records, recordBytes)
	return blocks
}

func (p *planner) listBytes() int64 { return lists.VertexBytes*p.g.Vertices() + 8*p.g.Edges() }

func (p *planner) regime(share int64) scan.Regime {
	if p.listBytes() <= share {
		return scan.InMemory
	}
	return scan.External
}

func (p *planner) rank(byDegree bool) {
	n, m, blocks := p.g.Vertices(), p.g.Edges(), p.mach.Blocks
	if byDegree {
		p.add("rank by degree", scan.External, p.g.ScanBlocks()+p.sort(2*m, 4)+p.sort(n, 8)+blocks(4*n), 8*(n+m), false)
	} else {
		p.steps = append(p.steps, degeneracy.PlanApproximate(p.mach, p.g, degeneracy.Options{})...)
		p.add("reverse the order", scan.External, 2*blocks(4*n), 8*n, false)
	}
	scans := p.g.ScanBlocks() + blocks(4*n) + 3*blocks(8*n) + blocks(p.listBytes())
	p.add("write ranked lists", scan.External, scans+p.sort(n, 8)+p.sort(m, 8)+p.sort(2*m, 8), 12*n+16*m+p.listBytes(), false)
}
