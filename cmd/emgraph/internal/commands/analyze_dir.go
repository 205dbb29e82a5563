package commands

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// analysisFiles returns the files that analyze may write, with their kinds.
func analysisFiles() map[string]format.ResultKind {
	files := map[string]format.ResultKind{
		"components.txt": format.ResultComponents, "order.txt": format.ResultOrder, "cores.txt": format.ResultCores,
		"triangles.txt": format.ResultTriangles, "cliques.txt": format.ResultCliques,
		"adm2.txt": format.ResultOrder, "adm3.txt": format.ResultOrder,
	}
	for _, length := range cycleLengths() {
		files[fmt.Sprintf("cycle%d.txt", length)] = format.ResultCycle
	}
	return files
}

// removeOtherResults removes from analyze's directory what it wrote for other graphs. It knows those
// files by their names and their first notes, so it needs no list of what earlier runs wrote.
func removeOtherResults(s *cli.Session) error {
	var removed []string
	defer func() {
		if removed != nil {
			s.Note("removed from %s the results of another graph: %s", s.Options.Output, strings.Join(removed, ", "))
		}
	}()
	for _, name := range s.Command.OutputFiles {
		path := filepath.Join(s.Options.Output, name)
		fingerprint, err := graphOfResult(s.Mach, path, analysisFiles()[name])
		if err != nil {
			return err
		}
		if fingerprint == "" || fingerprint == s.Graph.Fingerprint() {
			continue
		}
		if err := s.Mach.FS().RemoveAll(path); err != nil {
			return &scan.IOError{Op: "remove", Path: path, Err: err}
		}
		removed = append(removed, name)
	}
	return nil
}

// graphOfResult returns the fingerprint in a .txt result of a kind, or nothing for any other file.
// It reads only the start, since a list of cliques may be far larger than its graph.
func graphOfResult(mach *scan.Machine, path string, kind format.ResultKind) (string, error) {
	info, err := mach.FS().Stat(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && !info.Mode().IsRegular() {
		return "", nil
	} else if err != nil {
		return "", &scan.IOError{Op: "read", Path: path, Err: err}
	}
	file, err := mach.FS().OpenFile(path, os.O_RDONLY, 0)
	if errors.Is(err, fs.ErrPermission) { // another user's
		return "", nil
	}
	var start []byte
	if err == nil {
		start, err = io.ReadAll(io.LimitReader(file, 256))
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		return "", &scan.IOError{Op: "read", Path: path, Err: err}
	}
	rest, isResult := strings.CutPrefix(string(start), "# emgraph-result: 1\n# kind: "+string(kind)+"\n# graph: ")
	if fingerprint, _, whole := strings.Cut(rest, "\n"); isResult && whole {
		return fingerprint, nil
	}
	return "", nil
}
