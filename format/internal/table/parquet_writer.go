package table

import (
	"cmp"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"

	"github.com/klauspost/compress/zstd"

	"github.com/emgraph/emgraph/scan"
)

const (
	pageBytes = 128 << 10
	// heldBytes of the second column's pages wait in memory for the end of their row group.
	heldBytes = 1 << 20
)

// ParquetWriter writes a table of the columns source and target, with plain pages under zstd and
// checksums. It keeps its first error, and holds one block of M and under 3 MiB beside it.
type ParquetWriter struct {
	out      io.Writer
	physical int64
	encoder  *zstd.Encoder
	groups   *scan.Writer[byte] // the footer's list of row groups
	err      error

	columns          [2]columnWriter
	turn             int
	compressed       []byte
	written, groupAt int64
	rows, groupCount int64
}

type columnWriter struct {
	name                            string
	page, pages                     []byte
	pageValues                      int64
	values, plainBytes, storedBytes int64 // of the row group
}

// NewParquetWriter starts a table of unsigned 64-bit numbers, or of strings. End with Finish, and
// defer Close.
func NewParquetWriter(mach *scan.Machine, out io.Writer, numeric bool) (*ParquetWriter, error) {
	encoder, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1),
		zstd.WithWindowSize(pageBytes), zstd.WithLowerEncoderMem(true), zstd.WithAllLitEntropyCompression(true))
	if err != nil {
		return nil, err
	}
	w := &ParquetWriter{out: out, physical: physicalByteArray, encoder: encoder, groups: scan.Create[byte](mach)}
	if w.columns[0].name, w.columns[1].name = "source", "target"; numeric {
		w.physical = physicalInt64
	}
	w.write([]byte(parquetMagic))
	w.groupAt = w.written
	return w, nil
}

func (w *ParquetWriter) write(p []byte) {
	if w.err == nil {
		w.written += int64(len(p))
		_, w.err = w.out.Write(p)
	}
}

// Number adds the next end of an edge to a table of numbers.
func (w *ParquetWriter) Number(id uint64) {
	c := &w.columns[w.turn]
	c.page = binary.LittleEndian.AppendUint64(c.page, id)
	w.added(c)
}

// Text adds the next end of an edge to a table of strings.
func (w *ParquetWriter) Text(id []byte) {
	c := &w.columns[w.turn]
	c.page = append(binary.LittleEndian.AppendUint32(c.page, uint32(len(id))), id...)
	w.added(c)
}

func (w *ParquetWriter) added(c *columnWriter) {
	if c.pageValues++; len(c.page) >= pageBytes {
		w.endPage(c)
	}
	if w.turn ^= 1; w.turn == 0 && len(c.pages) >= heldBytes {
		w.endRowGroup()
	}
}

func (w *ParquetWriter) endPage(c *columnWriter) {
	if c.pageValues == 0 {
		return
	}
	w.compressed = w.encoder.EncodeAll(c.page, w.compressed[:0])
	header := thriftWriter(nil).integer(1, thriftI32, pageData).
		integer(1, thriftI32, int64(len(c.page))).
		integer(1, thriftI32, int64(len(w.compressed))).
		integer(1, thriftI32, int64(int32(crc32.ChecksumIEEE(w.compressed)))).
		field(1, thriftStruct).integer(1, thriftI32, c.pageValues).integer(1, thriftI32, encodingPlain).
		integer(1, thriftI32, encodingRLE).integer(1, thriftI32, encodingRLE).stop().stop()
	c.values += c.pageValues
	c.plainBytes += int64(len(header) + len(c.page))
	c.storedBytes += int64(len(header) + len(w.compressed))
	c.page, c.pageValues, c.pages = c.page[:0], 0, append(append(c.pages, header...), w.compressed...)
	if c == &w.columns[0] {
		w.write(c.pages)
		c.pages = c.pages[:0]
	}
}

func (w *ParquetWriter) endRowGroup() {
	group, rows, plainBytes := thriftWriter(nil).list(thriftStruct, 2), int64(0), int64(0)
	for i := range w.columns {
		c := &w.columns[i]
		if w.endPage(c); c.values == 0 {
			return
		}
		w.write(c.pages)
		group = append(group.integer(2, thriftI64, w.groupAt).
			field(1, thriftStruct).integer(1, thriftI32, w.physical).list(thriftI32, 1), encodingPlain).
			list(thriftBinary, 1).text(c.name).integer(1, thriftI32, codecZstd).integer(1, thriftI64, c.values).
			integer(1, thriftI64, c.plainBytes).integer(1, thriftI64, c.storedBytes).integer(2, thriftI64, w.groupAt).stop().stop()
		w.groupAt, rows, plainBytes = w.written, c.values, plainBytes+c.plainBytes
		*c = columnWriter{name: c.name, page: c.page, pages: c.pages[:0]}
	}
	w.groups.Write(group.integer(1, thriftI64, plainBytes).integer(1, thriftI64, rows).stop())
	w.rows, w.groupCount = w.rows+rows, w.groupCount+1
}

// Finish writes the footer.
func (w *ParquetWriter) Finish() error {
	w.endRowGroup()
	groups, err := w.groups.Finish()
	if err != nil {
		return err
	}
	defer groups.Remove()
	converted := int64(convertedUTF8)
	if w.physical == physicalInt64 {
		converted = convertedUint64
	}
	head := thriftWriter(nil).integer(1, thriftI32, 1).list(thriftStruct, 3).
		field(4, thriftBinary).text("schema").integer(1, thriftI32, 2).stop()
	for _, c := range w.columns {
		head = head.integer(1, thriftI32, w.physical).integer(2, thriftI32, repetitionNone).
			field(1, thriftBinary).text(c.name).integer(2, thriftI32, converted).stop()
	}
	w.write(head.integer(1, thriftI64, w.rows).list(thriftStruct, w.groupCount))
	if err := scan.Each(groups.Scan(), func(part []byte) error { w.write(part); return w.err }); err != nil {
		return err
	}
	w.write(thriftWriter(nil).field(2, thriftBinary).text("emgraph").stop())
	length := w.written - w.groupAt
	if length > math.MaxInt32 {
		return cmp.Or(w.err, errors.New("more row groups than a Parquet file can list"))
	}
	w.write(append(binary.LittleEndian.AppendUint32(nil, uint32(length)), parquetMagic...))
	return w.err
}

// Close gives back the writer's memory.
func (w *ParquetWriter) Close() { w.groups.Close() }
