package table

import (
	"bufio"
	"context"
	"fmt"
	"hash/crc32"
	"io"
	"math"

	"github.com/apache/arrow/go/v17/parquet"
)

// Numbers from parquet.thrift.
const (
	pageData       = 0
	pageDictionary = 2
	pageDataV2     = 3

	encodingPlain           = 0
	encodingPlainDictionary = 2
	encodingRLE             = 3
	encodingDelta           = 5
	encodingDeltaLength     = 6
	encodingDeltaText       = 7
	encodingRLEDictionary   = 8
	encodingStreamSplit     = 9

	noChecksum = math.MinInt64
)

type pageHeader struct {
	kind, plainBytes, storedBytes int64
	checksum                      int64
	values, encoding              int64
	levelEncoding, levelBytes     int64 // the first in version 1, the second in version 2
	compressed                    bool
}

// pageReader hands the pages of one column to the library, each after it has checked the page's
// size against M, its checksum, and the lengths inside it. It holds one page and the dictionary.
type pageReader struct {
	*file
	column  parquetColumn
	decoder *valueDecoder
	chunk   chunk
	in      *bufio.Reader

	page, dictionary []byte
	left             int64 // values in the page
	step             int64 // values to decode at a time
	// What is allocated for the decoded dictionary, and for the lengths of a page's strings.
	entryBytes, lengthBytes int64
}

func newPageReader(f *file, column parquetColumn) (*pageReader, error) {
	if column.describe == nil {
		return nil, errUnreadable(column.name)
	}
	node, err := column.describe()
	if err != nil {
		return nil, fmt.Errorf("column %q: %w", column.name, err)
	}
	decoder := newValueDecoder(node)
	if decoder == nil {
		return nil, errUnreadable(column.name)
	}
	return &pageReader{file: f, column: column, decoder: decoder, in: bufio.NewReaderSize(nil, int(min(f.size+maxNameBytes, windowBytes)))}, nil
}

func (r *pageReader) start(c chunk) {
	r.chunk = c
	r.in.Reset(io.NewSectionReader(r.file, c.offset, c.bytes))
	r.decoder.reset()
}

// read is a [column].
func (r *pageReader) read(b *batch) error {
	for r.left == 0 {
		if err := r.readPage(); err != nil {
			return err
		}
	}
	count := min(r.left, r.step)
	r.left -= count
	return r.decoder.decode(b, count)
}

func (r *pageReader) readHeader() (pageHeader, error) {
	t, h := newThriftReader(r.in), pageHeader{checksum: noChecksum, compressed: true}
	var repetitionBytes int64
	version1 := func() {
		t.fields(map[int16]func(){1: t.integer(&h.values), 2: t.integer(&h.encoding), 3: t.integer(&h.levelEncoding)})
	}
	dictionary := func() { t.fields(map[int16]func(){1: t.integer(&h.values), 2: t.integer(&h.encoding)}) }
	version2 := func() {
		t.fields(map[int16]func(){1: t.integer(&h.values), 4: t.integer(&h.encoding), 5: t.integer(&h.levelBytes), 6: t.integer(&repetitionBytes),
			7: func() { h.compressed, _ = t.ReadBool(context.Background()) }}) // a bool is in its field's header
	}
	t.fields(map[int16]func(){1: t.integer(&h.kind), 2: t.integer(&h.plainBytes), 3: t.integer(&h.storedBytes), 4: t.integer(&h.checksum),
		5: version1, 7: dictionary, 8: version2})
	t.check(0 <= h.values && h.values <= math.MaxInt32 && repetitionBytes == 0)
	t.check(0 <= h.levelBytes && h.levelBytes <= min(h.plainBytes, h.storedBytes) && h.storedBytes <= r.chunk.bytes)
	return h, t.err
}

// readBody puts a page's values in a buffer, and returns the levels that version 2 keeps apart.
func (r *pageReader) readBody(h pageHeader, buffer *[]byte) (levels, values []byte, err error) {
	stored, plain := &r.stored, r.chunk.codec == codecNone || !h.compressed
	if plain {
		stored = buffer
	}
	r.expect(h.plainBytes)
	if err := r.resize(stored, h.storedBytes); err != nil {
		return nil, nil, err
	}
	if _, err := io.ReadFull(r.in, *stored); err != nil {
		return nil, nil, err
	}
	if h.checksum != noChecksum && crc32.ChecksumIEEE(*stored) != uint32(h.checksum) {
		return nil, nil, damaged("a page's checksum does not match")
	}
	levels, values = (*stored)[:h.levelBytes], (*stored)[h.levelBytes:]
	if plain {
		return levels, values, nil
	}
	err = r.decompress(r.chunk.codec, buffer, h.plainBytes-h.levelBytes, values)
	return levels, *buffer, err
}

func (r *pageReader) readPage() error {
	h, err := r.readHeader()
	if err != nil {
		return err
	}
	if h.kind == pageDictionary {
		return r.readDictionary(h)
	}
	levels, values, err := r.readBody(h, &r.page)
	if err != nil || h.kind != pageData && h.kind != pageDataV2 || h.values == 0 {
		return err
	}
	r.chunk.values -= h.values
	if r.chunk.values < 0 {
		return damaged("its pages have more values than their row group")
	}
	if r.column.optional {
		if values, err = withoutLevels(h, levels, values); err != nil {
			return err
		}
	}
	r.left, r.step = h.values, batchRows
	if h.encoding == encodingPlainDictionary || h.encoding == encodingRLEDictionary {
		r.decoder.giveIndices(values)
		return nil
	}
	encoding, values, err := r.checkValues(h, values)
	if err != nil {
		return err
	}
	return r.decoder.give(values, h.values, encoding)
}

// withoutLevels checks that no value of a page is null. The library then reads it as a required
// column, because it loops for ever on levels that end early.
func withoutLevels(h pageHeader, levels, values []byte) ([]byte, error) {
	in := byteCursor{rest: values}
	if h.kind == pageData {
		if h.levelEncoding != encodingRLE {
			return nil, errEncoding(h.levelEncoding)
		}
		levels = in.take(in.number(4))
	}
	runs := hybridReader{in: byteCursor{rest: levels}, width: 1}
	for present := int64(0); present < h.values; {
		level, count := runs.next(h.values - present)
		switch {
		case count == 0:
			return nil, damaged("a page ends before its levels do")
		case level != 1:
			return nil, nullError(present)
		}
		present += count
	}
	return in.rest, nil
}

func errEncoding(encoding int64) error {
	return fmt.Errorf("a page has Parquet encoding %d, which is not read for its type: write the file again with plain encoding", encoding)
}

func (r *pageReader) readDictionary(h pageHeader) error {
	if h.levelBytes != 0 || h.values > h.plainBytes || h.encoding != encodingPlain && h.encoding != encodingPlainDictionary {
		return damaged("a bad dictionary page")
	}
	r.expect(h.plainBytes)
	if err := r.allow(&r.entryBytes, h.values*r.decoder.valueBytes); err != nil {
		return err
	}
	_, values, err := r.readBody(h, &r.dictionary)
	if err != nil {
		return err
	}
	if h.values == 0 {
		return nil
	}
	if err := r.decoder.give(values, h.values, encodingPlain); err != nil {
		return err
	}
	return r.decoder.values.keepAsDictionary(h.values)
}

// checkValues checks the lengths by which the library would allocate, or past which it would read
// zeros. It returns the page in an encoding that the library knows.
func (r *pageReader) checkValues(h pageHeader, values []byte) (encoding int64, checked []byte, err error) {
	in, whole, physical := byteCursor{rest: values}, true, r.decoder.node.PhysicalType()
	isBytes := physical == parquet.Types.ByteArray || physical == parquet.Types.FixedLenByteArray
	switch {
	case h.encoding == encodingPlain:
	case h.encoding == encodingDelta && (physical == parquet.Types.Int32 || physical == parquet.Types.Int64):
		whole = skipDeltas(&in, h.values)
	case h.encoding == encodingDeltaLength && isBytes:
		whole, err = skipDeltas(&in, h.values), r.allow(&r.lengthBytes, 4*h.values)
	case h.encoding == encodingDeltaText && isBytes:
		prefixes := skipDeltas(&in, h.values)
		whole, err = prefixes && skipDeltas(&in, h.values), r.allow(&r.lengthBytes, 8*h.values)
		r.step = min(max(1<<24/int64(len(values)+1), 1), batchRows/4) // each value may repeat most of the page
	case h.encoding == encodingStreamSplit && physical != parquet.Types.ByteArray:
		if int64(len(values)) != h.values*r.decoder.width {
			return 0, nil, errShortPage
		}
		err = r.resize(&r.stored, int64(len(values)))
		if err == nil {
			joinStreams(values, r.stored, int(h.values))
		}
		return encodingPlain, values, err
	default:
		err = errEncoding(h.encoding)
	}
	if !whole {
		return 0, nil, errShortPage
	}
	return h.encoding, values, err
}
