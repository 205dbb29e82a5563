package textgraph

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/detect"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// recordTable reads objects or lists of JSON as the rows of a table. It holds the first ones back,
// to choose and to doubt the ends as those of an edge list are.
type recordTable struct {
	*parser
	emit   func(source, target []byte, numbers bool) error
	names  []string // of the items of a list, if the document has them
	tuples bool     // an id may be a list

	held      []heldRecord
	heldBytes int
	begun     bool
	ends      ingest.Columns
	keys      [2][]byte // nil for lists
}

type heldRecord struct {
	line    int64
	members []textrow.JSONMember
}

func (t *recordTable) add(members []textrow.JSONMember) error {
	if t.begun {
		return t.take(heldRecord{t.lines.Number(), members})
	}
	members = slices.Clone(members)
	for i, m := range members {
		members[i] = textrow.JSONMember{Key: bytes.Clone(m.Key), Value: bytes.Clone(m.Value)}
		t.heldBytes += len(m.Key) + len(m.Value)
	}
	t.held = append(t.held, heldRecord{t.lines.Number(), members})
	if len(t.held) < textrow.SampleRows && (t.heldBytes < textrow.SampleBytes || len(t.held) < 2) {
		return nil
	}
	return t.begin(false)
}

func (t *recordTable) finish() error {
	if err := t.begin(true); err != nil {
		return err
	}
	return t.judge.SettleSuspicions()
}

// begin chooses the ends, and lets the held records go. It is told whether they are all.
func (t *recordTable) begin(whole bool) error {
	if t.begun || len(t.held) == 0 {
		return nil
	}
	t.begun = true
	if err := t.chooseEnds(whole); err != nil {
		return err
	}
	for _, record := range t.held {
		if err := t.take(record); err != nil {
			return err
		}
	}
	t.held = nil
	return nil
}

func (t *recordTable) chooseEnds(whole bool) error {
	first := t.held[0]
	refuse := func(format string, args ...any) error {
		return ingest.Errorf(t.lines.Name(), first.line, format, args...)
	}
	if len(first.members) == 0 {
		return refuse("the record is empty, and an edge needs two ends")
	}
	l, keyed := detect.Layout{Names: t.names, Width: len(first.members)}, first.members[0].Key != nil
	if keyed {
		l.Names = nil
		for _, m := range first.members {
			l.Names = append(l.Names, string(m.Key))
		}
	} else if l.Names != nil && len(l.Names) != l.Width {
		return refuse("%d values, below %d names", l.Width, len(l.Names))
	}
	data := textrow.Table{Rows: t.sampleRows(l.Names, keyed), Whole: whole}
	data.Lines = slices.Repeat([]textrow.Line{{Number: first.line}}, len(data.Rows))
	if err := t.judge.RecordLayout(&l, data, keyed); err != nil {
		return err
	}
	if keyed {
		t.keys = [2][]byte{[]byte(l.Names[l.Ends[0]]), []byte(l.Names[l.Ends[1]])}
	}
	err := t.adopt(&l)
	t.report.Separator, t.ends = "", l.Ends
	return err
}

// sampleRows returns the held records as text, in the order of the names if they have keys.
func (t *recordTable) sampleRows(names []string, keyed bool) (rows [][]string) {
	position := map[string]int{}
	for at, name := range names {
		position[name] = at
	}
	cells := 0
	for _, record := range t.held {
		row := make([]string, max(len(names), len(record.members)))
		for at, m := range record.members {
			known := true
			if keyed {
				at, known = position[string(m.Key)]
			}
			if id, ok := textrow.JSONID(m.Value, t.tuples); ok && known {
				row[at] = string(id)
			}
		}
		rows, cells = append(rows, row), cells+len(row)
		if cells > textrow.SampleBytes {
			break
		}
	}
	return rows
}

func (t *recordTable) take(record heldRecord) error {
	var ids [2][]byte
	var errs [2]error
	numbers := true
	for side := range ids {
		var value []byte
		value, ids[side], errs[side] = t.end(record.members, side)
		numbers = numbers && errs[side] == nil && value[0] != '"'
	}
	err := cmp.Or(errs[0], errs[1])
	if err == nil {
		if t.judge.Facts != nil {
			t.judge.Facts.AddID(0, ids[0])
			t.judge.Facts.AddID(1, ids[1])
		}
		err = t.emit(ids[0], ids[1], numbers)
	}
	if err != nil {
		return &ingest.Error{File: t.lines.Name(), Line: record.line, Err: err}
	}
	return nil
}

func (t *recordTable) end(members []textrow.JSONMember, side int) (value, id []byte, err error) {
	key, at := t.keys[side], t.ends[side]
	switch {
	case key != nil:
		if value = textrow.MemberNamed(members, key); value == nil {
			return nil, nil, fmt.Errorf("the key %s is missing, and an edge needs both its ends", ingest.Quote(key))
		}
	case at >= len(members):
		return nil, nil, fmt.Errorf("item %d is needed, and the list has only %d", at+1, len(members))
	case members[at].Key != nil:
		return nil, nil, errors.New("an object stands among lists")
	default:
		value = members[at].Value
	}
	id, ok := textrow.JSONID(value, t.tuples)
	if !ok && key == nil {
		key = fmt.Appendf(nil, "item %d", at+1)
	}
	if !ok {
		return nil, nil, fmt.Errorf("%s is %s, and an end is a string or a number", ingest.Quote(key), ingest.Quote(value))
	}
	return value, id, ingest.CheckID(id)
}

// recordEdge adds the edge of a record.
func (p *parser) recordEdge(source, target []byte, _ bool) error {
	ids := [2][]byte{source, target}
	for side, prefix := range p.sides {
		if prefix != "" {
			p.spelling[side] = append(append(p.spelling[side][:0], prefix...), ids[side]...)
			ids[side] = p.spelling[side]
		}
	}
	return p.exactEdge(ids[0], ids[1], p.mirrored)
}
