package table

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/detect"
)

// batchRows is how many values of a column are decoded at a time.
const batchRows = 1024

// nullError reports a null, so many rows after the last value that was read.
type nullError int64

func (nullError) Error() string { return "the value is null, and an edge needs both its ends" }

// value is an id: text, or if that is nil a whole number from 0.
type value struct {
	number uint64
	text   []byte
}

// batch is some values of a column.
type batch struct {
	values  []value
	spelled []byte // the text of those that the file does not hold as text
	// keepsFractions makes numbers that are no ids into text, for a sample.
	keepsFractions bool
}

// column adds its next values to an empty batch: one at least, unless it fails. Their text is
// valid until the next call.
type column func(b *batch) error

func (b *batch) addUnsigned(number uint64) { b.values = append(b.values, value{number: number}) }

func (b *batch) addSigned(number int64) {
	if number < 0 {
		b.addSpelled(strconv.AppendInt(b.spelled, number, 10))
	} else {
		b.addUnsigned(uint64(number))
	}
}

func (b *batch) addText(text []byte) {
	if text == nil {
		text = []byte{}
	}
	b.values = append(b.values, value{text: text})
}

// addSpelled takes b.spelled with one more id appended.
func (b *batch) addSpelled(spelled []byte) {
	b.addText(spelled[len(b.spelled):])
	b.spelled = spelled
}

// addFloat adds a float that has so many bits of precision.
func (b *batch) addFloat(x float64, precision int) error {
	if x != math.Trunc(x) || math.Abs(x) >= float64(int64(1)<<precision) {
		if b.keepsFractions {
			b.addSpelled(strconv.AppendFloat(b.spelled, x, 'g', -1, 64))
			return nil
		}
		return fmt.Errorf("the float %v is not an exact whole number, so it names no vertex", x)
	}
	b.addSigned(int64(x))
	return nil
}

// maxDecimalBytes holds the 76 digits of the widest decimal type.
const maxDecimalBytes = 32

// addDecimal adds a number with scale decimal places, from its big-endian two's complement.
func (b *batch) addDecimal(digits []byte, scale int32) error {
	if len(digits) == 0 || len(digits) > maxDecimalBytes || scale > 76 || scale < -76 {
		return damaged("a decimal is out of range")
	}
	var low uint64
	small := scale == 0 && digits[0] < 0x80
	for _, digit := range digits {
		small = small && low>>56 == 0
		low = low<<8 | uint64(digit)
	}
	if small {
		b.addUnsigned(low)
		return nil
	}
	number := new(big.Int).SetBytes(digits)
	if digits[0] >= 0x80 {
		number.Sub(number, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(scale, -scale))), nil)
	exact := new(big.Rat).SetFrac(number, unit)
	if scale < 0 {
		exact.SetInt(number.Mul(number, unit))
	}
	if !exact.IsInt() && b.keepsFractions {
		b.addSpelled(append(b.spelled, exact.FloatString(int(scale))...))
		return nil
	} else if !exact.IsInt() {
		return fmt.Errorf("the decimal %s is not a whole number, so it names no vertex: cast the column to text", exact.FloatString(int(scale)))
	}
	b.addSpelled(exact.Num().Append(b.spelled, 10))
	return nil
}

// addDecimalWords is addDecimal for 64-bit words, the highest first.
func (b *batch) addDecimalWords(scale int32, words ...uint64) error {
	digits := make([]byte, 0, maxDecimalBytes)
	for _, word := range words {
		digits = binary.BigEndian.AppendUint64(digits, word)
	}
	return b.addDecimal(digits, scale)
}

const uuidBytes = 16

func (b *batch) addUUID(id []byte) {
	const hex = "0123456789abcdef"
	text := b.spelled
	for i, octet := range id {
		if i == 4 || i == 6 || i == 8 || i == 10 {
			text = append(text, '-')
		}
		text = append(text, hex[octet>>4], hex[octet&15])
	}
	b.addSpelled(text)
}

// feeder passes rows to a sink: one column as vertices, or two as edges.
type feeder struct {
	sink     ingest.Sink
	names    []string
	prefixes [2]string
	row      int64         // passed on so far
	judge    *detect.Judge // of the ends, if a sample has been judged

	batches [2]batch
	numbers [][2]uint64
	ids     [2][]byte
}

// rows reads so many rows of the columns, in step.
func (f *feeder) rows(count int64, columns ...column) error {
	var pending [2][]value
	var faults [2]error // each counts only once the values before it are used
	for count > 0 {
		n := int(min(count, batchRows))
		for i, read := range columns {
			if len(pending[i]) == 0 && faults[i] == nil {
				b := &f.batches[i]
				b.values, b.spelled = b.values[:0], b.spelled[:0]
				faults[i] = read(b)
				pending[i] = b.values
			}
			if len(pending[i]) == 0 {
				return f.faultIn(i, faults[i])
			}
			n = min(n, len(pending[i]))
		}
		var taken [2][]value
		for i := range columns {
			taken[i], pending[i] = pending[i][:n], pending[i][n:]
		}
		if err := f.pass(taken[0], taken[1]); err != nil {
			return err
		}
		count -= int64(n)
	}
	return nil
}

func (f *feeder) faultIn(column int, err error) error {
	if err == nil || err == io.EOF || err == io.ErrUnexpectedEOF { //nolint:errorlint // wrapped, they are faults of the disk
		err = damaged("the column ends early")
	}
	ahead, _ := errors.AsType[nullError](err)
	return fmt.Errorf("row %d, column %q: %w", f.row+1+int64(ahead), f.names[column], err)
}

// pass adds edges, or vertices if there are no targets.
func (f *feeder) pass(sources, targets []value) error {
	numbers, plain := f.numbers[:0], f.prefixes == [2]string{}
	if f.judge != nil && f.judge.Facts != nil {
		addFacts(f.judge.Facts, sources, targets)
	}
	for i, u := range sources {
		var err error
		switch {
		case targets == nil:
			err = f.sink.ExactVertex(f.spell(0, u))
		case plain && u.text == nil && targets[i].text == nil:
			numbers = append(numbers, [2]uint64{u.number, targets[i].number})
		default:
			err = f.sink.ExactEdge(f.spell(0, u), f.spell(1, targets[i]))
		}
		if err != nil {
			return fmt.Errorf("row %d: %w", f.row+1+int64(i), err)
		}
	}
	f.sink.Numbers(numbers)
	f.numbers, f.row = numbers, f.row+int64(len(sources))
	return f.sink.Err()
}

func addFacts(facts *detect.EndFacts, sources, targets []value) {
	for side, values := range [2][]value{sources, targets} {
		for _, v := range values {
			if v.text == nil {
				facts.Add(side, float64(v.number))
			} else {
				facts.AddID(side, v.text)
			}
		}
	}
}

func (f *feeder) spell(end int, v value) []byte {
	if v.text != nil && (f.prefixes[end] == "" || len(v.text) == 0 || len(v.text) > ingest.MaxID) {
		return v.text
	}
	f.ids[end] = append(append(f.ids[end][:0], f.prefixes[end]...), v.text...)
	if v.text == nil {
		f.ids[end] = strconv.AppendUint(f.ids[end], v.number, 10)
	}
	return f.ids[end]
}
