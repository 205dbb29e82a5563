package arrowio

// IDColumn gathers one batch of a column of ids: all numbers, or all text.
type IDColumn struct {
	numeric bool
	numbers []uint64
	offsets []int32
	text    []byte
}

// NewIDColumn returns an empty column.
func NewIDColumn(numeric bool) *IDColumn { return &IDColumn{numeric: numeric, offsets: []int32{0}} }

// Field describes the column.
func (c *IDColumn) Field(name string) Field {
	if c.numeric {
		return Field{Name: name, Type: Uint64}
	}
	return Field{Name: name, Type: String}
}

// AddNumber appends to a numeric column.
func (c *IDColumn) AddNumber(id uint64) { c.numbers = append(c.numbers, id) }

// AddText appends to a column of text.
func (c *IDColumn) AddText(id []byte) {
	c.text = append(c.text, id...)
	c.offsets = append(c.offsets, int32(len(c.text)))
}

// Len returns the number of ids.
func (c *IDColumn) Len() int { return len(c.numbers) + len(c.offsets) - 1 }

// Size bounds the bytes of each buffer, and of a word for each id.
func (c *IDColumn) Size() int { return max(8*c.Len(), len(c.text)) }

// Take returns the batch, which is valid until the next id is added, and starts another.
func (c *IDColumn) Take() Column {
	column := Column{Length: c.Len(), Buffers: [][]byte{Bytes(c.numbers)}}
	if !c.numeric {
		column.Buffers = [][]byte{Bytes(c.offsets), c.text}
	}
	c.numbers, c.offsets, c.text = c.numbers[:0], c.offsets[:1], c.text[:0]
	return column
}
