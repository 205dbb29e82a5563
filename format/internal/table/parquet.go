package table

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

const parquetMagic = "PAR1"

// The ids of fields, from parquet.thrift.
const (
	footerSchema    = 2
	footerRows      = 3
	footerRowGroups = 4
	groupChunks     = 1
	groupRows       = 3
)

// parquetTable streams its footer, so that may have any length.
type parquetTable struct {
	*file
	footerAt, footerBytes int64
	columns               []parquetColumn
	rows                  int64
}

type parquetColumn struct {
	name     string
	leaf     int // its place among the chunks of a row group
	optional bool
	// describe is nil for a nested column. It is called only for the ends, because the library
	// refuses the types that are newer than it.
	describe func() (*schema.PrimitiveNode, error)
}

// chunk is the part of a column that is in one row group.
type chunk struct{ codec, values, offset, bytes int64 }

func openParquet(f *file) (source, error) {
	var tail [8]byte
	if err := f.read(tail[:], f.size-8); err != nil {
		return nil, err
	}
	p := &parquetTable{file: f, footerBytes: int64(binary.LittleEndian.Uint32(tail[:]))}
	p.footerAt = f.size - 8 - p.footerBytes
	if string(tail[4:]) != parquetMagic || p.footerAt < 4 {
		return nil, damaged("it ends before its Parquet footer")
	}
	t := p.footer()
	t.fields(map[int16]func(){
		footerSchema:    func() { p.readSchema(t) },
		footerRows:      t.integer(&p.rows),
		footerRowGroups: func() { t.items(func(int) { t.fields(nil) }) },
	})
	return p, t.err
}

func (p *parquetTable) footer() *thriftReader {
	return newThriftReader(bufio.NewReaderSize(io.NewSectionReader(p.file, p.footerAt, p.footerBytes), int(min(p.footerBytes+maxNameBytes, windowBytes))))
}

// readSchema walks the tree of columns, which is listed root first.
func (p *parquetTable) readSchema(t *thriftReader) {
	elements := emptyLike(metadata.FileMetaData{}.FileMetaData).Schema
	leaves, nested := 0, int64(0) // nested counts the elements still to come in the last column
	t.items(func(i int) {
		element := readItem(t, elements)
		children, repetition := int64(element.GetNumChildren()), parquet.Repetition(element.GetRepetitionType())
		t.check(children >= 0)
		switch {
		case i == 0:
			return
		case nested > 0:
			nested--
		case len(p.columns) == maxColumns:
			t.fail(errTooWide())
		default:
			column := parquetColumn{name: element.Name, leaf: leaves, optional: repetition == parquet.Repetitions.Optional}
			if children == 0 && (column.optional || repetition == parquet.Repetitions.Required) {
				column.describe = func() (*schema.PrimitiveNode, error) { return schema.PrimitiveNodeFromThrift(element) }
			}
			p.columns = append(p.columns, column)
		}
		nested += children
		if children == 0 {
			leaves++
		}
	})
}

func (p *parquetTable) names() (all []string) {
	for _, column := range p.columns {
		all = append(all, column.name)
	}
	return all
}

func (p *parquetTable) holdsText(index int) bool {
	if p.columns[index].describe == nil {
		return false
	}
	node, err := p.columns[index].describe()
	if err != nil {
		return false
	}
	_, decimal := node.LogicalType().(*schema.DecimalLogicalType)
	return !decimal && (node.PhysicalType() == parquet.Types.ByteArray || node.PhysicalType() == parquet.Types.FixedLenByteArray)
}

func (p *parquetTable) each(wanted []int, visit func(rows int64, columns []column) error) error {
	var readers []*pageReader
	var columns []column
	for _, index := range wanted {
		reader, err := newPageReader(p.file, p.columns[index])
		if err != nil {
			return err
		}
		readers, columns = append(readers, reader), append(columns, reader.read)
	}
	var done int64
	t := p.footer()
	readGroup := func(int) {
		rows := p.startRowGroup(t, readers)
		if t.err == nil {
			t.fail(visit(rows, columns))
		}
		done += rows
		p.mach.SetProgress(done, p.rows)
	}
	t.fields(map[int16]func(){footerRowGroups: func() { t.items(readGroup) }})
	if t.err == nil && done != p.rows {
		return damaged("its row groups do not add up to its row count")
	}
	return t.err
}

func (p *parquetTable) startRowGroup(t *thriftReader, readers []*pageReader) (rows int64) {
	chunks := make([]chunk, len(readers))
	readLeaf := func(leaf int) {
		for i, reader := range readers {
			if reader.column.leaf == leaf {
				chunks[i] = readChunk(t)
				return
			}
		}
		t.fields(nil)
	}
	t.fields(map[int16]func(){groupChunks: func() { t.items(readLeaf) }, groupRows: t.integer(&rows)})
	for i, c := range chunks {
		t.check(rows == 0 || c.values == rows && p.holds(c.offset, c.bytes))
		readers[i].start(c)
	}
	t.check(rows >= 0)
	return rows
}

func readChunk(t *thriftReader) chunk {
	stored := readItem(t, emptyItem(emptyLike(metadata.FileMetaData{}.FileMetaData).RowGroups).Columns)
	switch about := stored.MetaData; {
	case stored.GetFilePath() != "":
		t.fail(errors.New("this Parquet file only describes others: import those"))
	case stored.IsSetCryptoMetadata():
		t.fail(errors.New("the column is encrypted: write the file again without encryption"))
	case about != nil:
		c := chunk{codec: int64(about.Codec), values: about.NumValues, offset: about.DataPageOffset, bytes: about.TotalCompressedSize}
		if dictionaryAt := about.GetDictionaryPageOffset(); dictionaryAt > 0 {
			c.offset = min(c.offset, dictionaryAt)
		}
		return c
	}
	return chunk{}
}
