package table

import (
	"cmp"

	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	parquetfile "github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

var errShortPage = damaged("a page ends before its values do")

// valueDecoder has the library decode the pages of one column, and makes ids of the values.
//
// It looks up the indices of a dictionary itself. The library would check them with
// int32MaxMinAVX2, whose assembly overwrites the frame pointer, and that can crash the runtime
// when it unwinds the stack, as it does under tracing.
type valueDecoder struct {
	node       *schema.PrimitiveNode
	width      int64 // bytes of a plain value, if they are fixed
	valueBytes int64 // bytes of a decoded one
	// values are of the column's own type, and strings are for asStrings.
	values, strings typedValues
	indices         hybridReader

	pages   givenPage
	current parquetfile.ColumnChunkReader // nil for a page of indices
	// The library reads the delta encodings of fixed-length values only as those of strings.
	own, asStrings parquetfile.ColumnChunkReader
}

// givenPage is a source of pages that has the one page which it was last given. So the library
// never reads ahead, into a buffer to which values still point.
type givenPage struct {
	parquetfile.PageReader // the methods that only record readers call
	page                   parquetfile.Page
	fresh                  bool
}

func (g *givenPage) Page() parquetfile.Page { return g.page }

func (g *givenPage) Err() error { return nil }

func (g *givenPage) Next() (fresh bool) {
	fresh, g.fresh = g.fresh, false
	return fresh
}

// reset forgets the dictionary.
func (d *valueDecoder) reset() {
	open := func(node *schema.PrimitiveNode) parquetfile.ColumnChunkReader {
		return parquetfile.NewColumnReader(schema.NewColumn(node, 0, 0), &d.pages, memory.DefaultAllocator, nil)
	}
	d.values.forgetDictionary()
	d.own, d.asStrings = open(d.node), open(schema.NewByteArrayNode(d.node.Name(), parquet.Repetitions.Required, -1))
}

// giveIndices starts a page of indices into the dictionary.
func (d *valueDecoder) giveIndices(page []byte) {
	in := byteCursor{rest: page}
	width := in.number(1)
	d.indices, d.current = hybridReader{in: in, width: width}, nil
}

// decode adds the next so many values of the page that was last given.
func (d *valueDecoder) decode(b *batch, count int64) error {
	switch d.current {
	case nil:
		return d.values.addIndexed(b, &d.indices, count)
	case d.asStrings:
		return d.strings.addNext(b, count)
	}
	return d.values.addNext(b, count)
}

// give starts a page of so many values in any other encoding.
func (d *valueDecoder) give(values []byte, count, encoding int64) error {
	rle := parquet.Encodings.RLE
	d.pages.page = parquetfile.NewDataPageV1(memory.NewBufferBytes(values), int32(count), parquet.Encoding(encoding), rle, rle, int32(len(values)))
	d.pages.fresh, d.current = true, d.own
	if encoding == encodingDeltaLength || encoding == encodingDeltaText {
		d.current = d.asStrings
	}
	d.current.HasNext()
	if err := d.current.Err(); err != nil {
		return damaged(err.Error())
	}
	return nil
}

// newValueDecoder returns nil for a type that is no id.
func newValueDecoder(node *schema.PrimitiveNode) *valueDecoder {
	d := &valueDecoder{node: node}
	addInteger, addBytes := convertersOf(node)
	switch physical := node.PhysicalType(); {
	case addInteger != nil && physical == parquet.Types.Int32:
		d.width, d.values = 4, decodeWith(d, func(b *batch, v int32) error { return addInteger(b, int64(v)) })
	case addInteger != nil && physical == parquet.Types.Int64:
		d.width, d.values = 8, decodeWith(d, addInteger)
	case physical == parquet.Types.Float:
		d.width, d.values = 4, decodeWith(d, func(b *batch, v float32) error { return b.addFloat(float64(v), 24) })
	case physical == parquet.Types.Double:
		d.width, d.values = 8, decodeWith(d, func(b *batch, v float64) error { return b.addFloat(v, 53) })
	case addBytes != nil && (physical == parquet.Types.ByteArray || physical == parquet.Types.FixedLenByteArray):
		d.width, d.valueBytes = int64(node.TypeLength()), 24
		d.strings = decodeWith(d, func(b *batch, v parquet.ByteArray) error { return addBytes(b, v) })
		d.values = d.strings
		if physical == parquet.Types.FixedLenByteArray {
			d.values = decodeWith(d, func(b *batch, v parquet.FixedLenByteArray) error { return addBytes(b, v) })
		}
	default:
		return nil
	}
	d.valueBytes = cmp.Or(d.valueBytes, d.width)
	return d
}

// convertersOf says how a column's integers or bytes become ids. Either is nil if they cannot.
func convertersOf(node *schema.PrimitiveNode) (addInteger func(*batch, int64) error, addBytes func(*batch, []byte) error) {
	signed := func(b *batch, v int64) error { b.addSigned(v); return nil }
	text := func(b *batch, v []byte) error { b.addText(v); return nil }
	switch logical := node.LogicalType().(type) {
	case schema.NoLogicalType, schema.NullLogicalType:
		return signed, text
	case schema.StringLogicalType, schema.EnumLogicalType, schema.JSONLogicalType:
		return nil, text
	case schema.UUIDLogicalType:
		return nil, func(b *batch, v []byte) error { b.addUUID(v); return nil }
	case *schema.DecimalLogicalType:
		return func(b *batch, v int64) error { return b.addDecimalWords(logical.Scale(), uint64(v)) },
			func(b *batch, v []byte) error { return b.addDecimal(v, logical.Scale()) }
	case *schema.IntLogicalType:
		if logical.IsSigned() {
			return signed, nil
		}
		mask := ^uint64(0)
		if node.PhysicalType() == parquet.Types.Int32 {
			mask >>= 32
		}
		return func(b *batch, v int64) error { b.addUnsigned(uint64(v) & mask); return nil }, nil
	}
	return nil, nil
}

// typedValues makes ids of the values of one physical type.
type typedValues interface {
	// addNext adds the next so many values of the library's page.
	addNext(b *batch, count int64) error
	// keepAsDictionary takes all of the library's page, which has so many values.
	keepAsDictionary(count int64) error
	forgetDictionary()
	// addIndexed adds the entries of the dictionary at the next so many indices.
	addIndexed(b *batch, indices *hybridReader, count int64) error
}

type valuesOf[T any] struct {
	decoder            *valueDecoder
	add                func(*batch, T) error
	buffer, dictionary []T
}

func decodeWith[T any](d *valueDecoder, add func(*batch, T) error) typedValues {
	return &valuesOf[T]{decoder: d, add: add}
}

// read fills a slice with the next so many values.
func (v *valuesOf[T]) read(values *[]T, count int64) error {
	type typedReader interface {
		ReadBatch(count int64, values []T, definitions, repetitions []int16) (total int64, read int, err error)
	}
	if int64(cap(*values)) < count {
		*values = nil // so that the collector may take it first
		*values = make([]T, count)
	}
	*values = (*values)[:count]
	if _, read, err := v.decoder.current.(typedReader).ReadBatch(count, *values, nil, nil); err != nil || int64(read) != count {
		return errShortPage
	}
	return nil
}

func (v *valuesOf[T]) addNext(b *batch, count int64) error {
	if err := v.read(&v.buffer, count); err != nil {
		return err
	}
	for _, value := range v.buffer {
		if err := v.add(b, value); err != nil {
			return err
		}
	}
	return nil
}

func (v *valuesOf[T]) keepAsDictionary(count int64) error { return v.read(&v.dictionary, count) }

func (v *valuesOf[T]) forgetDictionary() { v.dictionary = v.dictionary[:0] }

func (v *valuesOf[T]) addIndexed(b *batch, indices *hybridReader, count int64) error {
	for count > 0 {
		index, repeats := indices.next(count)
		if repeats == 0 {
			return errShortPage
		} else if index >= uint64(len(v.dictionary)) {
			return damaged("a page has an index outside its dictionary")
		}
		for range repeats {
			if err := v.add(b, v.dictionary[index]); err != nil {
				return err
			}
		}
		count -= repeats
	}
	return nil
}
