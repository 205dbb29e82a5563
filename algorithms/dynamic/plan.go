package dynamic

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/internal/ordered"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

type planner struct {
	mach  *scan.Machine
	steps []scan.Step
}

// add plans a stage that would like so much memory, moves bytes by scans, and pays blocks beside.
func (p *planner) add(name string, regime scan.Regime, memory, bytes, blocks int64) {
	p.steps = append(p.steps, scan.Step{
		Name: name, Regime: regime, MemoryBytes: min(memory, flow.Room(p.mach)) + p.mach.Streams(2).Least,
		PredictedBlocks: p.mach.Blocks(bytes) + blocks, ScratchBytes: (bytes + blocks*int64(p.mach.BlockSize())) / 2, Estimate: true,
	})
}

// sort prices one of so many sorts that are open at once.
func (p *planner) sort(sorts int, records int64, size int) int64 {
	return flow.SortBlocks(p.mach, sorts, records, size)
}

func (p *planner) replay(g *format.Graph, resultBytes int64) {
	n, m := g.Vertices(), g.Edges()
	p.add(stageHistory, scan.SemiExternal, 8*n, 24*m, g.ScanBlocks())
	p.add(stageReplay, scan.InMemory, (mostVertexBytes*n+mostEdgeBytes*m)/4, 12*m+resultBytes, 0)
}

// PlanColor returns the stages that [Color] is expected to run, if there are at most 256 colours.
// repair says whether there is an earlier result.
func PlanColor(mach *scan.Machine, g *format.Graph, algorithm Algorithm, repair bool) []scan.Step {
	p, n, m := &planner{mach: mach}, g.Vertices(), g.Edges()
	if algorithm != External && algorithm != "" {
		p.replay(g, 8*n)
	} else {
		p.steps, _ = ordered.Plan(mach, g, nil)
		scanned := 12*n + 4*m
		if repair {
			p.add(stagePlaceEarlier, scan.External, 8*(n+m), 44*n+16*m, 2*p.sort(1, n, 8)+p.sort(1, m, 8))
			scanned += 8 * (n + m)
		}
		if colorRegime(mach, n, byteColors, 0) == scan.SemiExternal {
			p.add(stageColor, scan.SemiExternal, n, scanned, 0)
		} else {
			p.add(stageColor, scan.External, 16*m, scanned, 2*p.sort(3, m, 8))
		}
	}
	p.add(stageCollectColor, scan.External, 8*n, 24*n, p.sort(1, n, 8))
	if repair {
		p.add(stageCompare, scan.External, 0, 16*n, 0)
	}
	return p.steps
}

// PlanMatch returns the stages that [Match] is expected to run, if half of the vertices are
// matched. repair says whether there is an earlier result.
func PlanMatch(mach *scan.Machine, g *format.Graph, algorithm Algorithm, repair bool) []scan.Step {
	p, n, m := &planner{mach: mach}, g.Vertices(), g.Edges()
	size := min(n/4, m)
	switch method := chooseMatchMethod(mach, n); {
	case algorithm != External && algorithm != "":
		p.replay(g, 8*size)
		return p.steps
	case method == inBands:
		band := min(m, n)
		p.add(stageMatch, scan.SemiExternal, 8*n+16*band, n+8*size, int64(len(bands(g)))*(g.ScanBlocks()+p.sort(2, band, 16)))
	default:
		p.add(stageRank, scan.External, 32*m, 25*n+8*m, g.ScanBlocks()+2*p.sort(2, m, 16))
		if method == byBits {
			p.add(stageMatch, scan.SemiExternal, graph.BitsBytes(n), 8*(m+size), 0)
		} else {
			p.add(stageMatch, scan.External, 56*m, 8*(2*m+size), p.sort(2, 2*m, 12)+p.sort(2, 2*m, 16)+p.sort(2, m, 8))
		}
	}
	p.add(stageCollectMatch, scan.External, 8*size, 16*size, p.sort(1, size, 8))
	if repair {
		p.add(stageCompare, scan.External, 0, 16*size, 0)
	}
	return p.steps
}
