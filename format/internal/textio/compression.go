package textio

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"

	"github.com/dustin/go-humanize"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/scan"
)

const (
	// freeWindow is the window that fits in the allowance beside M. The usual levels of zstd and
	// xz need no more.
	freeWindow = 8 << 20
	maxWindow  = 1 << 30
	// spareWindow is the most that is set aside for later frames, whose windows are not yet known.
	spareWindow = 128 << 20
)

// Stream is the content of a file that may be compressed. It holds a large decompression window in
// M, and one of up to 8 MiB beside M. Its errors name the file and the cause.
type Stream struct {
	mach    *scan.Machine
	name    string
	source  watchedReader
	content io.Reader
	head    []byte

	compression string
	window      int64
	mem         *scan.Reservation
	zstd        *zstd.Decoder
	gzip        *gzip.Reader
	readers     []*bufio.Reader
}

// Decompress starts to read source, which stays the caller's to close. Messages call it name.
// Close the result.
func Decompress(mach *scan.Machine, name string, source io.Reader) (*Stream, error) {
	s := &Stream{mach: mach, name: name, source: watchedReader{Reader: source}, mem: mach.Account()}
	if err := s.open(); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Stream) open() error {
	in, err := s.peekHead(&s.source)
	if err != nil {
		return err
	}
	s.content, s.compression = in, CompressionOf(s.head)
	if s.compression == "" {
		return nil
	}
	content, err := s.decompress(in, s.head)
	if err != nil {
		return err
	}
	s.content, err = s.peekHead(content)
	return err
}

func (s *Stream) peekHead(r io.Reader) (*bufio.Reader, error) {
	in := s.buffered(r)
	head, err := in.Peek(headBytes)
	s.head = bytes.Clone(head)
	if err == io.EOF {
		in.Reset(bytes.NewReader(s.head))
		return in, nil
	}
	return in, s.explain(err)
}

func (s *Stream) Read(p []byte) (int, error) {
	n, err := s.content.Read(p)
	if err != io.EOF { //nolint:errorlint // never wrapped
		err = s.explain(err)
	}
	return n, err
}

// Head returns the first 512 bytes of the content, or all of a shorter one. Read returns them too.
func (s *Stream) Head() []byte { return s.head }

// Compression returns gzip, zstd, bzip2, xz or nothing.
func (s *Stream) Compression() string { return s.compression }

// Close gives back the memory. Closing twice does nothing.
func (s *Stream) Close() {
	if s.zstd != nil {
		s.zstd.Close()
	}
	s.zstd, s.content = nil, nil
	s.leaveBuffers()
	s.mem.Release()
}

// CompressionOf returns the compression of a file that begins with head, or nothing.
func CompressionOf(head []byte) string {
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return "gzip"
	case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")), len(head) > 4 && head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18":
		return "zstd"
	case len(head) >= 10 && string(head[:3]) == "BZh" && (string(head[4:10]) == "1AY&SY" || string(head[4:10]) == "\x17\x72\x45\x38\x50\x90"):
		return "bzip2"
	case bytes.HasPrefix(head, []byte("\xfd7zXZ\x00")):
		return "xz"
	}
	return ""
}

// decompress returns the content of a stream that begins with head.
func (s *Stream) decompress(in *bufio.Reader, head []byte) (content io.Reader, err error) {
	switch s.compression {
	case "gzip":
		s.gzip = spareGzip.Get().(*gzip.Reader)
		content, err = newGzipReader(in, s.gzip)
	case "bzip2":
		content = bzip2.NewReader(in)
	case "zstd":
		if err := s.reserveWindow(zstdWindow(head)); err != nil {
			return nil, err
		}
		s.zstd, err = zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true),
			zstd.WithDecoderMaxWindow(uint64(s.window)), zstd.WithDecoderMaxMemory(uint64(s.window)))
		content = s.zstd
	case "xz":
		window := xzWindow(head)
		if err := s.reserveWindow(window); err != nil {
			return nil, err
		}
		whole := &xzReader{left: math.MaxInt64}
		// Each block gets a new window before the last is collected. Two of the usual size need some
		// of M, which matters only to a text that fills half of one.
		if s.window == freeWindow && window > freeWindow/2 && (s.mach.Free() < freeWindow*3/4 || s.mem.Charge(freeWindow/2) != nil) {
			whole.left, whole.tooLong = freeWindow/2, s.mach.TooSmall(freeWindow+s.mach.Memory()-s.mach.Free())
		}
		whole.content, err = xz.ReaderConfig{DictCap: int(s.window)}.NewReader(bufio.NewReader(io.TeeReader(in, whole)))
		content = whole
	}
	return content, s.explain(err)
}

// reserveWindow charges a large window to M twice: a decoder may make a new one for each block
// before the last is collected.
func (s *Stream) reserveWindow(first uint64) error {
	if first > maxWindow {
		return ingest.Errorf(s.name, 0, "the %s stream has a window of %s, and the limit is %s: decompress it into a pipe",
			s.compression, humanize.IBytes(first), humanize.IBytes(maxWindow))
	}
	s.window = max(int64(first), freeWindow, min(s.mach.Free()/8, spareWindow))
	if s.window == freeWindow {
		return nil
	}
	if 2*s.window > s.mach.Free()/4*3 {
		return s.mach.TooSmall(3 * s.window)
	}
	return s.mem.Charge(2 * s.window)
}

func zstdWindow(head []byte) uint64 {
	var header zstd.Header
	for header.Decode(head) == nil {
		switch skip := header.HeaderSize + int(header.SkippableSize); {
		case header.SingleSegment:
			return header.FrameContentSize
		case !header.Skippable || skip > len(head):
			return header.WindowSize
		default:
			head = head[skip:]
		}
	}
	return 0
}

// xzWindow returns the dictionary size in the first block's header, if LZMA2 is its only filter.
func xzWindow(head []byte) uint64 {
	const streamHeader, lzma2 = 12, 0x21
	if len(head) < streamHeader+2 || head[streamHeader] == 0 {
		return 0
	}
	flags, rest := head[streamHeader+1], head[streamHeader+2:]
	for _, hasSize := range []byte{0x40, 0x80} {
		if _, n := binary.Uvarint(rest); flags&hasSize != 0 && n > 0 {
			rest = rest[n:]
		}
	}
	if len(rest) < 3 || rest[0] != lzma2 || rest[2] > 40 {
		return 0
	}
	return uint64(2|rest[2]&1) << (rest[2]/2 + 11)
}

// xzReader holds a stream to its footer, because the decoder takes an end between two blocks for
// the end of the stream. It is told the compressed bytes by Write.
type xzReader struct {
	content io.Reader
	tail    [12]byte // the last bytes before any zeros of padding
	zeros   int
	left    int64 // bytes of content before tooLong
	tooLong error
}

func (r *xzReader) Write(p []byte) (int, error) {
	data := bytes.TrimRight(p, "\x00")
	if len(data) > 0 {
		var padding [len(r.tail)]byte
		r.push(padding[:min(r.zeros, len(padding))])
		r.push(data[max(len(data)-len(r.tail), 0):])
		r.zeros = 0
	}
	r.zeros += len(p) - len(data)
	return len(p), nil
}

func (r *xzReader) push(p []byte) {
	copy(r.tail[copy(r.tail[:], r.tail[len(p):]):], p)
}

func (r *xzReader) Read(p []byte) (int, error) {
	n, err := r.content.Read(p)
	r.left -= int64(n)
	if r.left < 0 {
		return 0, r.tooLong
	}
	if errors.Is(err, io.EOF) && (string(r.tail[10:]) != "YZ" || binary.LittleEndian.Uint32(r.tail[:]) != crc32.ChecksumIEEE(r.tail[4:10])) {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// explain turns a decoder's error into one that names the file and the cause.
func (s *Stream) explain(err error) error {
	if err == nil {
		return nil
	}
	if s.source.err != nil {
		return s.source.err
	}
	if _, ok := errors.AsType[*scan.MemoryError](err); ok {
		return err
	}
	_, largeDictionary := errors.AsType[*lzma.ErrDictSize](err)
	switch {
	case largeDictionary, errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return ingest.Errorf(s.name, 0, "the %s stream is damaged, or a later part of it has a window over %s: decompress it into a pipe",
			s.compression, humanize.IBytes(uint64(s.window)))
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return ingest.Errorf(s.name, 0, "the %s stream is truncated: copy or download the file again", s.compression)
	}
	return ingest.Errorf(s.name, 0, "the %s stream is damaged: %w", s.compression, err)
}

// watchedReader remembers a failure to read, which decoders would pass off as damage.
type watchedReader struct {
	io.Reader
	err error
}

func (r *watchedReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil && err != io.EOF {
		r.err = err
	}
	return n, err
}
