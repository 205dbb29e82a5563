package textgraph

import (
	"bytes"
	"fmt"
	"math"
	"math/bits"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
	"github.com/emgraph/emgraph/scan"
)

// metisHeader is the first line of a METIS file.
type metisHeader struct {
	vertices, edges uint64
	leading         uint64 // the size and weights before a vertex's neighbours
	stride          uint64 // two if a weight follows each neighbour
}

func (p *parser) readMetisHeader() (h metisHeader, err error) {
	line, _ := p.nextContent()
	words := textrow.FirstWords(line, 5)
	if len(words) < 2 || len(words) > 4 || len(words) > 2 && (len(words[2]) > 3 || len(bytes.Trim(words[2], "01")) > 0) || !textrow.IsInteger(string(words[0])) {
		return h, p.lines.Errorf(`expected the METIS line "VERTICES EDGES [FMT [NCON]]", and found %s: give --format edgelist if this is an edge list`, ingest.Quote(line))
	}
	sizes, err := p.counts(words, 1)
	if err != nil {
		return h, err
	}
	sizes = append(sizes, 0, 0)
	h = metisHeader{vertices: sizes[0], edges: sizes[1], leading: sizes[2] / 100, stride: 1 + sizes[2]%10}
	if sizes[2]/10%10 == 1 {
		h.leading += max(sizes[3], 1)
	}
	return h, nil
}

// metis reads a line of neighbours for each vertex, so a blank line is a vertex without any.
func (p *parser) metis() error {
	h, err := p.readMetisHeader()
	if err != nil {
		return err
	}
	var u, found, loops uint64
	mentions := new(unmatched)
	visit := func(position uint64, word []byte) error {
		if u > h.vertices {
			return p.lines.Errorf("more lines than the %d vertices declared: give --format edgelist if this is an edge list", h.vertices)
		}
		if position < h.leading || (position-h.leading)&(h.stride-1) != 0 {
			return nil
		}
		v, err := p.numberIn(idRange{"neighbour", 1, h.vertices}, word)
		found++
		switch {
		case err != nil:
			return err
		case u == v:
			loops++
		case u < v:
			mentions.add(u<<32|v, 1)
		default:
			mentions.add(v<<32|u, -1)
		}
		if u <= v || p.opts.Directed {
			p.pair(u, v)
		}
		return nil
	}
	for u = 1; ; u++ {
		words, err := p.eachWord(visit)
		if err != nil {
			return err
		} else if words < 0 {
			break
		}
		if count := uint64(words); u <= h.vertices && (count < h.leading || (count-h.leading)%h.stride != 0) {
			return p.lines.Errorf("a weight is missing")
		}
	}
	return p.finishMetis(h, u-1, found, loops, mentions)
}

func (p *parser) finishMetis(h metisHeader, lines, found, loops uint64, mentions *unmatched) error {
	example, symmetric := mentions.example()
	complete := found == 2*h.edges || found+loops == 2*h.edges || found-loops == 2*h.edges
	switch {
	case lines < h.vertices && !complete: // editors drop blank lines at the end, which alone loses nothing
		return p.checkCount("vertices", h.vertices, lines)
	case !symmetric && !p.opts.Directed:
		return ingest.Errorf(p.lines.Name(), 0, "%s is listed at only one of its ends, and METIS lists it at both: give --directed if the lines list arcs", example)
	case !complete && (!p.opts.Directed || found != h.edges):
		return p.checkCount("ends of edges", 2*h.edges, found)
	}
	return p.declare(0, 1, h.vertices, found)
}

// unmatched finds an edge that is mentioned at one end only, in constant memory. The two mentions
// of an edge cancel in their cell. Each level of cells gets half the edges of the one before, so
// however many are left, some cell almost surely holds one alone.
type unmatched [40][64]struct{ count, edges, hashes uint64 }

func (u *unmatched) add(edge uint64, sign int64) {
	hash := scramble(edge)
	cell := &u[min(bits.LeadingZeros64(hash), len(u)-1)][hash%uint64(len(u[0]))]
	cell.count += uint64(sign)
	cell.edges += uint64(sign) * edge
	cell.hashes += uint64(sign) * hash
}

// example names the least unmatched edge that it can find, or reports that there is none.
func (u *unmatched) example() (name string, none bool) {
	least, none := uint64(math.MaxUint64), true
	for level := range u {
		for _, cell := range u[level] {
			none = none && cell.hashes == 0
			// A count of 1 or -1 is its own inverse.
			if edge := cell.count * cell.edges; cell.count*cell.count == 1 && cell.count*cell.hashes == scramble(edge) {
				least = min(least, edge)
			}
		}
	}
	if least == math.MaxUint64 {
		return "some edge", none
	}
	return fmt.Sprintf("the edge between %d and %d", scan.Hi(least), scan.Lo(least)), false
}

// scramble is the finaliser of SplitMix64.
func scramble(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
