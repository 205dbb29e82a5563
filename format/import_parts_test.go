package format

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/emgraph/emgraph/scan"
)

// importInRuns imports in runs that each stop after so many blocks, and returns how many it took.
func importInRuns(t *testing.T, blocks int64, opts ImportOptions, input string) (im imported, runs int, err error) {
	stop, config := errors.New("stop"), scan.Config{Memory: 64 << 10, BlockSize: 1024, WorkDir: t.TempDir(), TempDirs: []string{t.TempDir()}}
	opts.Warn = func(message string) { im.warnings += message + "\n" }
	for err = stop; errors.Is(err, stop); runs++ {
		mach, failure := scan.New(config)
		must(t, failure)
		var g *Graph
		im.warnings = ""
		if g, im.ImportSummary, err = Import(mach.StopAfter(t.Context(), blocks, stop), mach, []string{input}, "", opts); err == nil {
			im.fingerprint = g.Fingerprint()
			must(t, g.Close())
		}
		if mach.Free() != mach.Memory() {
			t.Errorf("%d bytes of M are still held", mach.Memory()-mach.Free())
		}
		must(t, errors.Join(mach.FlushCheckpoints(t.Context(), false), mach.Close()))
		if errors.Is(err, stop) && !mach.Advanced() {
			t.Fatalf("run %d has not advanced in %q", runs+1, mach.Stopped().Stage)
		}
	}
	return im, runs, err
}

func TestStoppedImportsAdvance(t *testing.T) {
	const count, odd = 50_000, 43_210
	scattered := func(_ int, u, v uint64) string { return fmt.Sprintln(u*u*u%4000037*1000, v*v*u%4000037*1000) }
	names := func(_ int, u, v uint64) string { return fmt.Sprintf("1,\"user %d\",ü%d\r\n", u, v) }
	except := func(line string, row func(int, uint64, uint64) string) string {
		return rowsOf(count, func(i int, u, v uint64) string {
			if i == odd {
				return line
			}
			return row(i, u, v)
		})
	}
	for name, test := range map[string]struct {
		texts  []string
		strict bool
	}{
		"numbers":          {texts: []string{"# Nodes: 9000 Edges: 90000\n" + rowsOf(count, scattered)}},
		"wide numbers":     {texts: []string{rowsOf(count, func(_ int, u, v uint64) string { return fmt.Sprintln(u<<33, v<<33) })}},
		"twins":            {texts: []string{"7 8\n" + except("007 8\n", scattered)}},
		"a bad line":       {texts: []string{except("12\n", scattered)}},
		"a strict import":  {texts: []string{"# Nodes: 9000 Edges: 90000\n" + rowsOf(count, scattered)}, strict: true},
		"a field of lines": {texts: []string{"weight,source,target\r\n" + except("\"1\n2\",a,b\r\n", names)}},
		"several files":    {texts: []string{"weight,target,source\r\n" + rowsOf(count/4, names), "", rowsOf(count/5, names), rowsOf(count/2, names)}},
	} {
		t.Run(name, func(t *testing.T) {
			dir, opts := t.TempDir(), ImportOptions{Directed: true, Strict: test.strict}
			for i, text := range test.texts {
				must(t, os.WriteFile(filepath.Join(dir, fmt.Sprint("part-", i)), []byte(text), 0o600))
			}
			mach := importMachine(t, scan.Config{Memory: 64 << 10, BlockSize: 1024})
			want, wantErr := importAll(t, mach, opts, dir)
			stats := mach.Stats()
			got, runs, err := importInRuns(t, max((stats.BlocksRead+stats.BlocksWritten)/3, 1000), opts, dir)
			if fmt.Sprint(err) != fmt.Sprint(wantErr) || got.fingerprint != want.fingerprint || !reflect.DeepEqual(got.ImportSummary, want.ImportSummary) {
				t.Fatalf("%+v and %v, want %+v and %v", got.ImportSummary, err, want.ImportSummary, wantErr)
			}
			if strings.TrimSpace(got.warnings) != strings.TrimSpace(want.warnings) || runs < 2 || runs > 8 {
				t.Errorf("%d runs warn %q, want %q", runs, got.warnings, want.warnings)
			}
		})
	}
}
