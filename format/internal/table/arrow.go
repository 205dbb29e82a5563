package table

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/emgraph/emgraph/format/internal/arrowio"
	"github.com/emgraph/emgraph/format/internal/ingest"
)

// Numbers from the Arrow format's Schema.fbs, Message.fbs and File.fbs.
const (
	arrowMagic   = "ARROW1"
	continuation = 0xffffffff
	blockBytes   = 24
	pairBytes    = 16

	headerSchema     = 1
	headerDictionary = 2
	headerBatch      = 3

	typeNull          = 1
	typeInt           = 2
	typeFloat         = 3
	typeBinary        = 4
	typeUtf8          = 5
	typeDecimal       = 7
	typeStruct        = 13
	typeUnion         = 14
	typeFixedBinary   = 15
	typeFixedList     = 16
	typeLargeBinary   = 19
	typeLargeUtf8     = 20
	typeRunEnds       = 22
	typeBinaryView    = 23
	typeUtf8View      = 24
	typeListView      = 25
	typeLargeListView = 26
)

type arrowTable struct {
	*file
	columns []arrowColumn
	// A file lists its messages in its footer. In a stream they follow the schema.
	blocks       [2][]byte
	streamAt     int64
	footer, head []byte
}

type arrowColumn struct {
	name, extension string
	values          arrow.DataType // nil if they are no ids
	indices         arrow.DataType // if it has a dictionary
	dictionaryID    int64
	place           batchPlace
}

// batchPlace counts what comes before a column in a batch. Each view has more buffers, as many as
// the batch says.
type batchPlace struct{ nodes, buffers, views int }

type arrowMessage struct {
	kind              int64
	header            arrowio.Flat
	bodyAt, bodyBytes int64
}

func errArrowMetadata() error { return damaged("bad Arrow metadata") }

func openArrow(f *file, hasFooter bool) (source, error) {
	a := &arrowTable{file: f}
	if !hasFooter {
		m, err := a.readMessage(0)
		if err != nil || m.kind != headerSchema {
			return nil, cmp.Or(err, errArrowMetadata())
		}
		a.streamAt = m.bodyAt + m.bodyBytes
		return a, a.readSchema(m.header)
	}
	var tail [4 + len(arrowMagic)]byte
	end := f.size - int64(len(tail))
	if err := f.read(tail[:], end); err != nil || string(tail[4:]) != arrowMagic {
		return nil, cmp.Or(err, damaged("it ends before its Arrow footer"))
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	if err := f.load(&a.footer, end-length, length); err != nil {
		return nil, err
	}
	footer := arrowio.Root(a.footer)
	a.blocks = [2][]byte{footer.Vector(2, blockBytes), footer.Vector(3, blockBytes)}
	return a, a.readSchema(footer.Table(1))
}

// readMessage returns a message of kind zero at the end of a stream.
func (a *arrowTable) readMessage(at int64) (m arrowMessage, err error) {
	var word [4]byte
	length := int64(continuation)
	for i := 0; i < 2 && length == continuation; i, at = i+1, at+4 {
		if err := a.read(word[:], at); err != nil {
			return m, err
		}
		length = int64(binary.LittleEndian.Uint32(word[:]))
	}
	if err := a.load(&a.head, at, length); err != nil || length == 0 {
		return m, err
	}
	root := arrowio.Root(a.head)
	m = arrowMessage{kind: root.Number(1, 1), header: root.Table(2), bodyAt: at + length, bodyBytes: root.Number(3, 8)}
	if root.Damaged() || m.kind == 0 || !m.header.Exists() {
		return m, errArrowMetadata()
	} else if !a.holds(m.bodyAt, m.bodyBytes) {
		return m, damaged("it ends inside a batch")
	}
	return m, nil
}

func (a *arrowTable) readSchema(schema arrowio.Flat) error {
	var place batchPlace
	for i := range schema.Len(1) {
		field := schema.Item(1, i)
		name := field.Vector(0, 1)
		column := arrowColumn{name: string(name[:min(len(name), maxNameBytes)]), values: typeOf(field.Number(2, 1), field.Table(3)), place: place}
		for entry := range min(field.Len(6), 16) {
			if value := field.Item(6, entry).Vector(1, 1); string(field.Item(6, entry).Vector(0, 1)) == extensionKey && len(value) <= maxNameBytes {
				column.extension = string(value)
			}
		}
		if encoding := field.Table(4); encoding.Exists() {
			column.dictionaryID, column.indices = encoding.Number(0, 8), arrow.PrimitiveTypes.Int32
			if index := encoding.Table(1); index.Exists() {
				column.indices = typeOf(typeInt, index)
			}
			if column.indices == nil {
				return errArrowMetadata()
			}
		}
		a.columns = append(a.columns, column)
		if !place.pass(field, 0) {
			return errTooWide()
		}
	}
	if schema.Damaged() || !schema.Exists() {
		return errArrowMetadata()
	} else if schema.Number(0, 2) != 0 {
		return errors.New("the Arrow file is big-endian: write it again on a little-endian machine")
	}
	return nil
}

// typeOf returns nil for a type that is no id. Strings are read as the bytes that they are.
func typeOf(kind int64, details arrowio.Flat) arrow.DataType {
	numbers := arrow.PrimitiveTypes
	switch kind {
	case typeInt:
		if details.Number(1, 1) != 0 {
			return map[int64]arrow.DataType{8: numbers.Int8, 16: numbers.Int16, 32: numbers.Int32, 64: numbers.Int64}[details.Number(0, 4)]
		}
		return map[int64]arrow.DataType{8: numbers.Uint8, 16: numbers.Uint16, 32: numbers.Uint32, 64: numbers.Uint64}[details.Number(0, 4)]
	case typeFloat:
		return map[int64]arrow.DataType{1: numbers.Float32, 2: numbers.Float64}[details.Number(0, 2)]
	case typeDecimal:
		scale := int32(details.Number(1, 4))
		return map[int64]arrow.DataType{128: &arrow.Decimal128Type{Scale: scale}, 256: &arrow.Decimal256Type{Scale: scale}}[cmp.Or(details.Number(2, 4), 128)]
	case typeFixedBinary:
		if width := details.Number(0, 4); 0 < width && width <= ingest.MaxID {
			return &arrow.FixedSizeBinaryType{ByteWidth: int(width)}
		}
	case typeBinary, typeUtf8:
		return arrow.BinaryTypes.Binary
	case typeLargeBinary, typeLargeUtf8:
		return arrow.BinaryTypes.LargeBinary
	case typeBinaryView, typeUtf8View:
		return arrow.BinaryTypes.BinaryView
	}
	return nil
}

// pass moves past a field and those inside it, and reports whether they are within the limits.
func (p *batchPlace) pass(field arrowio.Flat, depth int) bool {
	p.nodes++
	if p.nodes > maxColumns || depth > maxNesting {
		return false
	}
	if field.Table(4).Exists() {
		p.buffers += 2
		return true
	}
	switch field.Number(2, 1) {
	case typeNull, typeRunEnds:
	case typeStruct, typeFixedList:
		p.buffers++
	case typeUnion:
		p.buffers += 1 + int(field.Table(3).Number(0, 2)&1)
	case typeBinary, typeUtf8, typeLargeBinary, typeLargeUtf8, typeListView, typeLargeListView:
		p.buffers += 3
	case typeBinaryView, typeUtf8View:
		p.buffers, p.views = p.buffers+2, p.views+1
	default:
		p.buffers += 2
	}
	for i := range field.Len(5) {
		if !p.pass(field.Item(5, i), depth+1) {
			return false
		}
	}
	return true
}

func (a *arrowTable) holdsText(index int) bool { return isText(a.columns[index].values) }

func (a *arrowTable) names() (all []string) {
	for _, column := range a.columns {
		all = append(all, column.name)
	}
	return all
}

func (a *arrowTable) each(wanted []int, visit func(rows int64, columns []column) error) error {
	var readers []*arrayReader
	var columns []column
	for _, index := range wanted {
		reader := &arrayReader{file: a.file, column: a.columns[index]}
		if reader.column.values == nil {
			return errUnreadable(reader.column.name)
		}
		readers, columns = append(readers, reader), append(columns, reader.read)
	}
	return a.eachMessage(func(m arrowMessage) error {
		for _, reader := range readers {
			if err := reader.take(m); err != nil {
				return err
			}
		}
		a.mach.SetProgress(m.bodyAt, a.size)
		if m.kind != headerBatch {
			return nil
		}
		return visit(m.header.Number(0, 8), columns)
	})
}

func (a *arrowTable) eachMessage(visit func(arrowMessage) error) error {
	for at := a.streamAt; at > 0 && at < a.size; {
		m, err := a.readMessage(at)
		if err == nil && m.kind == 0 && a.size-at > 8 {
			return damaged("data follows the end of its Arrow stream")
		} else if err != nil || m.kind == 0 {
			return err
		}
		if err := visit(m); err != nil {
			return err
		}
		at = m.bodyAt + m.bodyBytes
	}
	for i, kind := range [2]int64{headerDictionary, headerBatch} {
		for block := range slices.Chunk(a.blocks[i], blockBytes) {
			m, err := a.readMessage(int64(binary.LittleEndian.Uint64(block)))
			if err != nil || m.kind != kind {
				return cmp.Or(err, errArrowMetadata())
			}
			if err := visit(m); err != nil {
				return err
			}
		}
	}
	return nil
}
