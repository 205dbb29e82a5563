package table

import (
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

// Schema is what a folder says about the columns of all its parts.
type Schema struct {
	// Names, if any, are those of all columns, in the order in which the user numbers them.
	Names []string
	// Types are as Delta Lake names them, or [InferredNumber], by the columns' names in lower case.
	Types map[string]string
}

// InferredNumber is the type of a partition column whose values all spell whole numbers, such as 1.0,
// and whose true type is not recorded. It is taken for text if the other end of each edge is text.
const InferredNumber = "inferred number"

// arrange returns the names of all columns of a part, and the place of each in its file, or −1.
func (p Part) arrange(stored []string) (names []string, places []int) {
	find := func(name string) int {
		return slices.IndexFunc(stored, func(other string) bool { return strings.EqualFold(name, other) })
	}
	if p.Schema.Names != nil {
		for i, name := range p.Schema.Names {
			if i >= len(stored) || stored[i] != name {
				i = find(name)
			}
			places = append(places, i)
		}
		return p.Schema.Names, places
	}
	names = slices.Clip(stored)
	for i := range stored {
		places = append(places, i)
	}
	for _, pair := range p.Fixed {
		if find(pair[0]) < 0 {
			names, places = append(names, pair[0]), append(places, -1)
		}
	}
	order, numbered := ingest.NumberedOrder(names)
	if len(names) == len(stored) || !numbered {
		return names, places
	}
	// Made-up names put the partition columns back in their places.
	sorted, moved := make([]string, len(names)), make([]int, len(names))
	for i, at := range order {
		sorted[i], moved[i] = names[at], places[at]
	}
	return sorted, moved
}

// constant returns a column that is not in the file: a partition's, or one that was added to the
// table after the file was written, which is null.
func (p Part) constant(name string, besideText bool) column {
	var text string
	for _, pair := range p.Fixed {
		if strings.EqualFold(pair[0], name) {
			text = pair[1]
			break
		}
	}
	typ := p.Schema.Types[strings.ToLower(name)]
	if typ == InferredNumber && besideText {
		typ = "string"
	}
	var only batch
	err := only.addPartition(text, typ)
	count := 1 // it grows, since most partitions are small
	return func(b *batch) error {
		if err != nil {
			return err
		}
		for range count {
			b.values = append(b.values, only.values[0])
		}
		count = min(2*count, batchRows)
		return nil
	}
}

// addPartition adds a value that is written as text, as the id that it would be in a column of a type.
func (b *batch) addPartition(text, typ string) error {
	id := []byte(text)
	switch {
	case text == "":
		return nullError(0)
	case typ == "double" || typ == "float":
		bits, precision := 64, 53
		if typ == "float" {
			bits, precision = 32, 24
		}
		x, err := strconv.ParseFloat(text, bits)
		if err != nil {
			return errPartition(text, typ)
		}
		return b.addFloat(x, precision)
	case slices.Contains([]string{"byte", "short", "integer", "long"}, typ) || strings.HasPrefix(typ, "decimal"):
		// A number that fits in a float is quick to spell in full.
		if _, err := strconv.ParseFloat(text, 64); err != nil || len(text) > maxNameBytes {
			return errPartition(text, typ)
		}
		exact, ok := new(big.Rat).SetString(text)
		if !ok || !exact.IsInt() {
			return errPartition(text, typ)
		}
		id = exact.Num().Append(nil, 10)
	case typ == InferredNumber:
		id = ingest.Canonical(nil, id)
	}
	if number, ok := ingest.Number(id); ok {
		b.addUnsigned(number)
	} else {
		b.addText(id)
	}
	return nil
}

func errPartition(text, typ string) error {
	return fmt.Errorf("the partition's value %s, of the type %.40q, is not a whole number, so it names no vertex: cast the column to text", ingest.Quote([]byte(text)), typ)
}
