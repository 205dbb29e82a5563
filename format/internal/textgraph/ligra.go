package textgraph

import (
	"bytes"
	"cmp"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
	"github.com/emgraph/emgraph/scan"
)

// wordReader gives the words of a text, whatever its lines.
type wordReader struct {
	*parser
	rest []byte
}

// next returns nothing at the end of the text.
func (r *wordReader) next() (word []byte) {
	for ok := true; ok; r.rest, _, ok = r.lines.Piece() {
		word, r.rest = textrow.CutWord(r.rest)
		if len(word) > 0 {
			return word
		}
	}
	return nil
}

// numbers visits so many of the next words, which must be numbers in a range.
func (r *wordReader) numbers(declared uint64, within idRange, visit func(uint64) error) error {
	for found := range declared {
		word := r.next()
		if word == nil {
			return r.checkCount(within.noun+"s", declared, found)
		}
		number, err := r.numberIn(within, word)
		if err == nil {
			err = visit(number)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// ligra reads the AdjacencyGraph of Ligra, GBBS and PBBS: n, m, the offset of each vertex's list,
// the m targets, and in a weighted graph m weights. It also reads their EdgeArray.
func (p *parser) ligra() error {
	words := &wordReader{parser: p}
	kind := bytes.ToLower(words.next())
	kind, weighted := bytes.CutPrefix(kind, []byte("weighted"))
	if string(kind) == "edgearray" {
		every := idRange{"vertex", 0, textrow.MaxDeclared}
		_, err := p.readNumberRows(newPlainLines(textrow.Blanks, ""), [2]idRange{every, every})
		return err
	} else if string(kind) != "adjacencygraph" {
		return p.lines.Errorf("expected AdjacencyGraph, and found %s", ingest.Quote(kind))
	}
	sizes, err := p.counts([][]byte{bytes.Clone(words.next()), words.next()}, 1)
	if err != nil {
		return err
	}
	n, m := sizes[0], sizes[1]
	ends, err := words.listEnds(n, m)
	if err != nil {
		return err
	}
	end := scan.NewCursor(ends.Drain())
	defer end.Close()
	var u, at uint64
	err = words.numbers(m, idRange{"target", 0, n}, func(v uint64) error {
		for ; end.Valid() && end.Value() <= at; end.Advance() {
			u++
		}
		p.pair(u, v)
		at++
		return nil
	})
	if err = cmp.Or(err, end.Err()); err != nil {
		return err
	}
	var further uint64
	for words.next() != nil {
		further++
	}
	if weighted {
		err = p.checkCount("weights", m, further)
	} else {
		err = p.checkCount("targets", m, m+further)
	}
	if err != nil {
		return err
	}
	return p.declare(0, 0, n, m)
}

// listEnds writes to scratch the offsets after the first, each of which ends a list.
func (r *wordReader) listEnds(n, m uint64) (*scan.File[uint64], error) {
	ends := scan.Create[uint64](r.mach)
	defer ends.Close()
	var last uint64
	first := true
	err := r.numbers(n, idRange{"offset", 0, m + 1}, func(offset uint64) error {
		if offset < last || first && offset != 0 {
			return r.lines.Errorf("the offset %d follows %d, and offsets rise from 0", offset, last)
		}
		if !first {
			ends.Put(offset)
		}
		last, first = offset, false
		return ends.Err()
	})
	if err != nil {
		return nil, err
	}
	return ends.Finish()
}
