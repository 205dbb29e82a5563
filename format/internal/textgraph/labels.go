package textgraph

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"strconv"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/scan"
)

const (
	// numberBytes is the length of a vertex's number in a record, where it is big-endian to sort.
	numberBytes = 4
	// A repeated label is made distinct by this, the vertex's number and a bracket.
	repeatMark  = " (vertex "
	longestMark = len(repeatMark + "4294967295)")
)

// vertexLabels collects the labels of numbered vertices. They may be missing, repeated or out of
// order, and need not fit in memory.
type vertexLabels struct {
	records *scan.Writer[byte] // a number, then its label
	longest int
	needed  bool // some label is not its vertex's number
	sparse  bool // the vertices are those that are added, and not all numbers from 1
	record  []byte
}

func newVertexLabels(mach *scan.Machine) *vertexLabels {
	return &vertexLabels{records: scan.Create[byte](mach)}
}

func (l *vertexLabels) add(number uint32, label []byte) {
	value, ok := ingest.Number(label)
	own := ok && value == uint64(number)
	if own && !l.sparse {
		return
	}
	l.record = numbered(l.record, number, label)
	scan.PutBytes(l.records, l.record)
	l.longest, l.needed = max(l.longest, len(label)), l.needed || !own
}

func (l *vertexLabels) close() { l.records.Close() }

func numbered(buffer []byte, number uint32, label []byte) []byte {
	return append(binary.BigEndian.AppendUint32(buffer[:0], number), label...)
}

func eachRecord(records scan.BytesStream, visit func(record []byte) error) error {
	defer records.Close()
	for record, ok := records.Next(); ok; record, ok = records.Next() {
		if err := visit(record); err != nil {
			return err
		}
	}
	return records.Err()
}

// addLabelled adds the vertices from 1 to count, or the sparse ones, and pairs of them, under their
// labels.
func (p *parser) addLabelled(labels *vertexLabels, count uint64, edges *scan.File[uint64]) error {
	if !labels.needed {
		err := scan.Each(edges.Scan(), func(pairs []uint64) error {
			for _, pair := range pairs {
				p.pair(uint64(scan.Hi(pair)), uint64(scan.Lo(pair)))
			}
			return nil
		})
		return cmp.Or(err, p.declare(0, 1, count, uint64(edges.Len())), p.addUnlabelled(labels))
	}
	longest := labels.longest + longestMark + 2*numberBytes
	sorter := scan.Need{Least: int64(4*p.mach.BlockSize() + 3*longest)}
	shares, err := p.mach.Divide(sorter, sorter, p.mach.Streams(2), scan.Exactly(2*int64(longest)))
	if err != nil {
		return err
	}
	share := shares[0]
	ids, err := p.distinctIDs(labels, count, longest, share)
	if err != nil {
		return err
	}
	defer ids.Remove()

	start := scan.NewCursor(edges.Scan())
	var first uint64
	if start.Valid() {
		first, p.report.FirstEdge = start.Value(), make([]string, 2)
	}
	start.Close()

	byTarget := emsort.NewBytes(p.mach, share)
	defer byTarget.Close()
	sorted := emsort.Sort(p.mach, share, edges.Drain())
	sources := &idCursor{file: p.lines.Name(), ids: scan.SplitBytes(p.mach, ids.Scan(), longest)}
	var record []byte
	err = scan.Each(sorted, func(pairs []uint64) error {
		for _, pair := range pairs {
			source, err := sources.of(scan.Hi(pair))
			if err != nil {
				return err
			}
			if pair == first {
				p.report.FirstEdge[0] = string(source)
			}
			record = numbered(record, scan.Lo(pair), source)
			byTarget.Put(record)
		}
		return nil
	})
	sources.ids.Close()
	if err != nil {
		return err
	}
	targets := &idCursor{file: p.lines.Name(), ids: scan.SplitBytes(p.mach, ids.Scan(), longest)}
	defer targets.ids.Close()
	return eachRecord(byTarget.Sort(), func(record []byte) error {
		target, err := targets.of(binary.BigEndian.Uint32(record))
		if err != nil {
			return err
		}
		if binary.BigEndian.Uint32(record) == scan.Lo(first) && p.report.FirstEdge[1] == "" {
			p.report.FirstEdge[1] = string(target)
		}
		return p.sink.ExactEdge(record[numberBytes:], target)
	})
}

// addUnlabelled adds the vertices that were given, under their numbers.
func (p *parser) addUnlabelled(labels *vertexLabels) error {
	given, err := labels.records.Finish()
	if err != nil {
		return err
	}
	return eachRecord(scan.SplitBytes(p.mach, given.Drain(), labels.longest+numberBytes), func(record []byte) error {
		return p.sink.Vertex(p.spell(0, uint64(binary.BigEndian.Uint32(record))))
	})
}

// idCursor gives the ids of vertices that are asked for in ascending order.
type idCursor struct {
	file   string
	ids    scan.BytesStream
	record []byte
}

func (c *idCursor) of(number uint32) ([]byte, error) {
	for ok := true; ok && (c.record == nil || binary.BigEndian.Uint32(c.record) < number); {
		if c.record, ok = c.ids.Next(); !ok {
			c.record = nil
		}
	}
	if c.record == nil || binary.BigEndian.Uint32(c.record) != number {
		return nil, cmp.Or(c.ids.Err(), ingest.Errorf(c.file, 0, "an edge names the vertex %d, which is not declared", number))
	}
	return c.record[numberBytes:], nil
}

// distinctIDs adds every vertex, and returns their numbers and ids in order.
func (p *parser) distinctIDs(labels *vertexLabels, count uint64, longest int, share int64) (*scan.File[byte], error) {
	byLabel, err := p.sortByLabel(labels, count, longest, share)
	if err != nil {
		return nil, err
	}
	byNumber := emsort.NewBytes(p.mach, share)
	defer byNumber.Close()
	var held, record []byte // a label and its number, until the next shows whether it repeats
	repeated := false
	release := func(repeats bool) {
		if held == nil {
			return
		}
		label, number := held[:len(held)-numberBytes-1], binary.BigEndian.Uint32(held[len(held)-numberBytes:])
		// A label that already looks marked is marked too, so that no two ids can meet.
		record = numbered(record, number, label)
		if repeats || bytes.Contains(label, []byte(repeatMark)) {
			record = fmt.Appendf(record, "%s%d)", repeatMark, number)
		}
		byNumber.Put(record)
	}
	err = eachRecord(byLabel, func(next []byte) error {
		same := held != nil && bytes.Equal(held[:len(held)-numberBytes], next[:len(next)-numberBytes])
		release(repeated || same)
		held, repeated = append(held[:0], next...), same
		return nil
	})
	release(repeated)
	if err != nil {
		return nil, err
	}
	ids := scan.Create[byte](p.mach)
	defer ids.Close()
	err = eachRecord(byNumber.Sort(), func(record []byte) error {
		scan.PutBytes(ids, record)
		if err := p.sink.ExactVertex(record[numberBytes:]); err != nil {
			return &ingest.Error{File: p.lines.Name(), Err: err}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return ids.Finish()
}

// sortByLabel returns a sorted record for each vertex: its label, or else its number as text, then
// a zero byte and its number.
func (p *parser) sortByLabel(labels *vertexLabels, count uint64, longest int, share int64) (scan.BytesStream, error) {
	given, err := labels.records.Finish()
	if err != nil {
		return nil, err
	}
	byNumber, byLabel := emsort.NewBytes(p.mach, share), emsort.NewBytes(p.mach, share)
	defer byNumber.Close()
	defer byLabel.Close()
	if err := eachRecord(scan.SplitBytes(p.mach, given.Drain(), longest), func(record []byte) error {
		byNumber.Put(record)
		return nil
	}); err != nil {
		return nil, err
	}
	next := uint64(1)
	if labels.sparse {
		next = 0
	}
	var record []byte
	put := func(label []byte) {
		record = binary.BigEndian.AppendUint32(append(append(record[:0], label...), 0), uint32(next))
		byLabel.Put(record)
		next++
	}
	putUnlabelled := func(below uint64) {
		for next < below && p.mach.Err() == nil {
			put(strconv.AppendUint(record[:0], next, 10))
		}
	}
	err = eachRecord(byNumber.Sort(), func(given []byte) error {
		number := uint64(binary.BigEndian.Uint32(given))
		if number < next {
			return ingest.Errorf(p.lines.Name(), 0, "vertex %d is given a label twice", number)
		}
		if labels.sparse {
			next = number
		}
		putUnlabelled(number)
		put(given[numberBytes:])
		return nil
	})
	if err != nil {
		return nil, err
	}
	if !labels.sparse {
		putUnlabelled(count + 1)
	}
	return byLabel.Sort(), nil
}
