package textgraph

import (
	"bytes"
	"math"
	"strconv"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

const (
	batchEdges = 1024
	// maxUnbacked is the most declared vertices beyond the ends of the edges. It keeps a wrong
	// number in a tiny file from filling a disk.
	maxUnbacked = 1 << 28
)

// pair adds an edge between two numbers.
func (p *parser) pair(u, v uint64) {
	p.batch = append(p.batch, [2]uint64{u, v})
	// The first edge must not be overtaken by those that skip the batch.
	if len(p.batch) == batchEdges || !p.paired {
		p.paired = true
		p.flush()
	}
}

func (p *parser) flush() {
	p.pairs(p.batch)
	p.batch = p.batch[:0]
}

// pairs adds edges between numbers, and may change the slice.
func (p *parser) pairs(edges [][2]uint64) {
	if p.judge.Facts != nil {
		for _, edge := range edges {
			p.judge.Facts.Add(0, float64(edge[0]))
			p.judge.Facts.Add(1, float64(edge[1]))
		}
	}
	if p.sides != [2]string{} {
		for _, edge := range edges {
			_ = p.emit(p.spell(0, edge[0]), p.spell(1, edge[1])) // the prefixes are checked, and a number is a good id
		}
		return
	}
	p.sink.Numbers(edges)
	if p.mirrored {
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
	if p.judge.Facts != nil {
		p.judge.Facts.AddID(0, source)
		p.judge.Facts.AddID(1, target)
	}
	return p.atLine(p.emit(p.onSide(0, source), p.onSide(1, target)))
}

// vertex adds a vertex, on the current line, that may have no edge.
func (p *parser) vertex(side int, id []byte) error {
	return p.atLine(p.sink.Vertex(p.onSide(side, id)))
}

// onSide returns an id with the prefix of its side, valid until the next call for that side.
func (p *parser) onSide(side int, id []byte) []byte {
	if p.sides[side] == "" || len(id) == 0 {
		return id
	}
	p.spelling[side] = append(append(p.spelling[side][:0], p.sides[side]...), ingest.Canonical(nil, id)...)
	return p.spelling[side]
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
		if counts[i], ok = textrow.Index(word); !ok || counts[i] > math.MaxInt64 {
			return nil, p.lines.Errorf("%s is not a count", ingest.Quote(word))
		}
		if i < ofVertices && counts[i] > textrow.MaxDeclared {
			return nil, p.lines.Errorf("%d vertices are declared, and the limit is %d", counts[i], uint64(textrow.MaxDeclared))
		}
	}
	return counts, nil
}

// idRange is the numbers that a size line allows, from first up to and without first+count.
type idRange struct {
	noun         string
	first, count uint64
}

func (r idRange) holds(number uint64) bool { return number-r.first < r.count }

func (p *parser) numberIn(r idRange, word []byte) (uint64, error) {
	number, ok := textrow.Index(word)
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
	first, rest := textrow.CutWord(line)
	second, _ := textrow.CutWord(rest)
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

// readNumberRows adds an edge for each remaining row, which begins with two declared vertices.
func (p *parser) readNumberRows(plain *plainLines, ranges [2]idRange) (rows uint64, err error) {
	plain.ranges = ranges
	for {
		rows += p.readPlain(plain)
		line, ok := p.nextContent()
		if !ok {
			return rows, nil
		}
		if plain.separator != textrow.Blanks {
			line = bytes.Replace(line, []byte{plain.separator}, []byte(" "), 2)
		}
		u, v, err := p.twoNumbers(ranges, line)
		if err != nil {
			return rows, err
		}
		if plain.zeros && isZeroEntry(line) {
			p.warnf(p.lines.Number(), "an entry with the value zero is read as an edge, as every stored entry is: remove such entries, as eliminate_zeros in scipy does, if they are none")
			plain.zeros = false
		}
		p.pair(u, v)
		rows++
	}
}
