// Package numbering turns edges in the user's ids into the sorted edges of a graph whose vertices
// are numbered from 0 in the order of those ids.
//
// A [Collector] writes the input to scratch, [Collected.Number] finds the vertices, and
// [Numbered] streams the graph. Both states can be checkpointed. Up to the last step a loop
// stands for a vertex that may have no edge.
package numbering

import (
	"bytes"
	"cmp"
	"fmt"
	"math"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/scan"
)

// Collected is the input, each edge in the narrowest form that holds its ids.
type Collected struct {
	Narrow pieces[uint64] // pairs of 32-bit ids
	Wide   pieces[[2]uint64]
	Text   pieces[byte] // the source, then the target

	Directed     bool
	Edges, Loops int64 // as given, with repeats; a loop is not an edge
	TextIDs      int64
	NarrowBits   uint64 // the union of the bits in Narrow
	Longest      int
}

// Empty reports whether there is no vertex.
func (c *Collected) Empty() bool { return c.Narrow.Len()+c.Wide.Len()+c.Text.Len() == 0 }

// After returns the input that has first what was collected earlier, if anything, and then c. It takes
// the files of both.
func (c *Collected) After(earlier *Collected) *Collected {
	if earlier == nil {
		return c
	}
	return &Collected{
		Narrow: append(earlier.Narrow, c.Narrow...), Wide: append(earlier.Wide, c.Wide...), Text: append(earlier.Text, c.Text...),
		Directed: c.Directed, Edges: earlier.Edges + c.Edges, Loops: earlier.Loops + c.Loops, TextIDs: earlier.TextIDs + c.TextIDs,
		NarrowBits: earlier.NarrowBits | c.NarrowBits, Longest: max(earlier.Longest, c.Longest),
	}
}

// key names a step whose only input is c.
func (c *Collected) key(step string) []any {
	return []any{step, c.Narrow.fingerprints(), c.Wide.fingerprints(), c.Text.fingerprints()}
}

// Remove frees the files.
func (c *Collected) Remove() {
	c.Narrow.Remove()
	c.Wide.Remove()
	c.Text.Remove()
}

// Collector is an [ingest.Sink] that holds three blocks of M. End with Finish, and defer Close.
type Collector struct {
	mach     *scan.Machine
	narrow   *scan.Writer[uint64]
	wide     *scan.Writer[[2]uint64]
	text     *scan.Writer[byte]
	totals   Collected
	spelling [2][24]byte
	warn     func(string)
	warned   bool
}

// NewCollector returns an empty collector.
func NewCollector(mach *scan.Machine, directed bool, warn func(string)) *Collector {
	return &Collector{
		mach: mach, warn: warn, totals: Collected{Directed: directed},
		narrow: scan.Create[uint64](mach), wide: scan.Create[[2]uint64](mach), text: scan.Create[byte](mach),
	}
}

// Numbers implements [ingest.Sink].
func (c *Collector) Numbers(edges [][2]uint64) {
	var loops int64
	var union uint64
	directed, narrow := c.totals.Directed, c.narrow
	for _, edge := range edges {
		u, v := edge[0], edge[1]
		if !directed {
			u, v = min(u, v), max(u, v)
		}
		if u == v {
			loops++
		}
		if u|v <= math.MaxUint32 {
			union |= u | v
			narrow.Put(u<<32 | v)
		} else {
			c.wide.Put([2]uint64{u, v})
		}
	}
	c.totals.Edges += int64(len(edges)) - loops
	c.totals.Loops += loops
	c.totals.NarrowBits |= union
}

// Edge implements [ingest.Sink].
func (c *Collector) Edge(source, target []byte) error {
	return c.ExactEdge(c.canonical(0, source), c.canonical(1, target))
}

// ExactEdge implements [ingest.Sink].
func (c *Collector) ExactEdge(source, target []byte) error {
	if u, ok := ingest.Number(source); ok {
		if v, ok := ingest.Number(target); ok {
			c.Numbers([][2]uint64{{u, v}})
			return nil
		}
	}
	if err := cmp.Or(ingest.CheckID(source), ingest.CheckID(target)); err != nil {
		return err
	}
	if bytes.Equal(source, target) {
		c.totals.Loops++
	} else {
		c.totals.Edges++
	}
	scan.PutBytes(c.text, source)
	scan.PutBytes(c.text, target)
	c.totals.TextIDs += 2
	c.totals.Longest = max(c.totals.Longest, len(source), len(target))
	return nil
}

func (c *Collector) canonical(end int, id []byte) []byte {
	spelled := ingest.Canonical(c.spelling[end][:], id)
	if len(spelled) >= 16 && !c.warned && !bytes.Equal(spelled, id) {
		if value, _ := ingest.Number(spelled); value > 1<<53 {
			c.warned = true
			c.warn(fmt.Sprintf("the id %s was written as a float too large to be exact, so different ids may have become one: export them as text", ingest.Quote(id)))
		}
	}
	return spelled
}

// Vertex implements [ingest.Sink].
func (c *Collector) Vertex(id []byte) error { return c.ExactVertex(c.canonical(0, id)) }

// ExactVertex implements [ingest.Sink].
func (c *Collector) ExactVertex(id []byte) error {
	err := c.ExactEdge(id, id)
	if err == nil {
		c.totals.Loops--
	}
	return err
}

// Edges returns how many edges and loops it was given.
func (c *Collector) Edges() int64 { return c.totals.Edges + c.totals.Loops }

// Err implements [ingest.Sink].
func (c *Collector) Err() error {
	return cmp.Or(c.narrow.Err(), c.wide.Err(), c.text.Err(), c.mach.Err())
}

// Finish returns what was collected, which the caller must remove.
func (c *Collector) Finish() (*Collected, error) {
	all := c.totals
	all.Narrow, all.Wide, all.Text = make(pieces[uint64], 1), make(pieces[[2]uint64], 1), make(pieces[byte], 1)
	var errs [3]error
	all.Narrow[0], errs[0] = c.narrow.Finish()
	all.Wide[0], errs[1] = c.wide.Finish()
	all.Text[0], errs[2] = c.text.Finish()
	if err := cmp.Or(errs[:]...); err != nil {
		all.Remove()
		return nil, err
	}
	return &all, nil
}

// Close discards what Finish has not returned.
func (c *Collector) Close() {
	c.narrow.Close()
	c.wide.Close()
	c.text.Close()
}
