package resultio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/emgraph/emgraph/format/internal/outfile"
)

const (
	readBufferBytes = 64 << 10
	maxZstdWindow   = 8 << 20
)

// Row is the ids of one row, and its number if the layout has one.
type Row struct {
	text   []byte
	ends   []int32
	Number uint64
}

// Len returns the count of ids.
func (r *Row) Len() int { return len(r.ends) }

// ID returns an id of the row.
func (r *Row) ID(i int) []byte {
	if i == 0 {
		return r.text[:r.ends[0]]
	}
	return r.text[r.ends[i-1]:r.ends[i]]
}

func (r *Row) reset() { r.text, r.ends = r.text[:0], r.ends[:0] }

// end closes the id that has been appended to text. Ids past the limit are dropped, and full says so.
func (r *Row) end() {
	if len(r.ends) <= maxRowIDs {
		r.ends = append(r.ends, int32(len(r.text)))
	}
}

func (r *Row) add(id []byte) {
	r.text = append(r.text, id...)
	r.end()
}

func (r *Row) full() bool { return len(r.ends) > maxRowIDs || len(r.text) > maxRowBytes }

// Source is a file to decode.
type Source interface {
	io.ReaderAt
	Reader() io.Reader
	Size() int64
}

// Decoder reads a result file of any form. Its buffers are bounded, and beside M.
type Decoder struct {
	// Header has the kind and the graph after the first call of Next, and all claims at the end.
	Header
	// Line is that of the last row or error, or zero where no line applies.
	Line int64
	// Rows counts the rows so far.
	Rows int64

	wanted    string // the kind, if the caller knows it
	layout    Layout
	ours      bool
	said      []Note // the notes about the graph that the file has
	declared  int64  // rows, or −1 before the trailer
	noteBytes int
	row       Row
	read      func() error // fills row, with the number as its last field; io.EOF at the end

	in    *bufio.Reader
	lines int64
	long  []byte
	zstd  *zstd.Decoder
}

// NewDecoder tells the form of a file by its content, or failing that by its name. A file without
// notes is another tool's, and needs a kind. The decoder takes over the large buffers of spent, if
// that is not nil: two sets would not fit beside M.
func NewDecoder(source Source, name, kind string, spent *Decoder) (*Decoder, error) {
	d := &Decoder{wanted: kind, declared: -1, in: bufio.NewReaderSize(source.Reader(), readBufferBytes)}
	d.layout, _ = LayoutOf(kind)
	if spent != nil {
		d.row, d.long, d.zstd = Row{text: spent.row.text[:0], ends: spent.row.ends[:0]}, spent.long, spent.zstd
	}
	start, err := d.decompress()
	if err != nil {
		return nil, err
	}
	form, _ := outfile.Extension(name)
	first, _, _ := bytes.Cut(start, []byte("\n"))
	switch first = bytes.TrimSuffix(first, []byte("\r")); {
	case bytes.HasPrefix(start, []byte("ARROW1\x00\x00")):
		return d, d.startArrow(source)
	case bytes.HasPrefix(first, []byte("# "+keyVersion+":")):
		d.read = d.readTabs
	case bytes.HasPrefix(first, []byte("{")) && (form == ".jsonl" || bytes.HasPrefix(first, []byte(`{"`))):
		d.read = d.readJSON
	case form == ".csv" || bytes.HasSuffix(first, []byte(","+notesColumn)) || bytes.Contains(first, []byte(`,"`+keyVersion+"=")):
		return d, d.startCSV()
	default:
		d.read = d.readBare
	}
	return d, nil
}

// decompress puts a decompressor before d.in if one is needed, and returns the start of the text.
func (d *Decoder) decompress() (start []byte, err error) {
	if start, err = d.peek(); err != nil {
		return nil, err
	}
	var text io.Reader
	switch {
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		text, err = gzip.NewReader(d.in)
	case bytes.HasPrefix(start, []byte("\x28\xb5\x2f\xfd")):
		if d.zstd == nil {
			d.zstd, err = zstd.NewReader(d.in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true), zstd.WithDecoderMaxWindow(maxZstdWindow))
		} else {
			err = d.zstd.Reset(d.in)
		}
		text = d.zstd
	}
	if err == nil && text != nil {
		d.in = bufio.NewReaderSize(text, readBufferBytes)
		start, err = d.peek()
	}
	if rest, marked := bytes.CutPrefix(start, []byte("\ufeff")); marked && err == nil {
		_, err = d.in.Discard(len(start) - len(rest))
		return rest, err
	}
	return start, err
}

func (d *Decoder) peek() ([]byte, error) {
	start, err := d.in.Peek(256)
	if err == io.EOF {
		err = nil
	}
	return start, err
}

// rawLine returns the next line with its end, valid until the next call.
func (d *Decoder) rawLine() ([]byte, error) {
	line, err := d.in.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		if d.long == nil { // growing by steps would leave several times as much garbage
			d.long, d.row.text = make([]byte, 0, maxRowBytes+readBufferBytes), slices.Grow(d.row.text, maxRowBytes)
		}
		for d.long = append(d.long[:0], line...); errors.Is(err, bufio.ErrBufferFull); d.long = append(d.long, line...) {
			if len(d.long) > maxRowBytes {
				d.Line = d.lines + 1
				return nil, errLongRow()
			}
			line, err = d.in.ReadSlice('\n')
		}
		line = d.long
	}
	if err == io.EOF && len(line) > 0 {
		err = nil
	}
	d.lines++
	return line, err
}

// nextLine returns the next line that is not empty, without its end.
func (d *Decoder) nextLine() ([]byte, error) {
	for {
		line, err := d.rawLine()
		if err != nil {
			return nil, err
		}
		line = trimLineEnd(line)
		if len(line) > 0 {
			d.Line = d.lines
			return line, nil
		}
	}
}

func trimLineEnd(line []byte) []byte {
	for len(line) > 0 && (line[len(line)-1] == '\n' || line[len(line)-1] == '\r') {
		line = line[:len(line)-1]
	}
	return line
}

func errLongRow() error {
	return fmt.Errorf("a row is over the limit of %d ids or %d MiB", maxRowIDs, maxRowBytes>>20)
}

func (d *Decoder) note(note Note) (err error) {
	d.noteBytes += len(note.Value)
	if d.noteBytes > maxNoteBytes || len(d.Claims) > maxNotes {
		return fmt.Errorf("the claims are over the limit of %d, or of %d KiB", maxNotes, maxNoteBytes>>10)
	}
	count := func() (n int64) {
		var unsigned uint64
		unsigned, err = strconv.ParseUint(note.Value, 10, 63)
		return int64(unsigned)
	}
	switch note.Key {
	case keyVersion:
		d.ours = true
		if count() > version && err == nil {
			return fmt.Errorf("the result has format version %s, and this emgraph reads up to version %d: use a newer emgraph", note.Value, version)
		}
	case keyKind:
		return d.setKind(note.Value)
	case keyGraph:
		d.Graph.Fingerprint = note.Value
	case keyVertices:
		d.Graph.Vertices = count()
	case keyEdges:
		d.Graph.Edges = count()
	case keyDirected:
		d.Graph.Directed, err = strconv.ParseBool(note.Value)
	case keyNumeric:
		d.Graph.Numeric, err = strconv.ParseBool(note.Value)
	case keyRows:
		d.declared = count()
	default:
		d.Claims = setNote(d.Claims, note)
	}
	if err != nil {
		return fmt.Errorf("%.40q is no value for %s", note.Value, note.Key)
	}
	return d.keepIfOfGraph(note)
}

// keepIfOfGraph refuses a second value for a note about the graph, which would hide the first.
func (d *Decoder) keepIfOfGraph(note Note) error {
	if indexOf(d.Graph.notes(), note.Key) < 0 {
		return nil
	}
	if i := indexOf(d.said, note.Key); i >= 0 && d.said[i] != note {
		return fmt.Errorf("the file gives %s as %.40q and as %.40q", note.Key, d.said[i].Value, note.Value)
	}
	d.said = setNote(d.said, note)
	return nil
}

// FalseNote returns the first note so far that is not true of g, with the value that would be.
func (d *Decoder) FalseNote(g Graph) (note Note, truth string, found bool) {
	truths := g.notes()
	for i, note := range d.Graph.notes() {
		if note != truths[i] && indexOf(d.said, note.Key) >= 0 {
			return note, truths[i].Value, true
		}
	}
	return Note{}, "", false
}

func (d *Decoder) setKind(kind string) error {
	layout, known := LayoutOf(kind)
	switch {
	case !known:
		return fmt.Errorf("there is no result of kind %.40q", kind)
	case d.wanted != "" && kind != d.wanted:
		return fmt.Errorf("the result is of kind %s, not %s", kind, d.wanted)
	}
	d.Kind, d.wanted, d.layout = kind, kind, layout
	return nil
}

// needKind makes sure of the kind once the first notes are read.
func (d *Decoder) needKind() error {
	switch {
	case d.ours && (d.Kind == "" || d.Graph.Fingerprint == ""):
		return errors.New("the file is damaged: it does not name its kind and its graph")
	case d.Kind != "":
		return nil
	case d.wanted == "":
		d.Line = 0
		return errors.New("emgraph did not write this file, so its kind of result must be given")
	}
	return d.setKind(d.wanted)
}

// Next returns the next row, valid until the next call, or nil at the end of a whole file.
func (d *Decoder) Next() (*Row, error) {
	row := &d.row
	row.reset()
	err := d.read()
	if err == io.EOF { //nolint:errorlint // never wrapped
		return nil, d.checkEnd()
	}
	if err == nil {
		err = d.needKind()
	}
	if err != nil {
		return nil, err
	}
	if row.full() {
		return nil, errLongRow()
	}
	if err := d.checkShape(row); err != nil {
		if _, end := d.in.Peek(1); d.ours && d.declared < 0 && end != nil && d.Line > 0 {
			return nil, d.checkEnd() // half a last row is a cut, not an edit
		}
		return nil, err
	}
	d.Rows++
	return row, nil
}

// checkShape holds a row to the layout, and moves its number out of its ids.
func (d *Decoder) checkShape(row *Row) error {
	ids, fields := row.Len(), len(d.layout.IDs)
	if d.layout.Number != "" {
		ids, fields = ids-1, fields+1
	}
	if !d.layout.Fits(ids) {
		return fmt.Errorf("%w: it has %d fields, and a row of kind %s has %d", ErrRowShape, row.Len(), d.Kind, max(fields, 1))
	}
	if ids < row.Len() {
		var ok bool
		if row.Number, ok = ParseNumber(row.ID(ids)); !ok {
			return fmt.Errorf("%w: its %s, %.40q, is not a whole number from 0", ErrRowShape, d.layout.Number, row.ID(ids))
		}
		row.ends = row.ends[:ids]
	}
	return nil
}

func (d *Decoder) checkEnd() error {
	d.Line = 0
	switch {
	case d.ours && d.declared < 0:
		return fmt.Errorf("the file is cut short: it ends after %d rows, without its row count", d.Rows)
	case d.ours && d.declared != d.Rows:
		return fmt.Errorf("%w: the file has %d, and says that it has %d", ErrRowCount, d.Rows, d.declared)
	}
	return d.needKind()
}
