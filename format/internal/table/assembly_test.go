package table

import (
	"bytes"
	"testing"
	_ "unsafe" // for go:linkname

	"github.com/apache/arrow/go/v17/arrow/ipc"
	parquetfile "github.com/apache/arrow/go/v17/parquet/file"
)

// libraryMinMax is the table through which the library calls its assembly for minima and maxima.
//
//go:linkname libraryMinMax github.com/apache/arrow/go/v17/internal/utils.minmaxFuncs
var libraryMinMax struct {
	i8  func([]int8) (int8, int8)
	u8  func([]uint8) (uint8, uint8)
	i16 func([]int16) (int16, int16)
	u16 func([]uint16) (uint16, uint16)
	i32 func([]int32) (int32, int32)
	u32 func([]uint32) (uint32, uint32)
	i64 func([]int64) (int64, int64)
	u64 func([]uint64) (uint64, uint64)
}

func countCalls[T any](t *testing.T, function *func([]T) (T, T), calls *int) {
	own := *function
	*function = func(values []T) (T, T) {
		*calls++
		return own(values)
	}
	t.Cleanup(func() { *function = own })
}

func TestTheLibrarysMinMaxIsNeverCalled(t *testing.T) {
	var files [][]byte
	for _, properties := range parquetVariants() {
		data, _ := libraryParquet(t, 500, -1, properties...)
		files = append(files, data)
	}
	for _, typ := range arrowTypes() {
		files = append(files, libraryArrow(t, false, typ, sampleValues(typ, 500), ipc.WithLZ4()))
	}
	calls, all := 0, &libraryMinMax
	countCalls(t, &all.i8, &calls)
	countCalls(t, &all.u8, &calls)
	countCalls(t, &all.i16, &calls)
	countCalls(t, &all.u16, &calls)
	countCalls(t, &all.i32, &calls)
	countCalls(t, &all.u32, &calls)
	countCalls(t, &all.i64, &calls)
	countCalls(t, &all.u64, &calls)

	mach := testMachine(t, 64<<10)
	for _, data := range files {
		_, err := readAll(mach, data)
		must(t, err)
	}
	for _, numeric := range []bool{false, true} {
		w := NewParquetWriter(mach, new(bytes.Buffer), 250, numeric)
		for id := range uint64(500) {
			w.Number(id % 100)
		}
		must(t, w.Finish())
		w.Close()
	}
	if calls > 0 {
		t.Fatalf("reading and writing made %d calls", calls)
	}

	reader, err := parquetfile.NewParquetReader(bytes.NewReader(files[0]))
	must(t, err)
	column, err := reader.RowGroup(0).Column(3)
	must(t, err)
	_, _, err = column.(*parquetfile.Int64ColumnChunkReader).ReadBatch(500, make([]int64, 500), nil, nil)
	if err != nil || calls == 0 {
		t.Errorf("the library's own reader of a dictionary made no call, so none would be seen: %v", err)
	}
}
