package format

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/emgraph/emgraph/format/internal/generate"
	"github.com/emgraph/emgraph/format/internal/numbering"
	"github.com/emgraph/emgraph/format/internal/outfile"
	"github.com/emgraph/emgraph/scan"
)

// GenerateOptions describe a synthetic graph. It is undirected, its ids are scattered over 32
// bits, and it depends on these options alone. A vertex that is in no drawn edge is left out.
type GenerateOptions struct {
	// Kind is power-law, erdos-renyi, grid, degenerate, hub-path, high-girth, bipartite, geometric,
	// kronecker, web, teams, roads or ratings, or a thin shape: path, tree, mesh, fan, book or specks.
	Kind string
	// Vertices is from 2 to 2³² − 1. Zero Edges chooses a default; grid and hub-path take none, and
	// web and roads ignore it. A thin shape has about Edges edges, or if that is zero, Vertices vertices.
	Vertices, Edges int64
	Seed            uint64
	// For degenerate: a bound on the degeneracy, in place of Edges, and the size of a clique or of
	// a cycle to plant.
	Degeneracy, Clique, Cycle int
	// For high-girth: no cycle is shorter. Zero means 6.
	Girth int
}

// GenerateSummary says what [Generate] made.
type GenerateSummary struct {
	// Drawn counts the edges drawn. Loops and repeats among them are dropped from a stored graph.
	Drawn int64
	// Planted is the ids of the planted clique, or of the planted cycle in order.
	Planted []string
}

// Generate stores a synthetic graph at path and returns it, if path ends in .emg or is empty, which
// makes a temporary graph. Any other path gets an edge list of the same graph in the order drawn,
// compressed if it ends in .gz or .zst, and the graph returned is nil.
//
// Only high-girth holds its graph in M, at 9 bytes a vertex and 16 an edge. The other kinds stream.
func Generate(ctx context.Context, mach *scan.Machine, path string, opts GenerateOptions) (*Graph, GenerateSummary, error) {
	form, compression := outfile.Extension(path)
	stored := path == "" || filepath.Ext(filepath.Clean(path)) == ".emg"
	if !stored && !slices.Contains([]string{"", ".txt", ".tsv", ".el", ".edges", ".edgelist"}, form) && !outfile.IsDevice(path) {
		return nil, GenerateSummary{}, scan.ArgumentError(fmt.Sprintf(
			"%s: a generated graph ends in .emg, or in .txt, .txt.gz or .txt.zst; export it from there as %s", path, form+compression))
	}
	im := &importer{mach: mach, names: opts.Kind}
	defer im.removeFiles()
	var summary GenerateSummary
	regime := scan.External
	if opts.Kind == "high-girth" {
		regime = scan.InMemory
	}
	err := mach.Stage(ctx, "draw edges", regime, func() error {
		generator, err := generate.New(mach, generate.Options(opts))
		if err != nil {
			return err
		}
		defer generator.Close()
		for _, id := range generator.Planted() {
			summary.Planted = append(summary.Planted, strconv.FormatUint(uint64(id), 10))
		}
		if stored {
			summary.Drawn, im.Collected, err = collectDrawn(mach, path, generator)
		} else {
			summary.Drawn, err = listDrawn(mach, path, generator)
		}
		return err
	})
	if err != nil || !stored {
		return nil, summary, err
	}
	if err := mach.Stage(ctx, "number vertices", scan.External, im.number); err != nil {
		return nil, summary, err
	}
	var g *Graph
	err = mach.Stage(ctx, "store graph", scan.External, func() (err error) {
		g, err = im.store(path)
		return err
	})
	if err != nil && g != nil {
		return nil, summary, errors.Join(err, g.Close())
	}
	return g, summary, err
}

func collectDrawn(mach *scan.Machine, path string, generator *generate.Generator) (int64, *numbering.Collected, error) {
	if path != "" {
		if err := checkReplaceable(mach, path); err != nil {
			return 0, nil, err
		}
	}
	sink := numbering.NewCollector(mach, false, func(string) {})
	defer sink.Close()
	var wide [][2]uint64
	drawn, err := generator.Run(func(edges []uint64) error {
		wide = wide[:0]
		for _, edge := range edges {
			wide = append(wide, [2]uint64{uint64(scan.Hi(edge)), uint64(scan.Lo(edge))})
		}
		sink.Numbers(wide)
		return sink.Err()
	})
	if err != nil {
		return 0, nil, err
	}
	collected, err := sink.Finish()
	return drawn, collected, err
}

func listDrawn(mach *scan.Machine, path string, generator *generate.Generator) (int64, error) {
	out, err := outfile.Create(mach, path)
	if err != nil {
		return 0, err
	}
	defer out.Close()
	drawn, err := generator.Run(func(edges []uint64) error {
		for _, edge := range edges {
			out.Pair("", uint64(scan.Hi(edge)), '\t', uint64(scan.Lo(edge)), "\n")
		}
		return out.Err()
	})
	if err != nil {
		return 0, err
	}
	return drawn, out.Commit()
}
