package flow

import (
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// file is a *scan.File of any type of record.
type file interface {
	Remove()
	PerBlock() int
}

// Own makes the files in a value those of s, and returns the value. It is for what comes from outside
// this package, such as the result of another algorithm.
func Own[T any](s *Scope, value T) T {
	s.mustBeOpen()
	for _, f := range filesIn(&value) {
		if !s.owns(f) {
			s.files = append(s.files, f)
		}
	}
	return value
}

// Keep lets inner scopes put files into the state that a pointer leads to. Those last as long as s.
func (s *Scope) Keep(state any) { s.kept = append(s.kept, state) }

// Drop removes the files in some values before their scope ends, to lower the peak of scratch. It
// leaves those that no scope owns, such as the caller's arguments.
func (s *Scope) Drop(values ...any) {
	for _, f := range filesIn(values...) {
		if s.disown(f) {
			f.Remove()
		}
	}
}

func (s *Scope) owns(f file) bool {
	return s != nil && (slices.Contains(s.files, f) || s.parent.owns(f))
}

func (s *Scope) disown(f file) (owned bool) {
	for ; s != nil; s = s.parent {
		if i := slices.Index(s.files, f); i >= 0 {
			s.files = slices.Delete(s.files, i, i+1)
			return true
		}
	}
	return false
}

func (s *Scope) keptStates() (states []any) {
	for ; s != nil; s = s.parent {
		states = append(states, s.kept...)
	}
	return states
}

// filesIn returns the files that some values lead to through pointers, structs, slices and arrays.
func filesIn(values ...any) []file {
	w := walk{seen: map[any]bool{}}
	for _, value := range values {
		if value != nil {
			w.visit(reflect.ValueOf(value))
		}
	}
	return w.files
}

type walk struct {
	seen  map[any]bool // pointers
	files []file
}

func (w *walk) visit(v reflect.Value) {
	if !mayHoldFiles(v.Type()) {
		return
	}
	switch v.Kind() {
	case reflect.Pointer:
		// A pointer from an unexported field must be made anew before it can be used.
		pointer := reflect.NewAt(v.Type().Elem(), v.UnsafePointer()).Interface()
		if v.IsNil() || w.seen[pointer] {
			return
		}
		w.seen[pointer] = true
		if isFile(v.Type().Elem()) {
			w.files = append(w.files, pointer.(file))
		} else {
			w.visit(v.Elem())
		}
	case reflect.Struct:
		for i := range v.NumField() {
			w.visit(v.Field(i))
		}
	default:
		for i := range v.Len() {
			w.visit(v.Index(i))
		}
	}
}

var (
	scanPackage   = reflect.TypeFor[scan.Machine]().PkgPath()
	formatPackage = reflect.TypeFor[format.Graph]().PkgPath()
	holdsFiles    sync.Map // of each type met so far
)

func isFile(t reflect.Type) bool {
	return t.PkgPath() == scanPackage && strings.HasPrefix(t.Name(), "File[")
}

func mayHoldFiles(t reflect.Type) bool {
	holds, known := holdsFiles.Load(t)
	if !known {
		holds = leadsToFile(t, map[reflect.Type]bool{})
		holdsFiles.Store(t, holds)
	}
	return holds.(bool)
}

func leadsToFile(t reflect.Type, seen map[reflect.Type]bool) bool {
	// The machine and stored graphs look after their own files, and other threads change them.
	if seen[t] || t.PkgPath() == scanPackage || t.PkgPath() == formatPackage || t == reflect.TypeFor[Scope]() {
		return false
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Pointer:
		return isFile(t.Elem()) || leadsToFile(t.Elem(), seen)
	case reflect.Slice, reflect.Array:
		return leadsToFile(t.Elem(), seen)
	case reflect.Struct:
		for field := range t.Fields() {
			if leadsToFile(field.Type, seen) {
				return true
			}
		}
	default:
	}
	return false
}

// Writer fills a file, for a step with several outputs. It holds one block of M.
type Writer[T any] struct {
	*scan.Writer[T]
	s     *Scope
	close func()
}

// Create starts a file of s.
func Create[T any](s *Scope) Writer[T] {
	w := scan.Create[T](s.Mach)
	return Writer[T]{w, s, s.onEnd(w.Close)}
}

// File ends the writing, and returns the file.
func (w Writer[T]) File() *scan.File[T] {
	defer w.close()
	return Own(w.s, Must(w.Finish()))
}

// ListWriter is a [Writer] of lists. It holds two blocks of M.
type ListWriter struct {
	*graph.ListWriter
	s     *Scope
	close func()
}

// CreateLists starts lists of so many vertices.
func (s *Scope) CreateLists(vertices int64) ListWriter {
	w := graph.NewListWriter(s.Mach, vertices)
	return ListWriter{w, s, s.onEnd(w.Close)}
}

// Lists ends the writing, and returns the lists.
func (w ListWriter) Lists() *graph.Lists {
	defer w.close()
	return Own(w.s, Must(w.Finish()))
}

// mostPieces keeps a [Log] from growing with the number of rounds.
const mostPieces = 32

// Log is a file that grows from round to round. It is in pieces, since a checkpoint holds only
// finished files.
type Log[T any] []*scan.File[T]

// Append adds a piece. Where there are many, it joins the last ones, which are the shortest. That
// takes two blocks of M.
func (l *Log[T]) Append(s *Scope, piece *scan.File[T]) {
	pieces := append(slices.Clone(*l), piece)
	if len(pieces) > mostPieces {
		first := len(pieces) - 2
		for first > 0 && pieces[first-1].Len() <= pieces[first:].Len() {
			first--
		}
		pieces = append(pieces[:first:first], pieces[first:].Scan(s).Store())
	}
	*l = pieces
}

// Len returns the number of records.
func (l Log[T]) Len() (records int64) {
	for _, piece := range l {
		records += piece.Len()
	}
	return records
}

// Scan starts a chain of all records.
func (l Log[T]) Scan(s *Scope) Chain[T] {
	return Generate(s, s.Mach.Streams(1), func(s *Scope, _ int64, emit func([]T)) {
		for _, piece := range l {
			Scan(s, piece).Each(emit)
		}
	})
}

// File returns all records as one file.
func (l Log[T]) File(s *Scope) *scan.File[T] {
	if len(l) == 1 {
		return l[0]
	}
	return l.Scan(s).Store()
}
