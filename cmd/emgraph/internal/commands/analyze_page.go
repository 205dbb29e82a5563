package commands

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/algorithms/components"
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/limits"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/page"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
	"github.com/emgraph/emgraph/scan"
)

func (a *analysis) page(s *cli.Session, complete bool) page.Page {
	stats := s.Mach.Stats()
	p := page.Page{Title: "Graph analysis", Subject: s.Args[0], Headlines: a.headlines(s)}
	if !complete {
		p.Title += ", stopped at the time limit"
	}
	if a.degrees != nil {
		p.Charts = append(p.Charts, degreeChart(a.degrees))
	}
	if a.Components != nil && a.Components.Complete {
		p.Charts = append(p.Charts, componentChart(a.Components.Sizes))
	}
	if a.shells != nil {
		p.Charts = append(p.Charts, coreChart(a.shells))
	}
	if a.Cliques != nil {
		p.Charts = append(p.Charts, cliqueChart(*a.Cliques))
	}
	if a.Order != nil {
		p.Charts = append(p.Charts, roundChart(a.Order.History))
	}
	p.Charts = append(p.Charts, stageChart(stats))
	if a.Cycles != nil {
		rows := [][]string{{"length", "a cycle"}}
		for _, c := range a.Cycles {
			rows = append(rows, []string{show.Comma(c.Length), cycleText(c)})
		}
		p.Tables = append(p.Tables, page.Table{Title: "Cycles", Left: 2, Rows: rows})
	}
	p.Tables = append(p.Tables, page.Table{Title: "Stages, in blocks", Left: 2, Rows: s.StageRows(), Notes: []string{fmt.Sprintf(
		"M = %s and B = %s. In all, %s were read and %s written. Peak scratch was %s, and peak memory %s.", show.Bytes(stats.MemoryBytes), show.Bytes(stats.BlockBytes),
		show.Bytes(stats.BytesRead), show.Bytes(stats.BytesWritten), show.Bytes(stats.PeakScratchBytes), show.Bytes(limits.PeakResident()))}})
	return p
}

func (a *analysis) headlines(s *cli.Session) []page.Headline {
	all := cli.SizeHeadlines(new(cli.SizeOf(s.Graph)))
	add := func(name, value string) { all = append(all, page.Headline{Name: name, Value: value}) }
	if a.degrees != nil {
		add("maximum degree", show.Comma(a.degrees.Max))
	}
	if a.wants("components") {
		count, largest := a.componentsText()
		add("components", count)
		add("largest component", largest)
	}
	if a.wants("order") || a.wants("cores") {
		add("degeneracy", bounds(a.degeneracyBounds()))
	}
	if a.Cores != nil && a.Cores.TopCore != nil {
		add("vertices of the top core", show.Comma(*a.Cores.TopCore))
	}
	if a.wants("triangles") {
		add("triangles", a.trianglesText())
	}
	if a.Triangles != nil && a.Triangles.Complete {
		add("transitivity", fmt.Sprintf("%.4g", *a.Triangles.Transitivity))
		add("average clustering", fmt.Sprintf("%.4g", *a.Triangles.AverageClustering))
	}
	if a.Cycles != nil {
		var lengths []string
		for _, c := range a.Cycles {
			if c.Found {
				lengths = append(lengths, show.Comma(c.Length))
			}
		}
		add("cycles of length 3 to "+show.Comma(a.Cycles[len(a.Cycles)-1].Length), cmp.Or(strings.Join(lengths, ", "), "none"))
	}
	if a.wants("cliques") {
		count, largest := a.cliquesText()
		add("maximal cliques", count)
		add("largest clique", largest)
	}
	if a.wants("adm2") {
		add("2-admissibility", a.admText(2, a.Adm2))
	}
	if a.wants("adm3") {
		add("3-admissibility", a.admText(3, a.Adm3))
	}
	return all
}

func componentChart(sizes []components.Bin) page.Chart {
	var series page.Series
	for _, bin := range thinned(sizes) {
		series.Points = append(series.Points, page.Point{X: float64(bin.Size), Y: float64(bin.Count)})
	}
	return page.Chart{
		Title: "Component sizes", Caption: "The components of each size. A giant component is the point on the far right.",
		X: page.Axis{Label: "vertices in the component", Scale: page.Log}, Y: page.Axis{Label: "components", Scale: page.Log}, Series: []page.Series{series},
	}
}

func coreChart(shells []int64) page.Chart {
	var exactly, atLeast []page.Point
	var sum int64
	for number, vertices := range slices.Backward(shells) {
		sum += vertices
		if vertices > 0 {
			exactly = append(exactly, page.Point{X: float64(number), Y: float64(vertices)})
			atLeast = append(atLeast, page.Point{X: float64(number), Y: float64(sum)})
		}
	}
	return page.Chart{
		Title: "Cores", Caption: "The k-core is what remains when vertices of degree under k are removed, again and again.",
		X: page.Axis{Label: "k"}, Y: page.Axis{Label: "vertices", Scale: page.Log},
		Series: []page.Series{{Name: "in the k-core", Points: thinned(atLeast), Joined: true}, {Name: "with core number k", Points: thinned(exactly)}},
	}
}

// thinned returns as many points as a plot can show, evenly spread, with the first and the last.
func thinned[T any](points []T) []T {
	const most = 1000
	if len(points) <= most {
		return points
	}
	kept := make([]T, most)
	for i := range kept {
		kept[i] = points[i*(len(points)-1)/(most-1)]
	}
	return kept
}

func degreeChart(degrees *degeneracy.Distribution) page.Chart {
	var series page.Series
	var atLeast int64
	for _, bin := range slices.Backward(degrees.Bins) {
		atLeast += bin.Vertices
		series.Points = append(series.Points, page.Point{X: float64(bin.Low), Y: float64(atLeast)})
	}
	return page.Chart{
		Title: "Degrees", Caption: "The vertices with at least each degree. A power law is a straight line here.",
		X: page.Axis{Label: "degree", Scale: page.Log}, Y: page.Axis{Label: "vertices", Scale: page.Log}, Series: []page.Series{series},
	}
}

func cliqueChart(found cliquesOutcome) page.Chart {
	series := page.Series{Joined: true}
	for _, size := range slices.Sorted(maps.Keys(found.Sizes)) {
		series.Points = append(series.Points, page.Point{X: float64(size), Y: float64(found.Sizes[size])})
	}
	return page.Chart{
		Title: "Clique sizes", Caption: "The maximal cliques of each size.",
		X: page.Axis{Label: "vertices in the clique"}, Y: page.Axis{Label: "cliques", Scale: page.Log}, Series: []page.Series{series},
	}
}

func roundChart(history []degeneracy.Round) page.Chart {
	vertices, edges := page.Series{Name: "vertices", Joined: true}, page.Series{Name: "edges", Joined: true}
	for _, round := range history {
		vertices.Points = append(vertices.Points, page.Point{X: float64(round.Number), Y: float64(round.Vertices)})
		edges.Points = append(edges.Points, page.Point{X: float64(round.Number), Y: float64(round.Edges)})
	}
	return page.Chart{
		Title: "How the graph shrinks", Caption: "What is left when each round of the ordering begins.",
		X: page.Axis{Label: "round"}, Y: page.Axis{Label: "left", Scale: page.Log}, Series: []page.Series{vertices, edges},
	}
}

func stageChart(stats scan.Stats) page.Chart {
	const most = 9
	moved := func(s scan.StageStats) int64 { return s.BlocksRead + s.BlocksWritten }
	stages := slices.SortedStableFunc(slices.Values(stats.Stages), func(a, b scan.StageStats) int { return cmp.Compare(moved(b), moved(a)) })
	measured, predicted := page.Series{Name: "measured"}, page.Series{Name: "model"}
	names := []string{}
	for _, stage := range stages[:min(len(stages), most)] {
		if moved(stage) > 0 {
			names = append(names, stage.Name)
			measured.Points = append(measured.Points, page.Point{X: float64(moved(stage))})
			predicted.Points = append(predicted.Points, page.Point{X: float64(stage.PredictedBlocks)})
		}
	}
	return page.Chart{
		Title: "I/O by stage", Caption: "The costliest stages, beside scan(N) and sort(N) for the sizes that they met.",
		X: page.Axis{Label: "blocks read and written"}, Categories: names, Series: []page.Series{measured, predicted},
	}
}
