package textgraph

import (
	"bytes"
	"cmp"
	"fmt"
	"io"

	"github.com/emgraph/emgraph/format/internal/textio"
)

// maxToken is the length in bytes of the longest tag, text or string in a document.
const maxToken = 1 << 20

var errTokenTooLong = fmt.Errorf("a tag, a text or a string is longer than the limit of %d MiB", maxToken>>20)

// byteReader gives the bytes of a document, whose lines may have any length. It fails once a token
// is too long, so that no parser has to hold more.
type byteReader struct {
	lines *textio.Lines
	piece []byte
	cut   byte // that follows the piece, or zero if it has been read
	left  int  // of the current token
}

func (r *byteReader) startToken() { r.left = maxToken }

func (r *byteReader) ReadByte() (c byte, err error) {
	r.left--
	if r.left < 0 {
		return 0, errTokenTooLong
	}
	if len(r.piece) == 0 && r.cut == 0 {
		var ok bool
		if r.piece, _, ok = r.lines.Piece(); !ok {
			return 0, cmp.Or(r.lines.Err(), io.EOF)
		}
		r.cut = r.lines.Cut()
	}
	if len(r.piece) == 0 {
		c, r.cut = r.cut, 0
	} else {
		c, r.piece = r.piece[0], r.piece[1:]
	}
	return c, nil
}

func (r *byteReader) Read(p []byte) (n int, err error) {
	if len(p) == 0 {
		return 0, nil
	}
	if p[0], err = r.ReadByte(); err != nil {
		return 0, err
	}
	return 1, nil
}

// exactEdge adds an edge between ids that a document has as strings, and if asked its reverse.
func (p *parser) exactEdge(source, target []byte, bothWays bool) error {
	err := p.sink.ExactEdge(source, target)
	if err == nil && bothWays && !bytes.Equal(source, target) {
		return p.sink.ExactEdge(target, source)
	}
	return err
}
