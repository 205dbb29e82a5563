//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"log"
	"math"
	"path/filepath"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
)

const boundsMemory, boundsBlock = 256 << 10, 2 << 10

// sortBlocks is the textbook's sort(m) for edges of 8 bytes: 2 (N/B) log_{M/B} (N/B).
func sortBlocks(edges int64) float64 {
	blocks := float64(8*edges) / boundsBlock
	return 2 * blocks * max(math.Log(blocks)/math.Log(boundsMemory/boundsBlock), 1)
}

// bounds grows a graph of fixed degeneracy a hundredfold. The paper's bounds for these commands
// are then all a constant times sort(m).
func (b *bench) bounds() {
	commands := []string{"order --method paper", "order", "cycle --length 3 --method degenerate", "cycle --length 5 --method degenerate", "cliques"}
	columns := []string{"Edges", "sort(m)"}
	for _, command := range commands {
		columns = append(columns, "`"+command+"`")
	}
	table(columns...)
	curves := make([]plotter.XYs, len(commands)+1)
	for _, vertices := range []int{10_000, 30_000, 100_000, 300_000, 1_000_000} {
		graph := b.generated(fmt.Sprint("degenerate", vertices, ".emg"), fmt.Sprint("degenerate --degeneracy 3 --vertices ", vertices))
		edges := b.emgraph("info %s", graph).Graph.Edges
		unit := sortBlocks(edges)
		cells := []any{edges, math.Round(unit)}
		curves[0] = append(curves[0], plotter.XY{X: float64(edges), Y: unit})
		for i, command := range commands {
			var runs []struct {
				Read    float64 `json:"blocks_read"`
				Written float64 `json:"blocks_written"`
			}
			check(json.Unmarshal(b.sweep(command + " " + graph).Result["runs"], &runs))
			cells = append(cells, digits((runs[0].Read+runs[0].Written)/unit))
			curves[i+1] = append(curves[i+1], plotter.XY{X: float64(edges), Y: runs[0].Read + runs[0].Written})
		}
		row(cells...)
	}
	b.plotBounds(append([]string{"sort(m)"}, commands...), curves)
}

func (b *bench) sweep(line string) run {
	return b.emgraph("sweep --memory %d --block-size %d -- %s", boundsMemory, boundsBlock, line)
}

func (b *bench) plotBounds(names []string, curves []plotter.XYs) {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = "edges", "blocks read and written"
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	p.Legend.Top, p.Legend.Left = true, true
	var lines []any
	for i, name := range names {
		lines = append(lines, name, curves[i])
	}
	check(plotutil.AddLinePoints(p, lines...))
	p.Y.Max *= 10 // room for the legend
	check(p.Save(520, 380, "bounds.svg"))
	log.Print("the plot is in ", filepath.Join(b.dir, "bounds.svg"))
}
