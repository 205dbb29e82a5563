package textio

import (
	"bufio"
	"io"
	"sync"

	"github.com/klauspost/compress/gzip"
)

// Closed texts leave their buffers for the next. An input may have thousands of parts that are far
// smaller than these, and under a small M the collector would otherwise run for nearly every part.
var (
	spareReaders    = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, firstBuffer) }}
	spareGzip       = sync.Pool{New: func() any { return new(gzip.Reader) }}
	spareFirstLines = sync.Pool{New: func() any { return new([firstBuffer + Slack]byte) }}
	spareLongLines  = sync.Pool{New: func() any { return new([MaxLine + 1 + Slack]byte) }}
)

// buffered returns a reader that is valid until the stream is closed.
func (s *Stream) buffered(r io.Reader) *bufio.Reader {
	in := spareReaders.Get().(*bufio.Reader)
	in.Reset(r)
	s.readers = append(s.readers, in)
	return in
}

func (s *Stream) leaveBuffers() {
	for _, in := range s.readers {
		in.Reset(nil)
		spareReaders.Put(in)
	}
	if s.gzip != nil {
		spareGzip.Put(s.gzip)
	}
	s.readers, s.gzip = nil, nil
}

func leaveLines(buf []byte) {
	switch buf = buf[:cap(buf)]; len(buf) {
	case firstBuffer + Slack:
		spareFirstLines.Put((*[firstBuffer + Slack]byte)(buf))
	case MaxLine + 1 + Slack:
		spareLongLines.Put((*[MaxLine + 1 + Slack]byte)(buf))
	}
}
