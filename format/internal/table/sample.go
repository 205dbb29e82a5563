package table

import (
	"errors"
	"strconv"

	"github.com/emgraph/emgraph/format/internal/textgraph/detect"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// sampledTextBytes of a value tell it from others well enough.
const sampledTextBytes = 64

var errSampleEnds = errors.New("the sample is complete")

// sample returns the first rows of the first columns, and of the ends, as text. The places are those
// of [Part.arrange]. A column is blank from where it cannot be read: it may be a partition, hold a
// null or a type that is no id, or have buffers too large to hold beside M. So the sample does not
// depend on M. The columns are read one at a time.
func (f *file) sample(places []int, ends []int) (t textrow.Table) {
	width := max(min(len(places), detect.DoubtedColumns), ends[0]+1, ends[1]+1)
	if width > 4*detect.DoubtedColumns {
		return t
	}
	for at, place := range places[:width] {
		if place < 0 || at >= detect.DoubtedColumns && at != ends[0] && at != ends[1] {
			continue
		}
		values, whole := f.sampleColumn(place)
		t.Whole = t.Whole || whole
		for i, value := range values {
			if i == len(t.Rows) {
				t.Rows = append(t.Rows, make([]string, width))
			}
			t.Rows[i][at] = value
		}
	}
	return t
}

// sampleColumn also reports whether it has returned all the values.
func (f *file) sampleColumn(place int) (values []string, whole bool) {
	beside := &file{mach: f.mach, in: f.in, size: f.size}
	defer func() {
		_ = recover() // damage to a column counts only if that column is an end, and is then met again
		if f.fault == nil {
			f.fault = beside.fault
		}
	}()
	t, err := beside.open()
	if err != nil {
		return nil, false
	}
	err = t.each([]int{place}, func(rows int64, columns []column) error {
		for rows > 0 {
			b := batch{keepsFractions: true}
			err := columns[0](&b)
			for _, v := range b.values[:min(int64(len(b.values)), rows)] {
				if len(values) == textrow.SampleRows {
					return errSampleEnds
				} else if v.text == nil {
					values = append(values, strconv.FormatUint(v.number, 10))
				} else {
					values = append(values, string(v.text[max(len(v.text)-sampledTextBytes, 0):]))
				}
			}
			if rows -= int64(len(b.values)); err != nil || len(b.values) == 0 {
				return errSampleEnds
			}
		}
		return nil
	})
	return values, err == nil
}
