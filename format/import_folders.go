package format

import (
	"errors"
	"io"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/archive"
	"github.com/emgraph/emgraph/format/internal/dataset"
	"github.com/emgraph/emgraph/scan"
)

// addDirectory adds the files of a directory that hold its graph.
func (l *sourceLister) addDirectory(dir string) error {
	var files []string
	if err := l.walk(dir, "", &files); err != nil {
		return err
	}
	if l.plain {
		for _, file := range dataset.WithoutDocuments(files) {
			if err := l.addFile(importSource{path: filepath.Join(dir, file)}); err != nil {
				return err
			}
		}
		return nil
	}
	matched, err := l.addFolder(dir, files, l.alone.Members)
	l.matched = append(l.matched, matched...)
	return err
}

// addFolder adds those of some files of a directory that make a graph, and returns the members that
// chose them.
func (l *sourceLister) addFolder(dir string, files []string, members dataset.Members) (matched []string, err error) {
	open := func(file string) (io.ReadCloser, error) { return openInput(l.mach, filepath.Join(dir, file)) }
	parts, matched, err := dataset.Plan(dataset.Folder{
		Name: dataset.Printable(dir), Paths: files, Warn: l.warn,
		Open: func(file string) (io.ReadCloser, error) {
			return decompressed(l.mach, dataset.Printable(filepath.Join(dir, file)), file, open)
		},
	}, members)
	if err != nil {
		return nil, withPrintablePath(err)
	}
	l.sources = slices.Grow(l.sources, len(parts))
	for _, part := range parts {
		full := l.pack(filepath.Join(dir, part.Path))
		if err := l.addFile(importSource{path: full, folder: dir, part: part.Within(full)}); err != nil {
			return nil, err
		}
	}
	return matched, nil
}

// withPrintablePath makes a failure to read a file fit to print, whatever the file's name.
func withPrintablePath(err error) error {
	if failure, ok := errors.AsType[*scan.IOError](err); ok {
		failure.Path = dataset.Printable(failure.Path)
	}
	return err
}

// walk lists the files under a folder of a directory, but not those of hidden folders other than logs.
func (l *sourceLister) walk(dir, folder string, files *[]string) error {
	full := filepath.Join(dir, folder)
	if strings.Count(folder, "/") == maxSourceDepth {
		return badInput(dataset.Printable(full), 0, "directories are nested more than %d deep", maxSourceDepth)
	}
	entries, err := l.mach.FS().ReadDir(full)
	if err != nil {
		return unreadable("list", full, err)
	}
	for _, entry := range entries {
		name := path.Join(folder, entry.Name())
		if dataset.IsHiddenName(entry.Name()) && !dataset.IsLogName(entry.Name()) {
			continue
		}
		isDir := entry.IsDir()
		if entry.Type()&fs.ModeSymlink != 0 {
			info, err := l.statIfPresent(filepath.Join(dir, name))
			if err != nil {
				return err
			}
			isDir = info != nil && info.IsDir() // a broken link is reported if it is read
		}
		switch {
		case isDir:
			err = l.walkInto(dir, name, files)
		case len(*files) == archive.MaxFiles:
			err = tooManyFiles(dir)
		default:
			*files = append(*files, l.pack(name))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (l *sourceLister) walkInto(dir, folder string, files *[]string) error {
	stored, err := IsStored(l.mach, filepath.Join(dir, folder))
	if err != nil {
		return withPrintablePath(err)
	}
	if !stored {
		return l.walk(dir, folder, files)
	}
	l.sources = append(l.sources, importSource{path: filepath.Join(dir, folder), stored: true})
	return nil
}

// webGraphAt returns the two files of a graph in WebGraph's format, if the path names either of
// them or is their common beginning.
func (l *sourceLister) webGraphAt(path string, exists bool) (files []string, err error) {
	base := strings.TrimSuffix(strings.TrimSuffix(dataset.Uncompressed(path), ".graph"), ".properties")
	if exists && base == dataset.Uncompressed(path) || l.plain {
		return nil, nil
	}
	for _, plain := range []string{base + ".graph", base + ".properties"} {
		file := path
		if !exists || dataset.Uncompressed(path) != plain {
			if file, err = l.findCompressed(plain); file == "" {
				return nil, err
			}
		}
		files = append(files, filepath.Base(file))
	}
	return files, nil
}

// findCompressed returns the file that has a path, with or without an extension for compression, or nothing.
func (l *sourceLister) findCompressed(plain string) (string, error) {
	for _, extension := range append([]string{""}, dataset.Compressions()...) {
		if info, err := l.statIfPresent(plain + extension); err != nil {
			return "", err
		} else if info != nil {
			return plain + extension, nil
		}
	}
	return "", nil
}
