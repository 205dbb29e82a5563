// Package graph is the vocabulary in which the algorithms are written. It stands between the
// streams of words of packages scan and emsort, and problems such as cliques or cores.
//
// A vertex is a number from 0, and an edge or an arc is a [scan.Pair] of vertices. These types are
// on disk. They hold none of M while nothing reads them, and a checkpoint's state may hold them:
//
//   - [Edges] is a graph, directed or not, and [Lists] is compressed adjacency lists.
//   - [Table] is a value for each vertex, and [Set] is some of the vertices.
//   - [Ranked] is a graph renamed by an order.
//   - [Adjacency] is lists for look-ups at random, through a [Cache].
//
// These are in memory: [CSR], [Chunk], [Bits], [RankSet] and [Marks].
//
// Most algorithms flow from [Undirected] through [Degrees] and [Orient] or [Rank] to [Ranges],
// which loads the lists a part at a time, or shrink the graph with [Induce] until it fits.
//
// A function that takes a context is a stage of its own. It may use all of M that is free, picks
// its regime from that, and has a twin, such as [PlanDegrees], that prices it from a [Size]. Any
// other function is part of its caller's stage, and fails that stage on an error. Arguments stay
// the caller's, but streams are closed.
package graph
