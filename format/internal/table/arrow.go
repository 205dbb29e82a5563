package table

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/emgraph/emgraph/format/internal/arrowio"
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
	typeStruct        = 13
	typeUnion         = 14
	typeFixedList     = 16
	typeLargeBinary   = 19
	typeLargeUtf8     = 20
	typeRunEnds       = 22
	typeBinaryView    = 23
	typeUtf8View      = 24
	typeListView      = 25
	typeLargeListView = 26

	viewBytes = 16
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
	name         string
	values       arrowLayout
	indices      arrowLayout // if it has a dictionary
	dictionaryID int64
	place        batchPlace
}

// arrowLayout is a type and how its values lie in buffers.
type arrowLayout struct {
	valueType
	offsetBytes int // for text: 4, 8, or viewBytes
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

func openArrow(f *file, hasFooter bool) (reader, error) {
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
		column := arrowColumn{name: string(name[:min(len(name), maxNameBytes)]), values: layoutOf(field.Number(2, 1), field.Table(3)), place: place}
		if encoding := field.Table(4); encoding.Exists() {
			column.dictionaryID, column.indices = encoding.Number(0, 8), arrowLayout{valueType: valueType{signed, 4}}
			if index := encoding.Table(1); index.Exists() {
				column.indices = layoutOf(typeInt, index)
			}
			if column.indices.class == unreadable {
				return errArrowMetadata()
			}
		}
		if a.columns = append(a.columns, column); !place.pass(field, 0) {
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

func layoutOf(kind int64, details arrowio.Flat) (l arrowLayout) {
	switch kind {
	case typeInt:
		if bits := details.Number(0, 4); slices.Contains([]int64{8, 16, 32, 64}, bits) {
			if l.valueType = (valueType{unsigned, int(bits / 8)}); details.Number(1, 1) != 0 {
				l.class = signed
			}
		}
	case typeFloat:
		if precision := details.Number(0, 2); precision == 1 || precision == 2 {
			l.valueType = valueType{float, 4 * int(precision)}
		}
	case typeBinary, typeUtf8:
		l.class, l.offsetBytes = text, 4
	case typeLargeBinary, typeLargeUtf8:
		l.class, l.offsetBytes = text, 8
	case typeBinaryView, typeUtf8View:
		l.class, l.offsetBytes = text, viewBytes
	}
	return l
}

// pass moves past a field and those inside it, and reports whether they are within the limits.
func (p *batchPlace) pass(field arrowio.Flat, depth int) bool {
	if p.nodes++; p.nodes > maxColumns || depth > maxNesting {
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

func (a *arrowTable) names() (all []string) {
	for _, column := range a.columns {
		all = append(all, column.name)
	}
	return all
}

func (a *arrowTable) each(source, target int, visit func(u, v value) error) error {
	edges := &edgeReader{mach: a.mach, visit: visit}
	var readers [2]*arrayReader
	var stored []byte
	for i, index := range [2]int{source, target} {
		column := a.columns[index]
		if column.values.class == unreadable {
			return errUnreadable(column.name)
		}
		readers[i] = &arrayReader{file: a.file, column: column, stored: &stored, dictionary: dictionary{typ: column.values.valueType}}
		edges.ends[i] = end{name: column.name, typ: column.values.valueType, values: readers[i]}
	}
	return a.eachMessage(func(m arrowMessage) error {
		for _, column := range readers {
			if err := column.take(m); err != nil {
				return err
			}
		}
		if a.mach.SetProgress(m.bodyAt, a.size); m.kind != headerBatch {
			return nil
		}
		return edges.read(m.header.Number(0, 8))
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
