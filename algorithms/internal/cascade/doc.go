// Package cascade is the one treatment of long chains of dependent steps, such as peeling a path, a
// grid or a mesh. Rounds of scans settle a few vertices each there, and looking each vertex up costs a
// block.
//
// Graphs with long cascades have small separators, so three things make them cheap:
//
//  1. A [Watch] notices after a few rounds that they settle too little.
//  2. [Arrange] renumbers the vertices so that near ones share blocks, and keeps the hubs apart.
//  3. The algorithm then takes one step at a time, through caches, in the order of an [Agenda], which
//     settles what is loaded before it loads more.
//
// No bound in sorts is known for every graph. So the steps run on a [Budget]: if they cost more than
// the rounds did, the rounds take over again, and wait twice as long before the next try.
package cascade
