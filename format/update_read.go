package format

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format/internal/archive"
	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/table"
	"github.com/emgraph/emgraph/format/internal/textio"
	"github.com/emgraph/emgraph/format/internal/updatelog"
	"github.com/emgraph/emgraph/scan"
)

// An event's tag is its number in the logs above these bits, so tags sort by time.
const (
	tagAddsNoIDs = 1 << iota
	tagDeleted
	tagSecond // of an id: it is the target; of an edge: the row gave it from its larger end
	tagOneWay
	tagBits = iota
)

// noVertex stands for an id that the graph does not have.
const noVertex = maxVertices

// read turns the ids of the events into vertices by two sorts and a join, and sorts by edge.
func (l *sortedLog) read(g *Graph, sources []importSource, opts UpdateOptions) error {
	byID := emsort.NewBytes(g.mach, sortShare(g.mach, 2, 0))
	defer byID.Close()
	var record []byte
	var time uint64
	putArc := func(flags uint64, source, target []byte) {
		time++
		for side, id := range [2][]byte{source, target} {
			// With tagAddsNoIDs on top, an id's first record tells whether any row adds it.
			tag := bits.RotateLeft64(time<<tagBits|flags|uint64(side)*tagSecond, -1)
			record = binary.BigEndian.AppendUint16(record[:0], uint16(len(id)))
			record = binary.BigEndian.AppendUint64(append(record, id...), tag)
			byID.Put(record)
		}
	}
	put := func(e *updatelog.Event) error {
		l.Summary.Events++
		flags := flagIf(!e.AddsIDs, tagAddsNoIDs) | flagIf(e.Deleted, tagDeleted) | flagIf(e.OneWay && !g.Directed(), tagOneWay)
		putArc(flags, e.IDs[0], e.IDs[1])
		if e.BothWays && g.Directed() {
			putArc(flags, e.IDs[1], e.IDs[0])
		}
		return byID.Err()
	}
	for _, source := range sources {
		if err := readLog(g.mach, source.path, opts, put); err != nil {
			return err
		}
	}
	byTag, err := l.findVertices(g, byID.Sort())
	if err != nil {
		return err
	}
	return l.sortByEdge(g, byTag)
}

func flagIf(set bool, flag uint64) uint64 {
	if set {
		return flag
	}
	return 0
}

func readLog(mach *scan.Machine, path string, opts UpdateOptions, visit func(*updatelog.Event) error) error {
	read := func(name string, content io.Reader) error {
		lines, err := textio.Open(mach, name, content, textio.Options{Encoding: opts.Encoding, Warn: opts.Warn})
		if err != nil {
			return err
		}
		defer lines.Close()
		const rows = `a log is text, with rows "+ u v" and "- u v"`
		if format := cmp.Or(table.Format(lines.Head()), archive.Format(lines.Head())); format != "" {
			return badInput(name, 0, "its format is %s, and %s: write the changes so, or give the file to import if it is a whole graph", format, rows)
		} else if what, _, _ := strings.Cut(lines.Binary(0), ":"); what != "" {
			return badInput(name, 0, "this is %s: %s", what, rows)
		}
		return updatelog.Read(mach, lines, visit)
	}
	if path == stdinPath {
		return read("standard input", mach.CountReads("standard input", opts.Stdin))
	}
	in, err := mach.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(read(path, in.Reader()), in.Close())
}

// findVertices notes the new vertices, and returns each tag with its vertex in the new graph.
func (l *sortedLog) findVertices(g *Graph, byID scan.BytesStream) (scan.Stream[[3]uint32], error) {
	defer byID.Close()
	newIDs, gaps := scan.Create[byte](g.mach), scan.Create[uint32](g.mach)
	defer newIDs.Close()
	defer gaps.Close()
	old, byTag := idSeeker{idStream: g.scanIDs()}, emsort.New[[3]uint32](g.mach, sortShare(g.mach, 2, 0))
	defer old.Close()
	defer byTag.Close()
	l.Numeric = g.manifest.NumericIDs
	var id []byte
	var vertex uint32
	for record, ok := byID.Next(); ok; record, ok = byID.Next() {
		tag := bits.RotateLeft64(binary.BigEndian.Uint64(record[len(record)-8:]), 1)
		if next := record[2 : len(record)-8]; !bytes.Equal(next, id) {
			id = append(id[:0], next...)
			found := old.seek(id)
			vertex = old.passed + uint32(gaps.Len())
			if !found && tag&tagAddsNoIDs != 0 {
				vertex = noVertex
			} else if !found {
				_, numeric := ingest.Number(id)
				l.Numeric, l.Longest = l.Numeric && numeric, max(l.Longest, len(id))
				scan.PutBytes(newIDs, id)
				gaps.Put(old.passed)
			}
		}
		byTag.Put([3]uint32{scan.Hi(tag), scan.Lo(tag), vertex})
	}
	l.Summary.NewVertices = gaps.Len()
	if g.Vertices()+gaps.Len() > maxVertices {
		return nil, badInput(g.path, 0, "the log takes it past the limit of %d vertices", int64(maxVertices))
	}
	var idsErr, gapsErr error
	l.NewIDs, idsErr = newIDs.Finish()
	l.Gaps, gapsErr = gaps.Finish()
	if err := cmp.Or(byID.Err(), old.Err(), idsErr, gapsErr); err != nil {
		return nil, err
	}
	return byTag.Sort(), nil
}

func (l *sortedLog) sortByEdge(g *Graph, byTag scan.Stream[[3]uint32]) error {
	byEdge := emsort.New[[2]uint64](g.mach, sortShare(g.mach, 1, 1))
	defer byEdge.Close()
	var source uint32
	err := scan.Each(byTag, func(batch [][3]uint32) error {
		for _, end := range batch {
			switch tag, target := scan.Pair(end[0], end[1]), end[2]; {
			case tag&tagSecond == 0:
				source = end[2]
			case source == noVertex || target == noVertex:
				l.Summary.AlreadyAbsent++
			case source == target:
				l.Summary.Loops++
			case source > target && !g.Directed():
				byEdge.Put([2]uint64{scan.Pair(target, source), tag})
			default:
				byEdge.Put([2]uint64{scan.Pair(source, target), tag &^ tagSecond})
			}
		}
		return byEdge.Err()
	})
	if err == nil {
		l.Events, err = scan.Store(g.mach, byEdge.Sort())
	}
	return err
}

// idSeeker finds ids, which it is given in ascending order, in one scan of a graph's.
type idSeeker struct {
	*idStream
	passed uint32 // the vertices before the id last sought
}

const seekStride = 8 // the numbers in a cache line

func (s *idSeeker) seek(id []byte) bool {
	number, numeric := ingest.Number(id)
	for s.more() {
		if numeric && len(s.numbers) > 0 {
			before := 0
			for before+seekStride <= len(s.numbers) && s.numbers[before+seekStride-1] < number {
				before += seekStride
			}
			for before < len(s.numbers) && s.numbers[before] < number {
				before++
			}
			s.numbers, s.passed = s.numbers[before:], s.passed+uint32(before)
			if len(s.numbers) > 0 {
				return s.numbers[0] == number
			}
			continue
		}
		if order := compareIDs(s.peek(), id); order >= 0 {
			return order == 0
		}
		s.Next()
		s.passed++
	}
	return false
}

func (s *idSeeker) peek() []byte {
	if len(s.numbers) > 0 {
		return strconv.AppendUint(s.digits[:0], s.numbers[0], 10)
	}
	return s.text[s.offsets[0]:s.offsets[1]]
}
