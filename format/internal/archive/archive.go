// Package archive lists the members of a zip or tar archive, and streams any of them. It creates
// no file at a member's path, so that is only ever a name.
//
// A zip archive has an index. A tar archive is read once for its list. If it is compressed, it is
// read again as far as the members that are opened, or if their order is not its own, into scratch.
package archive

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/scan"
)

// The list of members is beside M, so it has limits.
const (
	MaxFiles     = 20_000 // in the directories of an import, or in one archive with those nested in it
	maxListBytes = 3 << 20
)

// The formats of archives.
const (
	Zip = "zip"
	Tar = "tar"
)

var errTooMany = fmt.Errorf("with it, the archive has more than the limit of %d files, or over %d MiB of names: unpack the files that hold the graph, and join them if they are many", MaxFiles, maxListBytes>>20)

// Format returns that of an archive which begins with head, or nothing. A tar archive is known by
// the checksum of its first 512 bytes.
func Format(head []byte) string {
	for _, start := range []string{zipMember, zipEnd, zipSplit + zipMember, zipNeverSplit + zipMember} {
		if bytes.HasPrefix(head, []byte(start)) {
			return Zip
		}
	}
	if len(head) < tarBlock {
		return ""
	}
	const sumAt, sumEnd = 148, 156
	sum, zeros := uint64(0), 0
	for i, octet := range head[:tarBlock] {
		if octet == 0 {
			zeros++
		}
		if sumAt <= i && i < sumEnd {
			octet = ' '
		}
		sum += uint64(octet)
	}
	if stated, err := strconv.ParseUint(strings.Trim(string(head[sumAt:sumEnd]), " \x00"), 8, 64); err == nil && stated == sum && zeros > 0 {
		return Tar
	}
	return ""
}

// Archive is an open archive. Errors about its content are [*ingest.Error].
type Archive struct {
	// Paths are those of the files, in the archive's own order. They have slashes, and neither a
	// leading one, nor "." or "..".
	Paths       []string
	Compression string // around a tar archive

	name      string
	sorted    []int32 // the places in Paths, by path
	room      int     // the most files that it may have
	listBytes int
	reader    memberReader
}

type memberReader interface {
	open(place int) (io.ReadCloser, error)
	close()
}

// Open lists an archive of a [Format]. A tar archive may be compressed. Others is the number of files
// already found in the archive around it, which count towards [MaxFiles]. Close the result.
func Open(mach *scan.Machine, name, format string, in io.ReaderAt, size int64, others int) (*Archive, error) {
	a := &Archive{name: name, room: MaxFiles - others}
	var err error
	if format == Zip {
		a.reader, err = listZip(mach, a, in, size)
	} else {
		a.reader, err = listTar(mach, a, in, size)
	}
	if err == nil {
		err = a.sortPaths()
	}
	if err != nil {
		return nil, a.explain(name, err)
	}
	return a, nil
}

func (a *Archive) add(name string) error {
	a.listBytes += len(name)
	if len(a.Paths) >= a.room || a.listBytes > maxListBytes {
		return errTooMany
	}
	a.Paths = append(a.Paths, path.Clean("/" + strings.ReplaceAll(name, `\`, "/"))[1:])
	return nil
}

func (a *Archive) sortPaths() error {
	a.sorted = make([]int32, len(a.Paths))
	for place := range a.sorted {
		a.sorted[place] = int32(place)
	}
	slices.SortFunc(a.sorted, func(i, j int32) int { return strings.Compare(a.Paths[i], a.Paths[j]) })
	for i := 1; i < len(a.sorted); i++ {
		if name := a.Paths[a.sorted[i]]; name == a.Paths[a.sorted[i-1]] {
			return fmt.Errorf("it holds %s twice: unpack the one that you mean", ingest.Quote([]byte(name)))
		}
	}
	return nil
}

// Open returns the content of a member, which messages call name. Several may be open at once.
func (a *Archive) Open(path, name string) (io.ReadCloser, error) {
	at, ok := slices.BinarySearchFunc(a.sorted, path, func(place int32, path string) int { return strings.Compare(a.Paths[place], path) })
	if !ok {
		return nil, ingest.Errorf(name, 0, "the archive has no such file")
	}
	content, err := a.reader.open(int(a.sorted[at]))
	if err != nil {
		return nil, a.explain(name, err)
	}
	return &explainedReader{ReadCloser: content, archive: a, name: name}, nil
}

// Close gives back the memory. The input stays the caller's to close.
func (a *Archive) Close() { a.reader.close() }

func (a *Archive) explain(name string, err error) error {
	if err == io.ErrUnexpectedEOF || err == io.EOF { //nolint:errorlint // wrapped, they are faults of the disk
		err = errors.New("the archive is truncated: copy or download it again")
	}
	return ingest.Blame(name, err)
}

type explainedReader struct {
	io.ReadCloser
	archive *Archive
	name    string
}

func (r *explainedReader) Read(p []byte) (int, error) {
	n, err := r.ReadCloser.Read(p)
	if err != io.EOF { //nolint:errorlint // never wrapped
		err = r.archive.explain(r.name, err)
	}
	return n, err
}

// closing is a reader with something to do at its end.
type closing struct {
	io.Reader
	done func()
}

func (c *closing) Close() error {
	if c.done != nil {
		c.done()
	}
	c.done = nil
	return nil
}
