package archive

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"

	"github.com/emgraph/emgraph/format/internal/textio"
	"github.com/emgraph/emgraph/scan"
)

// The methods of compression, from PKWARE's APPNOTE.
const (
	methodStore   = 0
	methodDeflate = 8
	methodBzip2   = 12
	methodZstd    = 93
	methodXZ      = 95
)

var errLink = errors.New("it is a link, and holds no data: choose its target with --member, or unpack the archive")

type zipReader struct {
	mach  *scan.Machine
	name  string
	in    io.ReaderAt
	size  uint64
	files []zipFile
	idle  *inflater // that of the last member, since a new one is larger than many members are
}

func listZip(mach *scan.Machine, a *Archive, in io.ReaderAt, size int64) (memberReader, error) {
	z := &zipReader{mach: mach, name: a.name, in: in, size: uint64(size)}
	return z, z.list(a)
}

func (z *zipReader) open(place int) (io.ReadCloser, error) {
	file := z.files[place]
	if file.encrypted {
		return nil, errors.New("it is encrypted: unpack it with its password")
	}
	if file.link {
		return nil, errLink
	}
	header, err := z.record(file.offset, zipMemberBytes, zipMember)
	if header == nil {
		return nil, cmp.Or(err, errDamagedZip)
	}
	start := file.offset + zipMemberBytes + uint64(little.Uint16(header[26:])) + uint64(little.Uint16(header[28:]))
	if start > z.size || file.storedBytes > z.size-start {
		return nil, errDamagedZip
	}
	content, err := z.decompress(file.method, io.NewSectionReader(z.in, int64(start), int64(file.storedBytes)))
	if err != nil {
		return nil, err
	}
	return &checkedReader{ReadCloser: content, file: file}, nil
}

func (z *zipReader) decompress(method uint16, stored io.Reader) (io.ReadCloser, error) {
	switch method {
	case methodStore:
		return io.NopCloser(stored), nil
	case methodDeflate:
		return z.inflate(stored)
	case methodBzip2, methodZstd, methodXZ:
		stream, err := textio.Decompress(z.mach, z.name, stored)
		if err != nil {
			return nil, err
		}
		return &closing{Reader: stream, done: stream.Close}, nil
	}
	name := cmp.Or(map[uint16]string{9: "Deflate64", 14: "LZMA", 98: "PPMd"}[method], fmt.Sprint("method ", method))
	return nil, fmt.Errorf("it is compressed with %s, which is not read: unpack it, such as with 7z x", name)
}

type inflater struct {
	stored *bufio.Reader
	plain  io.ReadCloser
}

func (z *zipReader) inflate(stored io.Reader) (io.ReadCloser, error) {
	f := z.idle
	z.idle = nil
	if f == nil {
		f = &inflater{stored: bufio.NewReaderSize(stored, windowBytes)}
		f.plain = flate.NewReader(f.stored)
	}
	f.stored.Reset(stored)
	return &closing{Reader: f.plain, done: func() { z.idle = f }}, f.plain.(flate.Resetter).Reset(f.stored, nil)
}

// checkedReader holds a member to the length and the checksum in the index.
type checkedReader struct {
	io.ReadCloser
	file     zipFile
	read     uint64
	checksum uint32
}

func (r *checkedReader) Read(p []byte) (int, error) {
	n, err := r.ReadCloser.Read(p)
	r.read, r.checksum = r.read+uint64(n), crc32.Update(r.checksum, crc32.IEEETable, p[:n])
	ended := err == io.EOF
	if r.read > r.file.plainBytes || ended && (r.read < r.file.plainBytes || r.checksum != r.file.checksum) {
		return 0, errors.New("its length or its checksum is wrong, so the zip archive is damaged: copy or download it again")
	}
	return n, err
}

func (z *zipReader) close() {}
