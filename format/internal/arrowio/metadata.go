package arrowio

import flatbuffers "github.com/google/flatbuffers/go"

// Type is the type of a column. No column has nulls.
type Type int

// The column types, each with the buffers of a batch that a [Column] of it supplies.
const (
	Uint32 Type = iota // values
	Uint64             // values
	String             // int32 offsets, bytes
	List               // int32 offsets; the next column holds the items
)

// Field describes a column.
type Field struct {
	Name string
	Type Type
	Item *Field // of a list
}

// KeyValue is an entry of the schema's metadata.
type KeyValue struct{ Key, Value string }

// Schema describes a file.
type Schema struct {
	Fields   []Field
	Metadata []KeyValue
}

// Numbers from the Arrow format's Schema.fbs, Message.fbs and File.fbs.
const (
	metadataV5    = 4
	headerSchema  = 1
	headerBatch   = 3
	typeInt       = 2
	typeUtf8      = 5
	typeList      = 12
	codecZstd     = 1
	footerEntry   = 24
	structOfLongs = 16
)

type offset = flatbuffers.UOffsetT

func (f Field) build(b *flatbuffers.Builder) offset {
	var items []offset
	if f.Item != nil {
		items = append(items, f.Item.build(b))
	}
	children, name := b.CreateVectorOfTables(items), b.CreateString(f.Name)
	b.StartObject(2)
	kind := byte(typeInt)
	switch f.Type {
	case Uint32:
		b.PrependInt32Slot(0, 32, 0)
	case Uint64:
		b.PrependInt32Slot(0, 64, 0)
	case String:
		kind = typeUtf8
	case List:
		kind = typeList
	}
	details := b.EndObject()
	b.StartObject(6)
	b.PrependUOffsetTSlot(0, name, 0)
	b.PrependByteSlot(2, kind, 0)
	b.PrependUOffsetTSlot(3, details, 0)
	b.PrependUOffsetTSlot(5, children, 0)
	return b.EndObject()
}

func (s Schema) build(b *flatbuffers.Builder) offset {
	var fields, entries []offset
	for _, f := range s.Fields {
		fields = append(fields, f.build(b))
	}
	for _, entry := range s.Metadata {
		key, value := b.CreateString(entry.Key), b.CreateString(entry.Value)
		b.StartObject(2)
		b.PrependUOffsetTSlot(0, key, 0)
		b.PrependUOffsetTSlot(1, value, 0)
		entries = append(entries, b.EndObject())
	}
	fieldVector, entryVector := b.CreateVectorOfTables(fields), b.CreateVectorOfTables(entries)
	b.StartObject(3)
	b.PrependUOffsetTSlot(1, fieldVector, 0)
	b.PrependUOffsetTSlot(2, entryVector, 0)
	return b.EndObject()
}

func finishMessage(b *flatbuffers.Builder, kind byte, header offset, bodyLength int) []byte {
	b.StartObject(4)
	b.PrependInt64Slot(3, int64(bodyLength), 0)
	b.PrependUOffsetTSlot(2, header, 0)
	b.PrependInt16Slot(0, metadataV5, 0)
	b.PrependByteSlot(1, kind, 0)
	b.Finish(b.EndObject())
	return b.FinishedBytes()
}

func schemaMessage(b *flatbuffers.Builder, s Schema) []byte {
	b.Reset()
	return finishMessage(b, headerSchema, s.build(b), 0)
}

// batchMessage describes a body. A node is a column's length and its nulls; a buffer is an offset
// and a length.
func batchMessage(b *flatbuffers.Builder, nodes, buffers [][2]int64, bodyLength int) []byte {
	b.Reset()
	nodeVector, bufferVector := pairVector(b, nodes), pairVector(b, buffers)
	b.StartObject(2)
	b.PrependInt8Slot(0, codecZstd, 0)
	compression := b.EndObject()
	b.StartObject(4)
	b.PrependInt64Slot(0, nodes[0][0], 0)
	b.PrependUOffsetTSlot(1, nodeVector, 0)
	b.PrependUOffsetTSlot(2, bufferVector, 0)
	b.PrependUOffsetTSlot(3, compression, 0)
	return finishMessage(b, headerBatch, b.EndObject(), bodyLength)
}

func pairVector(b *flatbuffers.Builder, pairs [][2]int64) offset {
	b.StartVector(structOfLongs, len(pairs), 8)
	for i := len(pairs) - 1; i >= 0; i-- {
		b.PrependInt64(pairs[i][1])
		b.PrependInt64(pairs[i][0])
	}
	return b.EndVector(len(pairs))
}

// footerHead returns a footer up to its list of batches. A flatbuffer is built from its end, so
// that list comes last, and can follow from disk however long it is.
func footerHead(b *flatbuffers.Builder, s Schema, batches int) []byte {
	b.Reset()
	b.StartVector(footerEntry, 0, 8)
	list := b.EndVector(batches)
	dictionaries := pairVector(b, nil)
	schema := s.build(b)
	b.StartObject(4)
	b.PrependUOffsetTSlot(3, list, 0)
	b.PrependUOffsetTSlot(2, dictionaries, 0)
	b.PrependUOffsetTSlot(1, schema, 0)
	b.PrependInt16Slot(0, metadataV5, 0)
	b.Finish(b.EndObject())
	return b.FinishedBytes()
}
