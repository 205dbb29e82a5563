package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strings"
)

// costShapes are the kinds of generate that the test of cost runs on, and graphs glued from them.
var costShapes = []string{"path", "tree", "grid", "mesh", "fan", "book", "specks", "ratings", "glued1", "glued2"}

const thinShapeCount = 7

// shapeArguments returns the arguments of generate for about so many edges.
func shapeArguments(shape string, edges int) string {
	switch shape {
	case "grid":
		return fmt.Sprintf("grid --vertices %d", edges/2)
	case "ratings":
		return fmt.Sprintf("ratings --vertices %d --edges %d", edges/10, edges)
	}
	return fmt.Sprintf("%s --edges %d", shape, edges)
}

// costGraph is a directory with the files that lines of cost may name: in.txt, g.emg, order.txt,
// log.txt, part0.txt and part1.txt.
type costGraph struct {
	dir, name string
	arguments string // of generate; empty for a glued graph
	edges     int64
}

func makeCostGraph(p program, shape string, edges int) costGraph {
	g := costGraph{dir: p.dir, name: fmt.Sprintf("%s-%d", shape, edges)}
	var seed uint64
	if _, err := fmt.Sscanf(shape, "glued%d", &seed); err == nil {
		glue(p, seed, edges)
	} else {
		g.arguments = shapeArguments(shape, edges)
		p.make("generate " + g.arguments + " -o @in.txt")
	}
	g.edges = p.make("import @in.txt -o @g.emg --json").number(p.t, "graph.edges")
	makeTrialResults(p.make)
	list := readEdges(p.workspace, "in.txt")
	p.writeLines("log.txt", "", len(list)/10, func(out io.Writer, i int) {
		if i%2 == 0 {
			fmt.Fprintln(out, "-", list[10*i][0], list[10*i][1])
		} else {
			fmt.Fprintln(out, "+", list[10*i][0], list[5*i][1])
		}
	})
	return g
}

func readEdges(w workspace, name string) (edges [][2]string) {
	text, err := os.ReadFile(w.path(name))
	must(w.t, err)
	for line := range strings.Lines(string(text)) {
		u, v, _ := strings.Cut(strings.TrimSpace(line), "\t")
		edges = append(edges, [2]string{u, v})
	}
	return edges
}

// glue writes in.txt: five thin pieces, each followed by a dense core. A piece shares a few vertices
// with those before it. The seed alone chooses the kinds and their shares, so that a larger graph of
// one seed has the same make-up.
func glue(p program, seed uint64, edges int) {
	const pieces = 5
	plan, random := rand.New(rand.NewPCG(seed, 0)), rand.New(rand.NewPCG(seed, 1))
	var glued [][2]uint64
	add := func(arguments string) {
		p.make("generate " + arguments + " -o @piece.txt")
		piece, ids := readEdges(p.workspace, "piece.txt"), map[string]uint64{}
		for range min(len(glued), 1+plan.IntN(3)) {
			ids[piece[random.IntN(len(piece))][0]] = glued[random.IntN(len(glued))][0]
		}
		for _, edge := range piece {
			for _, end := range edge {
				if ids[end] == 0 {
					ids[end] = 1 + random.Uint64N(1<<40)
				}
			}
			glued = append(glued, [2]uint64{ids[edge[0]], ids[edge[1]]})
		}
	}
	for _, kind := range plan.Perm(thinShapeCount)[:pieces] {
		add(shapeArguments(costShapes[kind], edges/pieces*(50+plan.IntN(100))/100))
		core := 8 + plan.IntN(17)
		add(fmt.Sprintf("erdos-renyi --vertices %d --edges %d --seed %d", core, core*(core-1)/3, seed))
	}
	p.writeLines("in.txt", "", len(glued), func(out io.Writer, i int) { fmt.Fprintf(out, "%d\t%d\n", glued[i][0], glued[i][1]) })
}
