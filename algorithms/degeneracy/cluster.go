package degeneracy

import (
	"math"

	"github.com/emgraph/emgraph/algorithms/internal/rename"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const (
	noVertex = math.MaxUint32
	// maxContractions is far more than the expected logarithm of the number of vertices.
	maxContractions = 64
)

// clustered returns the same graph, renumbered so that near vertices tend to share a block. A
// cascade then runs for many steps within the blocks that are loaded.
//
// Hubs would make all vertices near, so they are left out: vertices that go at this level have at
// most twice as many neighbours among themselves on average.
func (a *adjacency) clustered(mach *scan.Machine, level int) (*adjacency, error) {
	ordinary, err := a.pairs(mach, func(v uint32, h head) uint64 {
		if int(h.degree) > 3*level+2 {
			return scan.Pair(v, noVertex)
		}
		return scan.Pair(v, v)
	})
	if err != nil {
		return nil, err
	}
	defer ordinary.Remove()
	arcs, err := scan.Store(mach, contract(mach, a.scanArcs, ordinary))
	if err != nil {
		return nil, err
	}
	positions, err := arrange(mach, a.vertices(), arcs, 0)
	if err != nil {
		return nil, err
	}
	defer positions.Remove()
	return a.renumbered(mach, positions)
}

// pairs stores a record for each vertex.
func (a *adjacency) pairs(mach *scan.Machine, record func(v uint32, h head) uint64) (*scan.File[uint64], error) {
	w := scan.Create[uint64](mach)
	defer w.Close()
	err := each(a.Heads.Scan(), func(heads []head) {
		for _, h := range heads {
			w.Put(record(uint32(w.Len()), h))
		}
	})
	if err != nil {
		return nil, err
	}
	return w.Finish()
}

func (a *adjacency) renumbered(mach *scan.Machine, positions *scan.File[uint64]) (*adjacency, error) {
	names, err := a.pairs(mach, func(v uint32, h head) uint64 { return scan.Pair(v, h.name) })
	if err != nil {
		return nil, err
	}
	if names, err = sortToFile(mach, scan.Join(positions.Scan(), names.Drain())); err != nil {
		return nil, err
	}
	defer names.Remove()
	return writeAdjacency(mach, a.vertices(), names, func(write func([]uint64)) error {
		return each(contract(mach, a.scanArcs, positions), write)
	})
}

func sortToFile(mach *scan.Machine, records scan.Stream[uint64]) (*scan.File[uint64], error) {
	return scan.Store(mach, emsort.Sort(mach, spare(mach, 1), records))
}

// contract streams the renamed arcs in ascending order, without loops, repeats and those at a
// vertex named noVertex.
func contract(mach *scan.Machine, arcs func() scan.Stream[uint64], names *scan.File[uint64]) scan.Stream[uint64] {
	free := spare(mach, 3)
	share := rename.Share(names.Len(), free)
	sorter := emsort.NewDistinct[uint64](mach, free-share)
	defer sorter.Close()
	err := rename.Edges(mach, share, arcs, names, func(batch []uint64) error {
		for _, arc := range batch {
			if u, v := scan.Hi(arc), scan.Lo(arc); u != v && max(u, v) != noVertex {
				sorter.Put(arc)
			}
		}
		return sorter.Err()
	})
	if err != nil {
		return scan.Failed[uint64](mach, err)
	}
	return sorter.Sort()
}

// arrange returns Pair(vertex, position), sorted, for an order in which near vertices are mostly
// close, and removes the arcs. It contracts clusters of a few vertices, arranges the smaller
// graph, and puts each cluster's members in its place. On paths and meshes the graphs shrink
// geometrically, and the whole costs O(sort(m)).
func arrange(mach *scan.Machine, vertices int64, arcs *scan.File[uint64], depth uint32) (*scan.File[uint64], error) {
	defer arcs.Remove()
	members, clusters, err := gather(mach, vertices, arcs, depth)
	if err != nil {
		return nil, err
	}
	defer members.Remove()
	byCluster := members.Scan
	if arcs.Len() > int64(arcs.PerBlock()) && depth < maxContractions {
		smaller, err := contractClusters(mach, arcs, members)
		if arcs.Remove(); err != nil {
			return nil, err
		}
		positions, err := arrange(mach, clusters, smaller, depth+1)
		if err != nil {
			return nil, err
		}
		defer positions.Remove()
		byCluster = func() scan.Stream[uint64] {
			placed := scan.Rewrite(scan.Join(members.Scan(), positions.Scan()), turnRound)
			return emsort.Sort(mach, mach.Free()/2, placed)
		}
	}
	return sortToFile(mach, withPositions(scan.Rewrite(byCluster(), turnRound)))
}

func contractClusters(mach *scan.Machine, arcs, members *scan.File[uint64]) (*scan.File[uint64], error) {
	clusters, err := sortToFile(mach, scan.Rewrite(members.Scan(), turnRound))
	if err != nil {
		return nil, err
	}
	defer clusters.Remove()
	return scan.Store(mach, contract(mach, arcs.Scan, clusters))
}

// gather returns Pair(cluster, vertex), sorted, and the number of clusters. Vertices form a
// cluster if the same vertex has the least hash in their closed neighbourhoods. Those without
// neighbours form one too.
func gather(mach *scan.Machine, vertices int64, arcs *scan.File[uint64], seed uint32) (members *scan.File[uint64], clusters int64, err error) {
	cursor := scan.NewCursor(arcs.Scan())
	defer cursor.Close()
	byLeader := emsort.New[uint64](mach, spare(mach, 1))
	defer byLeader.Close()
	for v := range uint32(vertices) {
		leader := uint64(math.MaxUint64)
		for ; cursor.Valid() && scan.Hi(cursor.Value()) == v; cursor.Advance() {
			leader = min(leader, hashed(seed, v), hashed(seed, scan.Lo(cursor.Value())))
		}
		if byLeader.Put(scan.Pair(scan.Lo(leader), v)); v%pollEvery == 0 && mach.Err() != nil {
			break
		}
	}
	var last uint32
	members, err = scan.Store(mach, scan.Rewrite(byLeader.Sort(), func(batch []uint64) []uint64 {
		for i, pair := range batch {
			if clusters == 0 || scan.Hi(pair) != last {
				clusters, last = clusters+1, scan.Hi(pair)
			}
			batch[i] = scan.Pair(uint32(clusters-1), scan.Lo(pair))
		}
		return batch
	}))
	return members, clusters, err
}

// hashed returns Pair(hash, v).
func hashed(seed, v uint32) uint64 {
	x := scan.Pair(seed+1, v) * 0x9e3779b97f4a7c15
	x = (x ^ x>>32) * 0xd6e8feb86659fd93
	return scan.Pair(scan.Hi(x), v)
}
