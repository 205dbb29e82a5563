package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Rows gives the rows of a result.
type Rows func(*format.ResultWriter) error

// WriteResult writes the rows that fill gives to the file of -o, if there is one. It goes on past
// the time limit, but not after a signal, so it also serves for what a stopped run has proven.
// The claim of --shard is added.
func (s *Session) WriteResult(kind format.ResultKind, claims []format.Claim, fill Rows) error {
	if s.Options.Output == "" {
		return nil
	}
	return s.Mach.Stage(s.WrapUp, "write result", scan.External, func() error {
		w, err := s.CreateResult(s.Options.Output, kind, claims...)
		if err != nil {
			return err
		}
		defer w.Close()
		if err := fill(w); err != nil {
			return err
		}
		return w.Commit(s.WrapUp)
	})
}

// WriteProven is [Session.WriteResult] for an algorithm that may have been stopped, with the error
// stop. Its result is then marked as incomplete. It returns stop with any new error.
func (s *Session) WriteProven(stop error, kind format.ResultKind, claims []format.Claim, fill Rows) error {
	if stop != nil {
		claims = append(claims, Claim("complete", false))
	}
	return AfterStop(stop, s.WriteResult(kind, claims, fill))
}

// InPart returns " in part I/N" for the summary of a shard, and otherwise nothing.
func (s *Session) InPart() string {
	if s.Options.Shard.Count < 2 {
		return ""
	}
	return " in part " + s.Options.Shard.String()
}

// CreateResult starts a result for Session.Graph in a quarter of the free memory, for rows that
// an algorithm streams while it runs. The claim of --shard is added.
func (s *Session) CreateResult(path string, kind format.ResultKind, claims ...format.Claim) (*format.ResultWriter, error) {
	if s.BeforeResult != nil {
		if err := s.BeforeResult(); err != nil {
			return nil, err
		}
	}
	if s.Options.Shard.Count > 0 {
		claims = append(claims, Claim("shard", s.Options.Shard), Claim("command", s.splitCommand()))
	}
	return format.CreateResult(s.Mach, path, s.Graph, kind, s.Mach.Free()/4, claims...)
}

// splitCommand describes what decides how the work is split, which merge wants to be the same in
// all parts.
func (s *Session) splitCommand() string {
	words := []string{"emgraph", s.Version, s.Command.Name}
	for _, name := range s.ownFlags {
		if flag := s.Flags.Lookup(name); flag.Value.String() != flag.DefValue {
			words = append(words, "--"+name+"="+flag.Value.String())
		}
	}
	return strings.Join(words, " ")
}

// Claim returns a fact for the head of a result file.
func Claim(key string, value any) format.Claim {
	return format.Claim{Key: key, Value: fmt.Sprint(value)}
}

// IDs returns the user's ids of a few vertices, also after the time limit or a signal.
func (s *Session) IDs(vertices []uint32) (ids []string, err error) {
	if len(vertices) == 0 {
		return []string{}, nil
	}
	err = s.Mach.Stage(context.WithoutCancel(s.Ctx), "name vertices", scan.External, func() error {
		ids, err = s.Graph.IDs(vertices)
		return err
	})
	return ids, err
}

// AfterStop joins the error of writing a stopped run's result to the reason why it stopped.
func AfterStop(stop, err error) error {
	if stop != nil && Stopped(err) {
		return err
	}
	return errors.Join(stop, err)
}

// WriteFile replaces a small file.
func (s *Session) WriteFile(path string, content []byte) error {
	out, err := s.Mach.Create(path)
	if err != nil {
		return err
	}
	defer out.Close()
	if _, err := out.Write(content); err != nil {
		return err
	}
	return out.Commit()
}
