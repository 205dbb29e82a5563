package components

import (
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// forest is a union-find of the vertices in one range. Every vertex points at a smaller one or at
// itself. The root of a piece is its least vertex in the range, and points at the piece's least
// neighbour below the range, its anchor, if it has one.
type forest struct {
	from    uint32
	parents []uint32
}

func (f forest) reset() {
	for i := range f.parents {
		f.parents[i] = f.from + uint32(i)
	}
}

// isRoot reports whether v is a root, given its parent.
func (f forest) isRoot(v, parent uint32) bool { return parent == v || parent < f.from }

func (f forest) root(v uint32) uint32 {
	for {
		parent := f.parents[v-f.from]
		if f.isRoot(v, parent) {
			return v
		}
		above := f.parents[parent-f.from]
		if f.isRoot(parent, above) {
			return parent
		}
		f.parents[v-f.from], v = above, above
	}
}

// anchor returns where the root of v points.
func (f forest) anchor(v uint32) *uint32 { return &f.parents[f.root(v)-f.from] }

func (f forest) unite(u, v uint32) {
	u, v = f.root(u), f.root(v)
	if u != v {
		u, v = min(u, v), max(u, v)
		f.parents[u-f.from], f.parents[v-f.from] = min(f.parents[u-f.from], f.parents[v-f.from]), u
	}
}

// add takes in those edges whose larger ends are in the range. The neighbours of a vertex below
// the range are connected through it, so they are united, and links gets only the first edge.
func (f forest) add(edges flow.Pairs, links flow.Writer[uint64]) {
	var link uint64 // the last; no edge is zero
	edges.Each(func(batch []uint64) {
		for _, edge := range f.inside(batch) {
			switch u, v := scan.Hi(edge), scan.Lo(edge); {
			case u >= f.from:
				f.unite(u, v)
			case link != 0 && u == scan.Hi(link):
				f.unite(scan.Lo(link), v)
			default:
				link = edge
				links.Put(link)
				anchor := f.anchor(v)
				*anchor = min(*anchor, u)
			}
		}
	})
}

// toAnchors replaces each link (u, v) by the edge from the anchor of v to u, unless that is a loop.
func (f forest) toAnchors(links []uint64) []uint64 {
	edges := links[:0]
	for _, link := range links {
		if anchor := *f.anchor(scan.Lo(link)); anchor != scan.Hi(link) {
			edges = append(edges, scan.Pair(anchor, scan.Hi(link)))
		}
	}
	return edges
}

// inside returns in their place the edges whose larger ends are in the range.
func (f forest) inside(edges []uint64) []uint64 {
	kept := 0
	for _, edge := range edges {
		edges[kept] = edge // before the test, which then compiles without a branch
		if scan.Lo(edge)-f.from < uint32(len(f.parents)) {
			kept++
		}
	}
	return edges[:kept]
}

// flatten points every vertex but the roots at its root.
func (f forest) flatten() {
	for i := range f.parents {
		v := f.from + uint32(i)
		if root := f.root(v); root != v {
			f.parents[i] = root
		}
	}
}
