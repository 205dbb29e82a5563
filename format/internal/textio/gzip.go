package textio

import (
	"bufio"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
)

// gzipReader reads every member of a stream. As gzip does, it accepts zeros after the last, with
// which tapes and some servers pad a file.
type gzipReader struct {
	in     *bufio.Reader
	member *gzip.Reader
}

func newGzipReader(in *bufio.Reader, member *gzip.Reader) (*gzipReader, error) {
	r := &gzipReader{in: in, member: member}
	return r, r.nextMember()
}

func (r *gzipReader) nextMember() error {
	err := r.member.Reset(r.in)
	r.member.Multistream(false)
	return err
}

func (r *gzipReader) Read(p []byte) (int, error) {
	for {
		n, err := r.member.Read(p)
		if !errors.Is(err, io.EOF) {
			return n, err
		} else if n > 0 {
			return n, nil
		}
		if err := r.skipPadding(); err != nil {
			return 0, err
		}
		if err := r.nextMember(); err != nil {
			return 0, err
		}
	}
}

// skipPadding returns [io.EOF] if only zeros are left. Zeros before more data may have been a member.
func (r *gzipReader) skipPadding() error {
	for padded := false; ; padded = true {
		switch c, err := r.in.ReadByte(); {
		case err != nil:
			return err
		case c != 0 && padded:
			return gzip.ErrHeader
		case c != 0:
			return r.in.UnreadByte()
		}
	}
}
