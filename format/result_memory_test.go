package format

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
)

func TestRereadingAResultMakesNoNewBuffers(t *testing.T) {
	mach, id := testMachine(t, 1<<20), strings.Repeat("x", 1000)
	var stored bytes.Buffer
	w, err := zstd.NewWriter(&stored, zstd.WithWindowSize(8<<20))
	must(t, err)
	_, err = w.Write([]byte(strings.Repeat(id+"\t", 1500) + "\n"))
	must(t, err)
	must(t, w.Close())
	path := filepath.Join(t.TempDir(), "r.txt.zst")
	must(t, os.WriteFile(path, stored.Bytes(), 0o600))
	r, err := OpenResult(t.Context(), mach, path, graphOfIDs(t, mach, []string{"a", id}, 0), ResultCliques)
	must(t, err)
	defer func() { must(t, r.Close()) }()

	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	ids := 0
	must(t, r.Each(t.Context(), mach.Free(), func(row []uint32, _ uint64) error { ids += len(row); return nil }))
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; ids != 1500 || allocated > 3<<20 {
		t.Errorf("%d ids were read with %d new bytes", ids, allocated)
	}
}
