package table

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
)

const (
	parquetMagic = "PAR1"
	windowBytes  = 32 << 10 // of a buffered read

	// Numbers from parquet.thrift.
	physicalInt32     = 1
	physicalInt64     = 2
	physicalFloat     = 4
	physicalDouble    = 5
	physicalByteArray = 6
	repetitionNone    = 0
	repetitionOption  = 1
	convertedUTF8     = 0
	convertedDecimal  = 5
	convertedUint8    = 11
	convertedUint64   = 14
	logicalDecimal    = 5
	logicalTimestamp  = 8
	logicalInteger    = 10
)

type parquetTable struct {
	*file
	footerAt, footerBytes int64
	columns               []parquetColumn
	rows                  int64
}

type parquetColumn struct {
	name     string
	typ      valueType
	optional bool
	leaf     int // its place among the chunks of a row group
}

// chunk is the part of a column that is in one row group.
type chunk struct{ codec, values, offset, bytes int64 }

func openParquet(f *file) (reader, error) {
	var tail [8]byte
	if err := f.read(tail[:], f.size-8); err != nil {
		return nil, err
	}
	p := &parquetTable{file: f, footerBytes: int64(binary.LittleEndian.Uint32(tail[:]))}
	if p.footerAt = f.size - 8 - p.footerBytes; string(tail[4:]) != parquetMagic || p.footerAt < 4 {
		return nil, damaged("it ends before its Parquet footer")
	}
	t := p.footer()
	return p, t.root(func(id int64) {
		switch id {
		case 2:
			p.readSchema(t)
		case 3:
			p.rows = t.integer()
		}
	})
}

func (p *parquetTable) footer() *thriftReader {
	return &thriftReader{in: bufio.NewReaderSize(io.NewSectionReader(p.in, p.footerAt, p.footerBytes), windowBytes)}
}

// readSchema walks the tree of columns, which is listed root first.
func (p *parquetTable) readSchema(t *thriftReader) {
	leaves, nested := 0, int64(0) // nested counts the elements still to come in the last column
	t.items(func(i int) {
		column, children := readElement(t)
		switch {
		case i == 0:
			return
		case nested > 0:
			nested--
		case len(p.columns) == maxColumns:
			t.fail(errTooWide())
		default:
			column.leaf = leaves
			p.columns = append(p.columns, column)
		}
		if nested += children; children == 0 {
			leaves++
		}
	})
}

func readElement(t *thriftReader) (column parquetColumn, children int64) {
	var physical, repetition int64
	isUnsigned, isOther := false, false
	t.fields(func(id int64) {
		switch id {
		case 1:
			physical = t.integer()
		case 3:
			repetition = t.integer()
		case 4:
			column.name = t.text(maxNameBytes)
		case 5:
			children = t.integer()
			t.check(children >= 0 && children < 1<<31)
		case 6:
			converted := t.integer()
			isUnsigned = isUnsigned || convertedUint8 <= converted && converted <= convertedUint64
			isOther = isOther || convertedDecimal <= converted && converted < convertedUint8
		case 10:
			t.fields(func(logical int64) {
				if isOther = isOther || logicalDecimal <= logical && logical <= logicalTimestamp; logical == logicalInteger {
					t.fields(func(id int64) { isUnsigned = isUnsigned || id == 2 && !t.boolean() })
				}
			})
		}
	})
	if column.optional = repetition == repetitionOption; isOther || children > 0 || repetition != repetitionNone && !column.optional {
		return column, children
	}
	column.typ = map[int64]valueType{physicalInt32: {signed, 4}, physicalInt64: {signed, 8},
		physicalFloat: {float, 4}, physicalDouble: {float, 8}, physicalByteArray: {class: text}}[physical]
	if isUnsigned && column.typ.class == signed {
		column.typ.class = unsigned
	}
	return column, 0
}

func (p *parquetTable) names() (all []string) {
	for _, column := range p.columns {
		all = append(all, column.name)
	}
	return all
}

// each reads each row group as the footer lists it, so a footer may have any length.
func (p *parquetTable) each(source, target int, visit func(u, v value) error) error {
	edges := &edgeReader{mach: p.mach, visit: visit}
	var pages [2]*pageReader
	var stored []byte
	for i, index := range [2]int{source, target} {
		column := p.columns[index]
		if column.typ.class == unreadable {
			return errUnreadable(column.name)
		}
		pages[i] = &pageReader{file: p.file, column: column, stored: &stored, in: bufio.NewReaderSize(nil, windowBytes)}
		edges.ends[i] = end{name: column.name, typ: column.typ, values: pages[i]}
	}
	t := p.footer()
	if err := t.root(func(id int64) {
		if id == 4 {
			t.items(func(int) {
				if rows := p.startRowGroup(t, pages); t.err == nil {
					t.fail(edges.read(rows))
					t.check(pages[0].left == 0 && pages[1].left == 0)
					p.mach.SetProgress(edges.row, p.rows)
				}
			})
		}
	}); err != nil {
		return err
	}
	if edges.row != p.rows {
		return damaged("its row groups do not add up to its row count")
	}
	return nil
}

func (p *parquetTable) startRowGroup(t *thriftReader, pages [2]*pageReader) (rows int64) {
	var chunks [2]chunk
	t.fields(func(id int64) {
		switch id {
		case 3:
			rows = t.integer()
		case 1:
			t.items(func(leaf int) {
				if first, second := leaf == pages[0].column.leaf, leaf == pages[1].column.leaf; first {
					if chunks[0] = readChunk(t); second {
						chunks[1] = chunks[0]
					}
				} else if second {
					chunks[1] = readChunk(t)
				}
			})
		}
	})
	for i, c := range chunks {
		t.check(rows == 0 || rows > 0 && c.values == rows && p.holds(c.offset, c.bytes))
		pages[i].start(c)
	}
	return rows
}

func readChunk(t *thriftReader) (c chunk) {
	var dictionaryAt int64
	t.fields(func(id int64) {
		if id == 1 && t.text(1) != "" {
			t.fail(errors.New("this Parquet file only describes others: import those"))
		} else if id == 3 {
			t.fields(func(id int64) {
				switch id {
				case 4:
					c.codec = t.integer()
				case 5:
					c.values = t.integer()
				case 7:
					c.bytes = t.integer()
				case 9:
					c.offset = t.integer()
				case 11:
					dictionaryAt = t.integer()
				}
			})
		}
	})
	if dictionaryAt > 0 {
		c.offset = min(c.offset, dictionaryAt)
	}
	return c
}
