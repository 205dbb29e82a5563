package textgraph

import (
	"bytes"
	"math"
	"strconv"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

const (
	batchEdges = 1024
	// maxDeclared is the most vertices that a file may declare.
	maxDeclared = math.MaxUint32
	// maxUnbacked is the most declared vertices beyond the ends of the edges. It keeps a wrong
	// number in a tiny file from filling a disk.
	maxUnbacked = 1 << 28
)

// pair adds an edge between two numbers.
func (p *parser) pair(u, v uint64) {
	if p.batch = append(p.batch, [2]uint64{u, v}); len(p.batch) == batchEdges {
		p.flush()
	}
}

func (p *parser) flush() {
	p.pairs(p.batch)
	p.batch = p.batch[:0]
}

// pairs adds edges between numbers, and may change the slice.
func (p *parser) pairs(edges [][2]uint64) {
	if p.sides != [2]string{} {
		for _, edge := range edges {
			_ = p.emit(p.spell(0, edge[0]), p.spell(1, edge[1])) // the prefixes are checked, and a number is a good id
		}
		return
	}
	if p.sink.Numbers(edges); p.mirrored {
		reversed := edges[:0]
		for _, edge := range edges {
			if edge[0] != edge[1] {
				reversed = append(reversed, [2]uint64{edge[1], edge[0]})
			}
		}
		p.sink.Numbers(reversed)
	}
}

// spell returns the id of a number on one side, valid until the next call for that side.
func (p *parser) spell(side int, number uint64) []byte {
	p.spelling[side] = strconv.AppendUint(append(p.spelling[side][:0], p.sides[side]...), number, 10)
	return p.spelling[side]
}

// edge adds an edge between two ids on the current line.
func (p *parser) edge(source, target []byte) error {
	ends := [2][]byte{source, target}
	for side, prefix := range p.sides {
		if prefix != "" {
			p.spelling[side] = append(append(p.spelling[side][:0], prefix...), ingest.Canonical(nil, ends[side])...)
			ends[side] = p.spelling[side]
		}
	}
	return p.atLine(p.emit(ends[0], ends[1]))
}

func (p *parser) emit(source, target []byte) error {
	err := p.sink.Edge(source, target)
	if err == nil && p.mirrored && !bytes.Equal(source, target) {
		return p.sink.Edge(target, source)
	}
	return err
}

// atLine makes err, unless it is nil, an error of the current line.
func (p *parser) atLine(err error) error {
	if err == nil {
		return nil
	}
	return p.lines.Errorf("%w", err)
}

// declare adds count vertices from first on, to one side of a text with so many edges.
func (p *parser) declare(side int, first, count, edges uint64) error {
	if err := p.checkBacked(count, edges); err != nil {
		return err
	}
	for i := range count {
		if i%batchEdges == 0 && p.sink.Err() != nil {
			return p.sink.Err()
		}
		if err := p.sink.Vertex(p.spell(side, first+i)); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) checkBacked(vertices, edges uint64) error {
	if vertices > maxUnbacked+2*edges {
		return ingest.Errorf(p.lines.Name(), 0, "%d vertices are declared for %d edges, and the limit is %d more than the edges have ends", vertices, edges, maxUnbacked)
	}
	return p.lines.Err()
}

// counts parses the numbers of a size line, the first few of which count vertices.
func (p *parser) counts(words [][]byte, ofVertices int) ([]uint64, error) {
	counts := make([]uint64, len(words))
	for i, word := range words {
		var ok bool
		if counts[i], ok = index(word); !ok || counts[i] > math.MaxInt64 {
			return nil, p.lines.Errorf("%s is not a count", ingest.Quote(word))
		}
		if i < ofVertices && counts[i] > maxDeclared {
			return nil, p.lines.Errorf("%d vertices are declared, and the limit is %d", counts[i], uint64(maxDeclared))
		}
	}
	return counts, nil
}

// index parses a number where the format allows nothing else, so leading zeros do no harm.
func index(word []byte) (uint64, bool) {
	if value, ok := ingest.Digits(word); ok {
		return value, true
	}
	var spelling [24]byte
	return ingest.Digits(ingest.Canonical(spelling[:], word))
}

// idRange is the numbers that a size line allows, from first up to and without first+count.
type idRange struct {
	noun         string
	first, count uint64
}

func (r idRange) holds(number uint64) bool { return number-r.first < r.count }

func (p *parser) numberIn(r idRange, word []byte) (uint64, error) {
	number, ok := index(word)
	switch {
	case !ok:
		return 0, p.lines.Errorf("%s %s is not a whole number", r.noun, ingest.Quote(word))
	case !r.holds(number):
		return 0, p.lines.Errorf("%s %d is outside %d..%d", r.noun, number, r.first, int64(r.first+r.count)-1)
	}
	return number, nil
}

// twoNumbers parses the two vertices with which a line begins.
func (p *parser) twoNumbers(ranges [2]idRange, line []byte) (u, v uint64, err error) {
	first, rest := cutWord(line)
	second, _ := cutWord(rest)
	if len(second) == 0 {
		return 0, 0, p.lines.Errorf("one field where two are needed")
	}
	if u, err = p.numberIn(ranges[0], first); err == nil {
		v, err = p.numberIn(ranges[1], second)
	}
	return u, v, err
}

// checkCount compares what a text declared with what it held.
func (p *parser) checkCount(noun string, declared, found uint64) error {
	switch {
	case found < declared:
		return ingest.Errorf(p.lines.Name(), 0, "%d %s declared, %d found: the file may be cut short", declared, noun, found)
	case found > declared:
		return ingest.Errorf(p.lines.Name(), 0, "%d %s declared, %d found", declared, noun, found)
	}
	return nil
}
