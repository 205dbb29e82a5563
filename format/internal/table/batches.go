package table

import (
	"cmp"
	"io"
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

// extensionKey is the metadata by which a field names its extension type.
const extensionKey = "ARROW:extension:name"

// ReadBatches passes the rows of batches in memory to the sink, and returns the names of the
// columns that it took. An error of the batches themselves is returned as it is.
func (r *Reader) ReadBatches(name string, batches array.RecordReader) ([]string, error) {
	columns, err := r.read(Part{Name: name}, recordSource{batches}, nil)
	if failure := batches.Err(); failure != nil && failure != io.EOF { //nolint:errorlint // some of the library's readers end so
		return nil, failure
	}
	return columns, cmp.Or(r.Sink.Err(), ingest.Blame(name, err))
}

type recordSource struct{ array.RecordReader }

func (s recordSource) names() (all []string) {
	for _, field := range s.Schema().Fields() {
		all = append(all, field.Name)
	}
	return all
}

func (s recordSource) holdsText(index int) bool { return isText(s.Schema().Field(index).Type) }

func isText(typ arrow.DataType) bool {
	if dictionary, ok := typ.(*arrow.DictionaryType); ok {
		typ = dictionary.ValueType
	}
	_, binary := typ.(arrow.BinaryDataType)
	_, fixed := typ.(*arrow.FixedSizeBinaryType)
	return binary || fixed
}

func (s recordSource) each(wanted []int, visit func(rows int64, columns []column) error) error {
	for s.Next() {
		var columns []column
		for _, index := range wanted {
			field, values := s.Schema().Field(index), s.Record().Column(index)
			extension, _ := field.Metadata.GetValue(extensionKey)
			cell := cellsOf(values, extension)
			if cell == nil {
				return errUnreadable(field.Name)
			}
			columns = append(columns, inOrder(cell, values.Len()))
		}
		if err := visit(s.Record().NumRows(), columns); err != nil {
			return err
		}
	}
	return nil
}

// cells adds the value of an array at an index to a batch.
type cells func(b *batch, index int) error

// inOrder is the column of the first count cells.
func inOrder(cell cells, count int) column {
	at := 0
	return func(b *batch) error {
		for end := min(at+batchRows, count); at < end; at++ {
			if err := cell(b, at); err != nil {
				return err
			}
		}
		return nil
	}
}

// cellsOf returns nil for a type that is no id.
func cellsOf(values arrow.Array, extension string) cells {
	cell := validCellsOf(values, extension)
	if cell == nil || values.NullN() == 0 {
		return cell
	}
	return func(b *batch, i int) error {
		if values.IsNull(i) {
			return nullError(0)
		}
		return cell(b, i)
	}
}

func validCellsOf(values arrow.Array, extension string) cells {
	switch a := values.(type) {
	case array.ExtensionArray:
		return validCellsOf(a.Storage(), a.ExtensionType().ExtensionName())
	case *array.Dictionary:
		entry := cellsOf(a.Dictionary(), extension)
		if entry == nil {
			return nil
		}
		return func(b *batch, i int) error { return entry(b, a.GetValueIndex(i)) }
	case *array.Float32:
		return func(b *batch, i int) error { return b.addFloat(float64(a.Value(i)), 24) }
	case *array.Float64:
		return func(b *batch, i int) error { return b.addFloat(a.Value(i), 53) }
	case *array.Decimal128:
		scale := a.DataType().(arrow.DecimalType).GetScale()
		return func(b *batch, i int) error {
			return b.addDecimalWords(scale, uint64(a.Value(i).HighBits()), a.Value(i).LowBits())
		}
	case *array.Decimal256:
		scale := a.DataType().(arrow.DecimalType).GetScale()
		return func(b *batch, i int) error {
			words := a.Value(i).Array()
			return b.addDecimalWords(scale, words[3], words[2], words[1], words[0])
		}
	case interface{ Value(int) string }:
		return func(b *batch, i int) error {
			text := a.Value(i)
			b.addText(unsafe.Slice(unsafe.StringData(text), len(text))) // only read
			return nil
		}
	case interface{ Value(int) []byte }:
		fixed, _ := values.DataType().(*arrow.FixedSizeBinaryType)
		if fixed != nil && fixed.ByteWidth == uuidBytes && (extension == "arrow.uuid" || extension == "uuid") {
			return func(b *batch, i int) error { b.addUUID(a.Value(i)); return nil }
		}
		return func(b *batch, i int) error { b.addText(a.Value(i)); return nil }
	}
	return integerCellsOf(values)
}

func integerCellsOf(values arrow.Array) cells {
	switch a := values.(type) {
	case *array.Int8:
		return signedCells(a.Int8Values())
	case *array.Int16:
		return signedCells(a.Int16Values())
	case *array.Int32:
		return signedCells(a.Int32Values())
	case *array.Int64:
		return signedCells(a.Int64Values())
	case *array.Uint8:
		return signedCells(a.Uint8Values())
	case *array.Uint16:
		return signedCells(a.Uint16Values())
	case *array.Uint32:
		return signedCells(a.Uint32Values())
	case *array.Uint64:
		return func(b *batch, i int) error { b.addUnsigned(a.Value(i)); return nil }
	}
	return nil
}

func signedCells[T int8 | int16 | int32 | int64 | uint8 | uint16 | uint32](values []T) cells {
	return func(b *batch, i int) error { b.addSigned(int64(values[i])); return nil }
}
