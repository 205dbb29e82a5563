package format

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format/internal/resultio"
	"github.com/emgraph/emgraph/scan"
)

// The ways in which a file that can be read is still no result for a graph. Each comes inside an
// [*InputError].
var (
	ErrOtherGraph = errors.New("the result was made for another graph")
	ErrUnknownID  = errors.New("the graph has no such vertex")
	ErrRowCount   = resultio.ErrRowCount
	ErrRowShape   = resultio.ErrRowShape
)

const resultFirstRows = 4

// ResultInfo is what a result file says of itself.
type ResultInfo struct {
	Kind            ResultKind
	Fingerprint     string // of the graph; empty, like its sizes, in another tool's file
	Vertices, Edges int64
	Directed        bool
	Claims          []Claim
	Rows            int64
	FirstRows       [][]string // the ids in the first four rows
}

// Claim returns the value of the claim with a key.
func (info *ResultInfo) Claim(key string) (string, bool) {
	if i := slices.IndexFunc(info.Claims, func(c Claim) bool { return c.Key == key }); i >= 0 {
		return info.Claims[i].Value, true
	}
	return "", false
}

// InspectResult describes a result without its graph. It reads the whole file, and refuses one
// that is cut short.
func InspectResult(ctx context.Context, mach *scan.Machine, path string) (*ResultInfo, error) {
	r, err := OpenResult(ctx, mach, path, nil, "")
	if err != nil {
		return nil, err
	}
	return &r.info, r.Close()
}

// ResultReader reads the rows of a result as vertices of its graph.
type ResultReader struct {
	file    *resultFile
	graph   *Graph
	info    ResultInfo
	layout  resultio.Layout
	longest int // row
}

// OpenResult opens a result for g, of any form. It reads the file once, so all claims are known
// and a file that is cut short is refused. An empty kind means the one that the file names;
// another tool's file, which names none, is plain ids with a row on each line.
func OpenResult(ctx context.Context, mach *scan.Machine, path string, g *Graph, kind ResultKind) (*ResultReader, error) {
	if _, known := resultio.LayoutOf(string(kind)); !known && kind != "" {
		return nil, scan.ArgumentError(fmt.Sprintf("there is no result of kind %q: the kinds are order, cores, cliques, cycle, pattern, count, coloring, matching, components, triangles and truss", kind))
	}
	r := &ResultReader{graph: g}
	err := mach.Stage(ctx, "open result", scan.External, func() (err error) {
		if r.file, err = openResultFile(mach, path, kind); err != nil {
			return err
		}
		return r.survey()
	})
	if err == nil {
		return r, nil
	} else if r.file != nil {
		_ = r.Close() // the first error says more
	}
	return nil, err
}

// checkGraph refuses a file whose notes do not all describe the reader's graph.
func (r *ResultReader) checkGraph(d *resultio.Decoder) error {
	if r.graph == nil {
		return nil
	}
	given := r.graph.identity()
	if d.Graph.Fingerprint != "" && d.Graph.Fingerprint != given.Fingerprint {
		return r.file.otherGraph(d.Graph, given)
	}
	if note, truth, found := d.FalseNote(given); found {
		return badInput(r.file.path, 0, "%w, or was edited: it says %s: %s, and this graph has %s", ErrOtherGraph, note.Key, note.Value, truth)
	}
	return nil
}

func (r *ResultReader) survey() error {
	var first [][]string
	d, err := r.file.scan(func(d *resultio.Decoder, row *resultio.Row) error {
		r.longest = max(r.longest, row.Len())
		if d.Rows > resultFirstRows {
			return nil
		}
		if r.graph == nil {
			ids := make([]string, row.Len())
			for i := range ids {
				ids[i] = string(row.ID(i))
			}
			first = append(first, ids)
		}
		return r.checkGraph(d)
	})
	if err != nil {
		return err
	}
	r.layout, _ = resultio.LayoutOf(d.Kind)
	r.info = ResultInfo{Kind: ResultKind(d.Kind), Fingerprint: d.Graph.Fingerprint, Vertices: d.Graph.Vertices,
		Edges: d.Graph.Edges, Directed: d.Graph.Directed, Rows: d.Rows, FirstRows: first}
	for _, note := range d.Claims {
		r.info.Claims = append(r.info.Claims, Claim(note))
	}
	return r.checkGraph(d)
}

// Kind returns the kind of the result.
func (r *ResultReader) Kind() ResultKind { return r.info.Kind }

// Claim returns the value of the claim with a key.
func (r *ResultReader) Claim(key string) (string, bool) { return r.info.Claim(key) }

// Claims returns all claims, early and late.
func (r *ResultReader) Claims() []Claim { return slices.Clone(r.info.Claims) }

// Rows returns the number of rows.
func (r *ResultReader) Rows() int64 { return r.info.Rows }

// Close closes the file.
func (r *ResultReader) Close() error { return r.file.close() }

// Each calls visit on the rows in the file's order until either fails; it may be called again.
// The vertices are visit's until it returns, and number is zero in a row without one. Each holds
// share bytes of M, or nine blocks if that is more, and one row. If the ids of the graph do not
// fit there, it finds the vertices by two sorts and a join before the first visit.
func (r *ResultReader) Each(ctx context.Context, share int64, visit func(vertices []uint32, number uint64) error) error {
	g, mem := r.graph, r.graph.mach.Account()
	defer mem.Release()
	var row []uint32
	var table *idTable
	if err := g.mach.Stage(ctx, "load ids", scan.SemiExternal, func() (err error) {
		if row, err = scan.Alloc[uint32](mem, r.longest); err != nil || r.Rows() == 0 {
			return err
		}
		share = min(share-int64(4*len(row)), g.mach.Free())
		table, err = g.loadIDTable(mem, share-4*indexSlots(g.Vertices()))
		if table != nil {
			return table.index(mem, g)
		}
		return err
	}); err != nil || r.Rows() == 0 {
		return err
	}
	if table != nil {
		return g.mach.Stage(ctx, "read result", scan.SemiExternal, func() error { return r.eachByTable(table, row, visit) })
	}
	return g.mach.Stage(ctx, "read result", scan.External, func() error { return r.eachByJoin(share, row, visit) })
}

func (r *ResultReader) eachByTable(table *idTable, vertices []uint32, visit func([]uint32, uint64) error) error {
	_, err := r.file.scan(func(d *resultio.Decoder, row *resultio.Row) error {
		vertices = vertices[:0]
		for i := range row.Len() {
			v, found := table.find(row.ID(i))
			if !found {
				return r.file.unknownID(d, row.ID(i))
			}
			vertices = append(vertices, v)
		}
		if d.Rows%resultBatch == 0 {
			r.file.mach.SetProgress(d.Rows, r.Rows())
		}
		return visit(vertices, row.Number)
	})
	return err
}

func (r *ResultReader) eachByJoin(share int64, row []uint32, visit func([]uint32, uint64) error) error {
	mach := r.file.mach
	share = (share - int64(mach.BlockSize())) / 2
	byID, shapes, err := r.sortIDs(share)
	if err != nil {
		return err
	}
	defer shapes.Remove()
	byPlace, err := r.findVertices(byID, share)
	if err != nil {
		return err
	}
	places := scan.NewCursor(byPlace)
	defer places.Close()
	return scan.Each(shapes.Scan(), func(batch []uint64) error {
		for _, shape := range batch {
			length, number := shape, uint64(0)
			if r.layout.Number != "" {
				length, number = rowLength(r.layout, shape), shape
			}
			for row = row[:0]; uint64(len(row)) < length; places.Advance() {
				if !places.Valid() {
					return places.Err()
				}
				row = append(row, places.Value()[2])
			}
			if err := visit(row, number); err != nil {
				return err
			}
		}
		return nil
	})
}

// sortIDs returns every id of the file in the order of the vertices, between its length (2 bytes)
// and its place (8 bytes), and the shape of every row.
func (r *ResultReader) sortIDs(share int64) (scan.BytesStream, *scan.File[uint64], error) {
	byID, shapes := emsort.NewBytes(r.file.mach, share), scan.Create[uint64](r.file.mach)
	defer byID.Close()
	defer shapes.Close()
	var record []byte
	var place uint64
	if _, err := r.file.scan(func(d *resultio.Decoder, row *resultio.Row) error {
		for i := range row.Len() {
			id := row.ID(i)
			if len(id) > maxIDBytes {
				return r.file.unknownID(d, id)
			}
			record = binary.BigEndian.AppendUint64(append(binary.BigEndian.AppendUint16(record[:0], uint16(len(id))), id...), place)
			byID.Put(record)
			place++
		}
		if r.layout.Number != "" {
			shapes.Put(row.Number)
		} else {
			shapes.Put(uint64(row.Len()))
		}
		return byID.Err()
	}); err != nil {
		return nil, nil, err
	}
	file, err := shapes.Finish()
	if err != nil {
		return nil, nil, err
	}
	return byID.Sort(), file, nil
}

// findVertices joins the sorted ids with the graph's, and returns each place with its vertex.
func (r *ResultReader) findVertices(byID scan.BytesStream, share int64) (scan.Stream[[3]uint32], error) {
	defer byID.Close()
	ids, byPlace := r.graph.scanIDs(), emsort.New[[3]uint32](r.file.mach, share)
	defer ids.Close()
	defer byPlace.Close()
	vertex, firstUnknown := uint32(0), uint64(math.MaxUint64)
	known, more := ids.Next()
	for record, ok := byID.Next(); ok; record, ok = byID.Next() {
		id, place := record[2:len(record)-8], binary.BigEndian.Uint64(record[len(record)-8:])
		for ; more && compareIDs(known, id) < 0; vertex++ {
			known, more = ids.Next()
		}
		if more && compareIDs(known, id) == 0 {
			byPlace.Put([3]uint32{scan.Hi(place), scan.Lo(place), vertex})
		} else {
			firstUnknown = min(firstUnknown, place)
		}
	}
	if err := cmp.Or(byID.Err(), ids.Err(), byPlace.Err()); err != nil {
		return nil, err
	}
	if firstUnknown == math.MaxUint64 {
		byID.Close()
		return byPlace.Sort(), nil
	}
	_, err := r.file.scan(func(d *resultio.Decoder, row *resultio.Row) error {
		if firstUnknown < uint64(row.Len()) {
			return r.file.unknownID(d, row.ID(int(firstUnknown)))
		}
		firstUnknown -= uint64(row.Len())
		return nil
	})
	return nil, cmp.Or(err, badInput(r.file.path, 0, "the file changed while it was read"))
}
