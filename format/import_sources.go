package format

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/emgraph/emgraph/format/internal/archive"
	"github.com/emgraph/emgraph/format/internal/dataset"
	"github.com/emgraph/emgraph/scan"
)

const (
	stdinPath = "-"
	stdinName = "standard input"
	// The depth ends a cycle of links.
	maxSourceDepth = 16
)

// importSource is one file to read, or one stored graph. The list of them is beside M, so they are
// small, and [archive.MaxFiles] limits their number.
type importSource struct {
	path    string
	stored  bool
	size    int64
	version string       // changes with the content; empty for a pipe
	folder  string       // the directory that it was found in, if any
	part    dataset.Part // what that says of it
}

// name is what messages call the source.
func (s importSource) name() string { return dataset.Printable(s.path) }

// listing is what an import has found in its directories and archives so far.
type listing struct {
	files   int      // in the archive that is being read, with those nested in it
	matched []string // the members that have chosen something
}

func (l *listing) noteMatched(members []string) {
	for _, member := range members {
		if !slices.Contains(l.matched, member) {
			l.matched = append(l.matched, member)
		}
	}
}

// checkMember refuses a member that has chosen nothing in any input.
func (im *importer) checkMember() error {
	for _, member := range im.opts.members() {
		switch {
		case len(im.listing.matched) == 0:
			return scan.ArgumentError(fmt.Sprintf("%s is no archive or directory, and has no member %q: drop --member", im.names, member))
		case !slices.Contains(im.listing.matched, member):
			return badInput(im.names, 0, "there is no member %q", member)
		}
	}
	return nil
}

type sourceLister struct {
	matched []string
	mach    *scan.Machine
	sources []importSource
	plain   bool         // every file of a directory is a part, whatever its name
	alone   dataset.Part // what is known of a file that is in no directory
	warn    func(message string)

	described *dataset.Facts
	digest    string
	packed    strings.Builder
}

// listSources replaces each directory among inputs by the files that hold its graph.
func (im *importer) listSources(inputs []string) ([]importSource, error) {
	l := &sourceLister{mach: im.mach, warn: im.warn}
	l.alone.Facts = &dataset.Facts{Members: dataset.Members{Patterns: im.opts.members(), Shared: len(inputs) > 1}}
	sources, err := l.list(inputs, im.opts.Stdin != nil)
	im.listing.noteMatched(l.matched)
	return sources, err
}

// listSources replaces each directory among inputs by its data files, in the order of their names.
func listSources(mach *scan.Machine, inputs []string, hasStdin bool) ([]importSource, error) {
	return (&sourceLister{mach: mach, plain: true}).list(inputs, hasStdin)
}

func (l *sourceLister) list(inputs []string, hasStdin bool) ([]importSource, error) {
	if len(inputs) == 0 {
		return nil, scan.ArgumentError("no input is named")
	}
	for i, path := range inputs {
		switch {
		case path != stdinPath:
			if err := l.add(path); err != nil {
				return nil, err
			}
		case !hasStdin:
			return nil, scan.ArgumentError(`the input "-" needs ImportOptions.Stdin`)
		case slices.Contains(inputs[:i], stdinPath):
			return nil, scan.ArgumentError("standard input can be read only once")
		default:
			l.sources = append(l.sources, importSource{path: stdinPath, part: l.alone})
		}
	}
	if at := slices.IndexFunc(l.sources, func(s importSource) bool { return s.stored }); at >= 0 && len(l.sources) > 1 {
		return nil, scan.ArgumentError(l.sources[at].name() + " is a stored graph, which cannot be joined to other inputs: export it first")
	}
	return l.sources, nil
}

// sourceNames returns what a message about all inputs calls them.
func sourceNames(inputs []string) string {
	switch {
	case len(inputs) != 1:
		return fmt.Sprintf("the %d inputs", len(inputs))
	case inputs[0] == stdinPath:
		return stdinName
	}
	return dataset.Printable(inputs[0])
}

func (l *sourceLister) add(path string) error {
	info, err := l.statIfPresent(path)
	if err != nil {
		return err
	}
	files, err := l.webGraphAt(path, info != nil)
	if err != nil {
		return err
	}
	if files != nil {
		_, err := l.addFolder(filepath.Dir(path), files, dataset.Members{Patterns: files[:1]})
		return err
	}
	stored, err := IsStored(l.mach, path)
	if err != nil {
		return err
	}
	if stored {
		l.sources = append(l.sources, importSource{path: path, stored: true})
		return nil
	}
	if info != nil && info.IsDir() {
		return l.addDirectory(path)
	}
	return l.addFile(importSource{path: path, part: l.alone})
}

// statIfPresent returns nothing for a path that does not exist. Any other failure is an error,
// since it could change how the input is read.
func (l *sourceLister) statIfPresent(path string) (fs.FileInfo, error) {
	info, err := l.mach.FS().Stat(path)
	switch {
	case err == nil:
		return info, nil
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR), errors.Is(err, syscall.ENAMETOOLONG), errors.Is(err, syscall.ELOOP):
		return nil, nil
	}
	return nil, unreadable("open", path, err)
}

func (l *sourceLister) addFile(source importSource) error {
	if len(l.sources) == archive.MaxFiles {
		return tooManyFiles(source.path)
	}
	info, err := l.mach.FS().Stat(source.path)
	if err != nil {
		return unreadable("open", source.path, err)
	}
	if absolute, err := filepath.Abs(source.path); err == nil && info.Mode().IsRegular() {
		const versionBytes = 16
		sum := sha256.Sum256(fmt.Append(nil, info.Size(), info.ModTime().UnixNano(), absolute, source.part.Fixed(), l.describe(source.part.Facts)))
		source.size, source.version = info.Size(), l.pack(string(sum[:versionBytes]))
	}
	l.sources = append(l.sources, source)
	return nil
}

// pack returns a copy of a string that shares a buffer with others. Thousands of small strings made
// among garbage would each keep a part of the heap from being freed.
func (l *sourceLister) pack(text string) string {
	if l.packed.Cap()-l.packed.Len() < len(text) {
		l.packed.Reset()
		l.packed.Grow(max(len(text), windowBytes))
	}
	l.packed.WriteString(text)
	return l.packed.String()[l.packed.Len()-len(text):]
}

// describe returns a digest of some facts. It is made once for a run of parts that share them.
func (l *sourceLister) describe(facts *dataset.Facts) string {
	if facts != l.described {
		sum := sha256.Sum256(fmt.Appendf(nil, "%#v", facts))
		l.described, l.digest = facts, string(sum[:])
	}
	return l.digest
}

func tooManyFiles(path string) error {
	return badInput(dataset.Printable(path), 0, "more than the limit of %d files: join them, or pipe them to standard input", archive.MaxFiles)
}

func unreadable(op, path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return &scan.IOError{Op: op, Path: dataset.Printable(path), Input: true, Err: err}
}
