package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// openGraph sets session.graph to a stored graph, or imports anything else to scratch.
func (s *session) openGraph(path string) error {
	stored, err := format.IsStored(s.mach, path)
	if err != nil {
		return err
	}
	if !stored {
		return s.importTemporary(path)
	}
	if s.graph, err = format.Open(s.mach, path); err == nil && s.options.directed && !s.graph.Directed() {
		return usageErrorf("%s is stored without directions: import it again with --directed", path)
	}
	return err
}

func (s *session) importTemporary(path string) error {
	graph, _, err := format.Import(s.ctx, s.mach, []string{path}, "", s.importOptions())
	s.graph = graph
	return err
}

// importOptions returns the input flags.
func (s *session) importOptions() format.ImportOptions {
	o := &s.options
	return format.ImportOptions{
		Format: o.format, Directed: o.directed, Columns: o.columns, Separator: o.separator,
		Header: format.Header(o.header), Encoding: o.encoding, Stdin: s.input(), Warn: s.warn,
	}
}

// writeResult writes the rows that fill gives to the file of -o, if there is one. It goes on past
// the time limit, but not after a signal, so it also serves for what a stopped run has proven.
// The claim of --shard is added.
func (s *session) writeResult(kind format.ResultKind, claims []format.Claim, fill func(*format.ResultWriter) error) error {
	if s.options.output == "" {
		return nil
	}
	return s.mach.Stage(s.wrapUp, "write result", scan.External, func() error {
		w, err := s.createResult(s.options.output, kind, claims...)
		if err != nil {
			return err
		}
		defer w.Close()
		if err := fill(w); err != nil {
			return err
		}
		return w.Commit(s.wrapUp)
	})
}

// createResult starts a result for session.graph in a quarter of the free memory, for rows that
// an algorithm streams while it runs. The claim of --shard is added.
func (s *session) createResult(path string, kind format.ResultKind, claims ...format.Claim) (*format.ResultWriter, error) {
	if s.options.shard.Count > 0 {
		claims = append(claims, claim("shard", s.options.shard), claim("command", s.splitCommand()))
	}
	return format.CreateResult(s.mach, path, s.graph, kind, s.mach.Free()/4, claims...)
}

// splitCommand describes what decides how the work is split, which merge wants to be the same in
// all parts.
func (s *session) splitCommand() string {
	words := []string{"emgraph", programVersion(), s.command.name}
	for _, name := range s.ownFlags {
		if flag := s.flags.Lookup(name); flag.Value.String() != flag.DefValue {
			words = append(words, "--"+name+"="+flag.Value.String())
		}
	}
	return strings.Join(words, " ")
}

func claim(key string, value any) format.Claim {
	return format.Claim{Key: key, Value: fmt.Sprint(value)}
}

// ids returns the user's ids of a few vertices, also after the time limit or a signal.
func (s *session) ids(vertices []uint32) (ids []string, err error) {
	if len(vertices) == 0 {
		return []string{}, nil
	}
	err = s.mach.Stage(context.WithoutCancel(s.ctx), "name vertices", scan.External, func() error {
		ids, err = s.graph.IDs(vertices)
		return err
	})
	return ids, err
}

// afterStop joins the error of writing a stopped run's result to the reason why it stopped.
func afterStop(stop, err error) error {
	if stop != nil && stopped(err) {
		return err
	}
	return errors.Join(stop, err)
}

// writeFile replaces a small file.
func (s *session) writeFile(path string, content []byte) error {
	out, err := s.mach.Create(path)
	if err != nil {
		return err
	}
	defer out.Close()
	if _, err := out.Write(content); err != nil {
		return err
	}
	return out.Commit()
}
