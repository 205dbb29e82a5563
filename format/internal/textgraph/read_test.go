package textgraph

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
	"github.com/emgraph/emgraph/format/internal/textio"
	"github.com/emgraph/emgraph/scan"
)

var errEnough = errors.New("enough vertices for a test")

// countingSink fails once a text has declared more vertices than are worth a test's time.
type countingSink struct{ ids int }

func (s *countingSink) Numbers(edges [][2]uint64) { s.ids += 2 * len(edges) }

func (s *countingSink) Edge(source, target []byte) error {
	return errors.Join(s.Vertex(source), s.Vertex(target))
}

func (s *countingSink) Vertex(id []byte) error {
	s.ids++
	return ingest.CheckID(id)
}

func (s *countingSink) ExactEdge(source, target []byte) error { return s.Edge(source, target) }

func (s *countingSink) ExactVertex(id []byte) error { return s.Vertex(id) }

func (s *countingSink) Err() error {
	if s.ids > 20_000 {
		return errEnough
	}
	return nil
}

// FuzzRead gives any bytes to each parser, which must read them or name the fault, and give back M.
func FuzzRead(f *testing.F) {
	formats := append([]string{""}, Formats()...)
	paths, err := filepath.Glob("../../../testdata/inputs/*.*")
	if err != nil || len(paths) == 0 {
		f.Fatalf("no seeds: %v", err)
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		for format := range formats {
			f.Add(data[:min(len(data), 400)], uint8(format), uint8(0))
		}
	}
	f.Add([]byte(`{"nodes":[{"id":"a"},{"id":[1]}],"links":[{"source":0,"target":1,"w":NaN}],"directed":true}`), uint8(0), uint8(0))
	f.Add([]byte(`{"columns":["a","b"],"data":[[1,2]],"elements":[{"data":{"id":"\u00e9"}}],"graph":{"nodes":{"a":{}}}}`), uint8(0), uint8(1))
	mach, err := scan.New(scan.Config{Memory: 1 << 20, TempDirs: []string{f.TempDir()}})
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, data []byte, format, flags uint8) {
		opts := Options{
			Format: formats[int(format)%len(formats)], Directed: flags&1 != 0, Warn: func(string) {},
			Separator: "\x00\t, "[flags>>1&3],
			Columns:   [][]string{nil, {"3", "1"}, {"source", "b"}, nil}[flags>>3&3],
			Header:    []*bool{nil, new(true), new(false), nil}[flags>>5&3],
		}
		lines, err := textio.Open(mach, "text", bytes.NewReader(data), textio.Options{})
		if err == nil {
			_, err = NewReader(mach, &countingSink{}, opts).Read(lines, Part{})
			lines.Close()
		}
		_, bad := errors.AsType[*ingest.Error](err)
		_, misused := errors.AsType[scan.ArgumentError](err)
		_, large := errors.AsType[*scan.MemoryError](err)
		if err != nil && !bad && !misused && !large && !errors.Is(err, errEnough) || mach.Free() != mach.Memory() {
			t.Fatalf("got %v, with %d bytes free", err, mach.Free())
		}
	})
}

// FuzzJSON holds the reader of documents to the library: it takes no text that is not JSON, and
// calls none bad that is.
func FuzzJSON(f *testing.F) {
	f.Add([]byte(`{"nodes":[{"id":"a","n":1},{"id":[1],"n":2}],"links":[{"source":0,"target":1,"w":NaN}],"directed":true}`))
	f.Add([]byte(`{"columns":["a","b"],"data":[[1,2],["\"",3]],"graph":{"nodes":{"a":{}}},"x":[{}]}`))
	f.Add([]byte(`{"elements":[{"data":{"id":"a"}},{"data":{"source":"a","target":"b"}}]}`))
	f.Add([]byte(`[{"0":1,"1":2,"2":[3]},` + "\n" + `{"1":"x","0":1e3}]`))
	mach, err := scan.New(scan.Config{Memory: 1 << 20, TempDirs: []string{f.TempDir()}})
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if !utf8.Valid(data) || bytes.ContainsAny(data, "\ufeff\x00\x1a#%/") {
			t.Skip() // the reader of lines removes or refuses these
		}
		lines, err := textio.Open(mach, "text", bytes.NewReader(data), textio.Options{Encoding: "utf-8"})
		if err != nil {
			t.Skip()
		}
		report, err := NewReader(mach, &countingSink{}, Options{Format: "json", Warn: func(string) {}}).Read(lines, Part{})
		lines.Close()
		valid := json.Valid(new(textrow.FiniteFilter).Apply(data))
		if err == nil && !valid && !report.Empty || valid && strings.Contains(fmt.Sprint(err), "bad JSON") || mach.Free() != mach.Memory() {
			t.Fatalf("got %v, with %d bytes free", err, mach.Free())
		}
	})
}

// FuzzPlainLines holds the parser that reads whole words to what strconv makes of the same lines.
func FuzzPlainLines(f *testing.F) {
	for digits := range 21 {
		number := "12345678909876543210987"[:digits+1]
		f.Add(fmt.Appendf(nil, "%s 0\n7\t%s x\n01 2\n", number, number))
	}
	f.Add([]byte("1 2:\n"))
	f.Add([]byte("1\xb1 2\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		text := slices.Grow(append(slices.Clone(data), '\n'), textio.Slack)
		run := newPlainLines(textrow.Blanks, "").parse(text, make([][2]uint64, 16))
		var want [][2]uint64
		for line := range bytes.Lines(text[:run.length]) {
			var edge [2]uint64
			for i, word := range textrow.FirstWords(line[:len(line)-1], 2) {
				edge[i], _ = strconv.ParseUint(string(word), 10, 64)
				if strconv.FormatUint(edge[i], 10) != string(word) {
					t.Fatalf("%q is not a number in its shortest form", word)
				}
			}
			want = append(want, edge)
		}
		if !slices.Equal(run.edges, want) {
			t.Fatalf("got %v, want %v", run.edges, want)
		}
	})
}

func TestPlainLinesTakeEveryLength(t *testing.T) {
	for value := uint64(9); value < 1e19 && value%10 == 9; value = value*10 + 9 {
		text := slices.Grow(fmt.Appendf(nil, "%d,%d,0.5\n", value, value/7), textio.Slack)
		if run := newPlainLines(',', "").parse(text, make([][2]uint64, 1)); !slices.Equal(run.edges, [][2]uint64{{value, value / 7}}) {
			t.Errorf("%q: got %v", text, run.edges)
		}
	}
}
