package textrow

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

// Decimal parses a number, with a point or a comma before its fraction.
func Decimal(field string) (float64, bool) {
	if field == "" || field[0] > '9' || len(field) > ingest.MaxID {
		return 0, false
	}
	value, err := strconv.ParseFloat(strings.Replace(field, ",", ".", 1), 64)
	return value, err == nil && !math.IsInf(value, 0)
}

// MissingValues are what programs write for a value that is not known.
var MissingValues = []string{"NA", "NaN", "nan", "NULL", "null", "None", `\N`, "<NA>", "N/A", "#N/A"}

// MaxDeclared is the most vertices that a file may declare.
const MaxDeclared = math.MaxUint32

// Index parses a number where the format allows nothing else, so leading zeros do no harm.
func Index(word []byte) (uint64, bool) {
	if value, ok := ingest.Digits(word); ok {
		return value, true
	}
	var spelling [24]byte
	return ingest.Digits(ingest.Canonical(spelling[:], word))
}

// CellValue parses a number or a truth value. A missing value is zero.
func CellValue(cell string) (value float64, ok bool) {
	switch cell {
	case "TRUE", "True", "true":
		return 1, true
	case "FALSE", "False", "false":
		return 0, true
	}
	value, ok = Decimal(cell)
	return value, ok || slices.Contains(MissingValues, cell)
}

// IsCell reports whether [CellValue] takes a field.
func IsCell(field string) bool {
	_, ok := CellValue(field)
	return ok
}

// IsInteger reports whether a field is a whole number, perhaps negative.
func IsInteger(field string) bool {
	if len(field) > ingest.MaxID {
		return false
	}
	_, ok := Index([]byte(strings.TrimPrefix(field, "-")))
	return ok
}

// IsDecimal reports whether [Decimal] takes a field.
func IsDecimal(field string) bool {
	_, ok := Decimal(field)
	return ok
}

// BeginsWithIntegers reports whether the first two fields are whole numbers.
func BeginsWithIntegers(row []string) bool {
	return len(row) >= 2 && IsInteger(row[0]) && IsInteger(row[1])
}
