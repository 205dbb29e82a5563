//go:build linux

package main

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
)

const largeRecipe = "power-law --vertices 5000000 --edges 20000000"

func (b *bench) largeText() string  { return b.generated("large.txt", largeRecipe) }
func (b *bench) largeGraph() string { return b.generated("large.emg", largeRecipe) }

func (b *bench) large() {
	text := b.largeText()
	imported := b.best("import %s -M 64MiB -o imported.emg", text)
	sorted := measure([]string{"LC_ALL=C"}, "sort", "-u", "-S", "64M", "--parallel=2", "-T", "scratch", "-o", "scratch/sorted", text)
	check(os.Remove("scratch/sorted"))
	order, cores := b.best("order imported.emg -M 16MiB"), b.best("cores %s -M 16MiB", text)
	igraph := measure(nil, "./igraph", "cores", dense(text))
	degeneracy, coreness := igraph.answer()
	b.agree("the degeneracy", cores.value("degeneracy"), degeneracy)
	updated := b.best("update imported.emg --updates %s -M 64MiB -o updated.emg", changes(text))

	table("The large graph", "Time", "Peak memory", "Scans", "Peer", "Its time", "Its memory", "Ratio")
	versus := func(work string, ours run, peer string, time float64, memory int64) {
		row(work, seconds(ours.wall), mib(ours.peak), ours.scans(), peer, seconds(time), mib(memory), times(time/ours.wall))
	}
	versus("`import` of the text, M = 64 MiB", imported, "GNU sort", sorted.wall, sorted.peak)
	versus("`order`, M = 16 MiB", order, "igraph's coreness alone", coreness, igraph.peak)
	versus("`cores` from the text, M = 16 MiB", cores, "igraph's load and coreness", igraph.wall, igraph.peak)
	versus("`update` of 1% of the edges, M = 64 MiB", updated, "`import` again", imported.wall, imported.peak)
}

// changes returns a log that deletes one edge in 200 of an edge list, and inserts as many. One
// insertion in ten has a new vertex.
func changes(path string) string {
	in, rng := must(os.Open(path)), rand.New(rand.NewPCG(1, 1))
	var log strings.Builder
	lines, previous := bufio.NewScanner(in), "0"
	for i := 1; lines.Scan(); i++ {
		if i%200 != 0 {
			continue
		}
		ends := strings.Fields(lines.Text())
		if i%2000 == 0 {
			previous = fmt.Sprint(rng.Uint32())
		}
		fmt.Fprintf(&log, "- %s %s\n+ %s %s\n", ends[0], ends[1], ends[0], previous)
		previous = ends[1]
	}
	check(lines.Err())
	check(in.Close())
	check(os.WriteFile("changes.txt", []byte(log.String()), 0o600))
	return "changes.txt"
}

func costTable(title string) { table(title, "Answer", "Time", "Peak memory", "Scans", "Peak scratch") }

func costRow(work, answer string, r run) {
	row(work, answer, seconds(r.wall), mib(r.peak), r.scans(), mib(r.IO.PeakScratchBytes))
}

func (r run) bounds() string {
	if r.value("value") != "null" {
		return r.value("value")
	}
	return r.value("lower") + " to " + r.value("upper")
}

func (r run) admissibility() string { return r.bounds() + ", in " + r.value("rounds") + " rounds" }

func (b *bench) algorithms() {
	costTable("The large graph, stored")
	key := func(name string) func(run) string { return func(r run) string { return r.value(name) } }
	for _, work := range []struct {
		line   string
		answer func(run) string
	}{
		{"cores -M 16MiB", key("degeneracy")},
		{"cliques -M 16MiB", key("count")},
		{"cycle --length 6 -M 16MiB", key("found")},
		{"adm --radius 2 -M 16MiB", run.admissibility},
		{"adm --radius 3 -M 64MiB", run.admissibility},
		{"count --pattern biclique:2,2 -M 16MiB", key("count")},
		{"pattern --kind vc -M 16MiB --time-limit 10s", run.bounds},
		{"pattern --kind biclique -M 16MiB --time-limit 10s", run.bounds},
		{"pattern --kind crown -M 16MiB --time-limit 10s", run.bounds},
		{"pattern --kind ladder -M 16MiB --time-limit 10s", run.bounds},
		{"color -M 16MiB", key("colors")},
		{"match -M 16MiB", key("size")},
	} {
		r := b.emgraph("%s %s", work.line, b.largeGraph())
		costRow("`"+work.line+"`", work.answer(r), r)
	}
}

func (b *bench) cascades() {
	costTable("`cores` on 4 M vertices, M = 16 MiB")
	for _, kind := range []string{"grid", "hub-path"} {
		r := b.emgraph("cores %s -M 16MiB", b.generated(kind+".emg", kind+" --vertices 4000000"))
		b.agree("the degeneracy of "+kind, r.value("degeneracy"), 2)
		costRow(kind, r.value("degeneracy"), r)
	}
}

func (b *bench) girth() {
	graph := b.generated("girth.emg", "high-girth --vertices 600000 --edges 1000000 --girth 9")
	costTable("`cycle` at girth 9, M = 2 MiB")
	for length := 3; length <= 9; length++ {
		r := b.emgraph("cycle %s --length %d -M 2MiB", graph, length)
		b.agree(fmt.Sprint("a cycle of length ", length), r.value("found"), length == 9)
		costRow(fmt.Sprint("length ", length), r.value("found"), r)
	}
}

func (b *bench) checkpoints() {
	table("The large graph, with `--work-dir`", "Time", "Checkpoints", "Their share of the time", "With `--checkpoint-interval 0`", "Their share")
	for _, line := range []string{"cores -M 16MiB " + b.largeText(), "cliques -M 16MiB " + b.largeGraph(), "adm --radius 2 -M 16MiB " + b.largeGraph()} {
		paced, all := b.emgraph("%s --work-dir work", line), b.emgraph("%s --work-dir work --checkpoint-interval 0", line)
		written, share := paced.checkpoints()
		allWritten, allShare := all.checkpoints()
		row("`"+line+"`", seconds(paced.wall), written, share, allWritten, allShare)
	}
}

func (r run) checkpoints() (written int64, share string) {
	var spent float64
	for _, stage := range r.IO.Stages {
		if stage.Name == "checkpoint" {
			written, spent = stage.Runs, stage.Seconds
		}
	}
	return written, fmt.Sprintf("%.1f%%", 100*spent/r.wall)
}

func (b *bench) shards() {
	const shards = 16
	graphs := []string{b.largeGraph()}
	if b.corpus != "" {
		graphs = append(graphs, b.stored("BioGrid-All"))
	}
	table("`cliques` in 16 shards, M = 256 MiB, CPU time", "Unsharded", "Preparation", "All shards", "Both against unsharded", "Slowest against the mean")
	for _, graph := range graphs {
		line := "cliques " + graph + " -M 256MiB --threads 1"
		whole := b.emgraph("%s", line)
		check(os.RemoveAll("parts"))
		check(os.Mkdir("parts", 0o700))
		prepare := b.emgraph("%s --prepare --work-dir prepared", line)
		var each []float64
		var sum float64
		for i := range shards {
			each = append(each, b.emgraph("%s --prepared prepared --shard %d/%d --count-only -o parts/%[2]d.txt", line, i, shards).cpu)
			sum += each[i]
		}
		check(os.RemoveAll("prepared"))
		whole.cpu = (whole.cpu + b.emgraph("%s", line).cpu) / 2 // the machine's speed drifts
		b.agree("the merged sizes", b.emgraph("merge parts").value("sizes"), whole.value("sizes"))
		row(graph, seconds(whole.cpu), seconds(prepare.cpu), seconds(sum), times((prepare.cpu+sum)/whole.cpu), times(slices.Max(each)*shards/sum))
	}
}

func (b *bench) scale() {
	text := b.generated("huge.txt", "power-law --vertices 50000000 --edges 200000000")
	table("Ten times the large graph, M = 128 MiB", "Answer", "Time", "Peak memory", "Scans", "Peak scratch", "Time an edge against the large graph")
	// A long run averages the machine's noise, so the short ones are averaged too, not the best taken.
	versus := func(work, answer string, huge run, large string) {
		var perEdge float64
		for range 3 {
			r := b.emgraph("%s", large)
			perEdge += r.wall / float64(r.Graph.Edges) / 3
		}
		growth := huge.wall / float64(huge.Graph.Edges) / perEdge
		row(work, answer, seconds(huge.wall), mib(huge.peak), huge.scans(), mib(huge.IO.PeakScratchBytes), times(growth))
	}
	r := b.emgraph("import %s -M 128MiB -o huge.emg", text)
	versus("`import`", fmt.Sprint(r.Graph.Edges, " edges"), r, "import -M 64MiB -o imported.emg "+b.largeText())
	r = b.emgraph("order huge.emg -M 128MiB")
	versus("`order`", "width "+r.value("width"), r, "order imported.emg -M 16MiB")
	r = b.emgraph("cores huge.emg -M 128MiB")
	versus("`cores`", r.value("degeneracy"), r, "cores imported.emg -M 16MiB")
	r = b.emgraph("adm huge.emg --radius 2 -M 128MiB")
	versus("`adm --radius 2`", r.admissibility(), r, "adm imported.emg --radius 2 -M 16MiB")
}

func (b *bench) workloads() { fmt.Printf("\n%s", measure(nil, "./workloads").output) }
