package archive

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/textio"
	"github.com/emgraph/emgraph/scan"
)

const (
	tarBlock    = 512
	windowBytes = 32 << 10
	// Small members, which describe the others, are kept from the listing, so that each costs no scan.
	smallMember = 16 << 10
	maxKept     = 1 << 20
	// maxPasses over a compressed archive are made for members that are opened out of its order.
	maxPasses = 4
)

type tarReader struct {
	mach     *scan.Machine
	name     string
	in       io.ReaderAt
	size     int64
	members  []tarMember
	seekable bool     // in is not compressed
	kept     []byte   // the small members of a compressed archive
	idle     *tarPass // the last pass, while no member of it is open
	passes   int
	// The decompressed copy, if there is one.
	dir  *scan.OutputDir
	copy *scan.Input
}

type tarMember struct {
	offset, size int64 // in the decompressed archive
	keptAt       int32 // or −1
	link, sparse bool
}

// tarPass is one reading of the archive from its start.
type tarPass struct {
	*tar.Reader
	stream  *textio.Stream    // if it is compressed
	file    *io.SectionReader // if it is not
	content *endWatcher
	passed  int // members
}

// endWatcher notes a read past the end. The library takes an end between two members for the end
// of the archive, although that has a mark of its own.
type endWatcher struct {
	io.Reader
	ended bool
	read  int64
}

func (w *endWatcher) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	w.ended, w.read = n == 0 && err == io.EOF, w.read+int64(n)
	return n, err
}

func (t *tarReader) startPass() (*tarPass, error) {
	file := io.NewSectionReader(t.in, 0, t.size)
	var head [16]byte
	if _, err := file.ReadAt(head[:], 0); err != nil {
		return nil, err
	}
	if textio.CompressionOf(head[:]) == "" {
		content := &endWatcher{Reader: file}
		return &tarPass{file: file, content: content, Reader: tar.NewReader(struct {
			io.Reader
			io.Seeker
		}{content, file})}, nil
	}
	stream, err := textio.Decompress(t.mach, t.name, file)
	if err != nil {
		return nil, err
	}
	content := &endWatcher{Reader: stream}
	return &tarPass{Reader: tar.NewReader(content), stream: stream, content: content}, nil
}

func (p *tarPass) close() {
	if p != nil && p.stream != nil {
		p.stream.Close()
	}
}

// offset returns how far the pass has come in the decompressed archive.
func (p *tarPass) offset() int64 {
	if p.file == nil {
		return p.content.read
	}
	at, _ := p.file.Seek(0, io.SeekCurrent) // it cannot fail
	return at
}

// next moves to the next file or link.
func (p *tarPass) next() (*tar.Header, error) {
	for {
		header, err := p.Next()
		switch {
		case err == io.EOF && p.content.ended: //nolint:errorlint // never wrapped
			return nil, io.ErrUnexpectedEOF
		case errors.Is(err, tar.ErrHeader):
			return nil, errors.New("the tar archive is damaged: a member has a bad header")
		case err != nil && !errors.Is(err, tar.ErrInsecurePath):
			return nil, err
		}
		switch header.Typeflag {
		case tar.TypeReg, tar.TypeCont, tar.TypeGNUSparse, tar.TypeLink, tar.TypeSymlink:
			p.passed++
			return header, nil
		}
	}
}

func listTar(mach *scan.Machine, a *Archive, in io.ReaderAt, size int64) (memberReader, error) {
	t := &tarReader{mach: mach, name: a.name, in: in, size: size}
	pass, err := t.startPass()
	if err != nil {
		return nil, err
	}
	defer pass.close()
	if t.seekable = pass.stream == nil; !t.seekable {
		a.Compression = pass.stream.Compression()
	}
	for {
		header, err := pass.next()
		if err == io.EOF { //nolint:errorlint // never wrapped
			return t, checkPadding(pass.content)
		} else if err != nil {
			return nil, err
		}
		if err := a.add(header.Name); err != nil {
			return nil, err
		}
		m := tarMember{offset: pass.offset(), size: header.Size, keptAt: -1, sparse: isSparse(header),
			link: header.Typeflag == tar.TypeLink || header.Typeflag == tar.TypeSymlink}
		if at := len(t.kept); !t.seekable && !m.link && m.size <= int64(min(smallMember, maxKept-at)) {
			m.keptAt, t.kept = int32(at), slices.Grow(t.kept, int(m.size))[:at+int(m.size)]
			if _, err := io.ReadFull(pass, t.kept[at:]); err != nil {
				return nil, err
			}
		}
		t.members = append(t.members, m)
	}
}

// isSparse reports whether a member is stored without its runs of zeros.
func isSparse(header *tar.Header) bool {
	for key := range header.PAXRecords {
		if strings.HasPrefix(key, "GNU.sparse.") {
			return true
		}
	}
	return header.Typeflag == tar.TypeGNUSparse
}

// checkPadding reads to the end, which is where a compressed stream has its checksum.
func checkPadding(rest io.Reader) error {
	for buffer := make([]byte, windowBytes); ; {
		n, err := rest.Read(buffer)
		switch {
		case len(bytes.TrimLeft(buffer[:n], "\x00")) > 0:
			return errors.New("data follows the end of the tar archive, perhaps a second one: unpack both with tar -ixf")
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		}
	}
}

func (t *tarReader) open(place int) (io.ReadCloser, error) {
	m := t.members[place]
	switch {
	case m.link:
		return nil, errLink
	case m.keptAt >= 0:
		return io.NopCloser(bytes.NewReader(t.kept[m.keptAt:][:m.size])), nil
	case !t.seekable && t.passes == maxPasses && !t.idle.isBefore(place):
		if err := t.decompress(); err != nil {
			return nil, err
		}
	}
	if t.seekable && !m.sparse {
		return io.NopCloser(io.NewSectionReader(t.in, m.offset, m.size)), nil
	}
	return t.passTo(place)
}

func (p *tarPass) isBefore(place int) bool { return p != nil && p.passed <= place }

// passTo goes on with the last pass as far as a member, or starts another.
func (t *tarReader) passTo(place int) (_ io.ReadCloser, err error) {
	pass := t.idle
	if !pass.isBefore(place) {
		t.endPass()
		if pass, err = t.startPass(); err != nil {
			return nil, err
		}
		t.passes++
	}
	t.idle = nil
	for pass.passed <= place {
		if _, err := pass.next(); err != nil {
			pass.close()
			return nil, err
		}
	}
	return &closing{Reader: pass, done: func() {
		t.endPass()
		t.idle = pass
	}}, nil
}

// decompress copies the archive to scratch, where its members can be read in any order.
func (t *tarReader) decompress() (err error) {
	t.endPass()
	if t.dir, err = t.mach.TempDir(); err != nil {
		return err
	}
	const copyName = "archive"
	out, err := t.dir.Create(copyName)
	if err != nil {
		return err
	}
	defer out.Close()
	stream, err := textio.Decompress(t.mach, t.name, io.NewSectionReader(t.in, 0, t.size))
	if err != nil {
		return err
	}
	defer stream.Close()
	if _, err := io.Copy(out, stream); err != nil {
		return err
	}
	if err := out.Commit(); err != nil {
		return err
	}
	if t.copy, err = t.mach.Open(filepath.Join(t.dir.Path(), copyName)); err != nil {
		return err
	}
	t.in, t.size, t.seekable = t.copy, t.copy.Size(), true
	return nil
}

func (t *tarReader) endPass() {
	t.idle.close()
	t.idle = nil
}

func (t *tarReader) close() {
	t.endPass()
	if t.copy != nil {
		_ = t.copy.Close() // it was only read
	}
	if t.dir != nil {
		t.dir.Close()
	}
}
