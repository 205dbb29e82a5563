package table

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/emgraph/emgraph/scan"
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
)

type pageHeader struct {
	kind, plainBytes, storedBytes int64
	values, encoding              int64
	levelEncoding, levelBytes     int64 // the first in version 1, the second in version 2
	uncompressed, hasChecksum     bool
	checksum                      uint32
}

// pageReader yields the values of one column, and holds one page and the dictionary.
type pageReader struct {
	*file
	column parquetColumn
	chunk  chunk
	in     *bufio.Reader
	stored *[]byte // a compressed page; shared with the other column

	page       []byte
	dictionary dictionary
	left       int64 // values in the page
	valid      int64 // of those, before its first null
	data       byteCursor
	lastText   []byte
	decode     func() (rawValue, error)
}

func (r *pageReader) start(c chunk) {
	r.chunk, r.dictionary = c, dictionary{typ: r.column.typ, data: r.dictionary.data[:0], places: r.dictionary.places[:0]}
	r.in.Reset(io.NewSectionReader(r.file.in, c.offset, c.bytes))
}

func (r *pageReader) next() (rawValue, error) {
	for r.left == 0 {
		if err := r.readPage(); err != nil {
			return rawValue{}, err
		}
	}
	if r.valid == 0 {
		return rawValue{}, errNull
	}
	r.left, r.valid = r.left-1, r.valid-1
	value, err := r.decode()
	if r.data.short {
		return value, damaged("a page ends before its values do")
	}
	return value, err
}

func (r *pageReader) readHeader() (h pageHeader, err error) {
	t := &thriftReader{in: r.in}
	details := func(encodingID int64) {
		t.fields(func(id int64) {
			switch v2 := encodingID == 4; {
			case id == 1:
				h.values = t.integer()
			case id == encodingID:
				h.encoding = t.integer()
			case id == 3 && h.kind == pageData:
				h.levelEncoding = t.integer()
			case id == 5 && v2:
				h.levelBytes = t.integer()
			case id == 6 && v2:
				t.check(t.integer() == 0) // no repetition levels in a flat column
			case id == 7 && v2:
				h.uncompressed = !t.boolean()
			}
		})
	}
	_ = t.root(func(id int64) { // its error is returned below
		switch id {
		case 1:
			h.kind = t.integer()
		case 2:
			h.plainBytes = t.integer()
		case 3:
			h.storedBytes = t.integer()
		case 4:
			h.checksum, h.hasChecksum = uint32(t.integer()), true
		case 5, 7:
			details(2)
		case 8:
			details(4)
		}
	})
	t.check(h.values >= 0 && h.levelBytes >= 0 && h.levelBytes <= min(h.plainBytes, h.storedBytes) && h.storedBytes <= r.chunk.bytes)
	return h, t.err
}

// readBody puts a page's values in a buffer, and returns the levels that version 2 keeps apart.
func (r *pageReader) readBody(h pageHeader, buffer *[]byte) (levels, values []byte, err error) {
	stored, plain := r.stored, r.chunk.codec == codecNone || h.uncompressed
	if plain {
		stored = buffer
	}
	r.expect(h.plainBytes)
	if err := r.resize(stored, h.storedBytes); err != nil {
		return nil, nil, err
	}
	if _, err := io.ReadFull(r.in, *stored); err == io.EOF || err == io.ErrUnexpectedEOF {
		return nil, nil, damaged("a page ends early")
	} else if err != nil {
		return nil, nil, err
	}
	if h.hasChecksum && crc32.ChecksumIEEE(*stored) != h.checksum {
		return nil, nil, damaged("a page's checksum does not match")
	}
	if levels, values = (*stored)[:h.levelBytes], (*stored)[h.levelBytes:]; plain {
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
	if err != nil || h.kind != pageData && h.kind != pageDataV2 {
		return err
	}
	if h.values > r.chunk.values {
		return damaged("a page has more values than its row group")
	}
	r.data, r.left, r.valid = byteCursor{rest: values}, h.values, h.values
	if r.column.optional {
		if h.kind == pageData && h.levelEncoding != encodingRLE {
			return errEncoding(h.levelEncoding)
		} else if h.kind == pageData {
			levels = r.data.take(r.data.number(4))
		}
		present := runDecoder{in: &byteCursor{rest: levels}, width: 1}
		r.valid = present.countOnes(h.values)
		if r.data.short || present.in.short {
			return damaged("a page ends before its levels do")
		}
	}
	return r.chooseDecoder(h.encoding)
}

func errEncoding(encoding int64) error {
	return fmt.Errorf("a page has Parquet encoding %d, which is not read for its type: write the file again with plain encoding", encoding)
}

func (r *pageReader) readDictionary(h pageHeader) error {
	d := &r.dictionary
	if h.levelBytes != 0 || h.values > maxBufferBytes || h.encoding != encodingPlain && h.encoding != encodingPlainDictionary {
		return damaged("a bad dictionary page")
	}
	if _, _, err := r.readBody(h, &d.data); err != nil || d.typ.class != text {
		return err
	}
	if 4*h.values > int64(len(d.data)) {
		return damaged("a dictionary ends before its values do")
	}
	if err := r.resize(&d.places, 8*h.values); err != nil {
		return err
	}
	in := byteCursor{rest: d.data}
	for i := range h.values {
		length := len(in.take(in.number(4)))
		binary.LittleEndian.PutUint64(d.places[8*i:], scan.Pair(uint32(len(d.data)-len(in.rest)-length), uint32(length)))
	}
	if in.short {
		return damaged("a dictionary ends before its values do")
	}
	return nil
}

func (r *pageReader) chooseDecoder(encoding int64) error {
	in, typ := &r.data, r.column.typ
	switch isText := typ.class == text; {
	case encoding == encodingPlain && isText:
		r.decode = func() (rawValue, error) { return rawValue{text: in.take(in.number(4))}, nil }
	case encoding == encodingPlain:
		r.decode = func() (rawValue, error) { return rawValue{bits: in.number(uint64(typ.width))}, nil }
	case encoding == encodingPlainDictionary || encoding == encodingRLEDictionary:
		indices := &runDecoder{in: in, width: in.number(1)}
		r.decode = func() (rawValue, error) { return r.dictionary.at(indices.next()) }
	case encoding == encodingDelta && !isText:
		numbers := newDeltaDecoder(in)
		r.decode = func() (rawValue, error) { return rawValue{bits: numbers.next()}, nil }
	case encoding == encodingDeltaLength && isText:
		lengths := splitDeltas(in)
		r.decode = func() (rawValue, error) { return rawValue{text: in.take(lengths.length(in))}, nil }
	case encoding == encodingDeltaText && isText:
		r.decode = frontCodedDecoder(in, &r.lastText)
	case encoding == encodingStreamSplit && !isText:
		r.decode = streamSplitDecoder(in, typ.width)
	default:
		return errEncoding(encoding)
	}
	return nil
}
