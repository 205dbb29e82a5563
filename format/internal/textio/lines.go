// Package textio reads any text file as numbered lines of UTF-8, whatever its compression,
// encoding and line ends.
package textio

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/transform"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/scan"
)

const (
	// MaxLine is the length in bytes of the longest line that [Lines.Next] returns.
	MaxLine = 1 << 20
	// Slack is the capacity that follows what [Lines.Peek] returns, for reading whole words.
	Slack = 32

	firstBuffer = 64 << 10
	headBytes   = 512
)

// Options are the choices of [Open]. The zero value is usable.
type Options struct {
	// Encoding names the encoding of a file without a byte-order mark. By default it is UTF-16 if
	// it looks so, or else UTF-8, and a line that is not valid UTF-8 is Windows-1252.
	Encoding string
	// Warn, if set, is told of a guess.
	Warn func(message string)
}

// Lines is an open text. It holds a large decompression window in M, and beside M a window of up
// to 8 MiB and one line. Faults of the content are reported as [*ingest.Error].
type Lines struct {
	mach   *scan.Machine
	name   string
	warn   func(string)
	stream *Stream
	text   io.Reader

	encoding   string // empty while UTF-8 is only assumed
	transcoded bool
	guessed    bool
	decoded    []byte

	// buf[at:whole] is whole lines, each ended by \n, and buf[whole:] the start of the next.
	buf       []byte
	at, whole int
	afterCR   bool
	midLine   bool
	cuts      string // the bytes at which a long line is cut
	cut       byte   // that ended the last piece
	advice    string
	ended     bool
	number    int64
	err       error
}

// Open starts to read source, which comes from [scan.Input.Reader] or [scan.Machine.CountReads]
// and stays the caller's to close. Messages call it name. A [*Stream] is read as it is. Close the
// result.
func Open(mach *scan.Machine, name string, source io.Reader, opts Options) (*Lines, error) {
	stream, given := source.(*Stream)
	if !given {
		var err error
		if stream, err = Decompress(mach, name, source); err != nil {
			return nil, err
		}
	}
	l := &Lines{mach: mach, name: name, warn: opts.Warn, stream: stream, text: stream, cuts: " \t"}
	if opts.Encoding == "auto" {
		opts.Encoding = ""
	}
	decoder, encoding, err := lookUp(cmp.Or(markedEncoding(l.Head()), opts.Encoding, unmarkedUTF16(l.Head()), declaredEncoding(l.Head())))
	if err != nil {
		l.Close()
		return nil, err
	}
	l.encoding, l.transcoded = encoding, decoder != nil
	if l.transcoded {
		l.text = transform.NewReader(stream, decoder.NewDecoder())
	}
	return l, nil
}

// Head returns the first few hundred bytes, decompressed but not decoded.
func (l *Lines) Head() []byte { return l.stream.Head() }

// Compression returns gzip, zstd, bzip2, xz or nothing.
func (l *Lines) Compression() string { return l.stream.Compression() }

// Encoding returns the name of the encoding, as far as the lines so far show it.
func (l *Lines) Encoding() string {
	if l.guessed {
		return "windows-1252"
	}
	return cmp.Or(l.encoding, utf8Name)
}

// Name returns what messages call the text.
func (l *Lines) Name() string { return l.name }

// Number returns the number, from 1, of the line last returned.
func (l *Lines) Number() int64 { return l.number }

// Errorf returns an error that names the line last returned.
func (l *Lines) Errorf(format string, args ...any) error {
	return ingest.Errorf(l.name, l.number, format, args...)
}

// Err returns the error that ended the lines early, if any.
func (l *Lines) Err() error { return l.err }

// Close gives back the memory. Closing twice does nothing.
func (l *Lines) Close() {
	l.stream.Close()
	leaveLines(l.buf)
	l.text, l.buf, l.at, l.whole, l.ended = nil, nil, 0, 0, true
}

// Next returns the next line without its end, valid until the next call, or false at the end and
// after an error.
func (l *Lines) Next() ([]byte, bool) {
	line, more, ok := l.piece(l.tooLong)
	if more {
		return nil, l.fail(l.tooLong())
	}
	return line, ok
}

func (l *Lines) tooLong() error {
	return l.Errorf("the line is longer than the limit of 1 MiB%s", l.advice)
}

// AdviseOnLongLines gives the error of a line that is too long a remedy.
func (l *Lines) AdviseOnLongLines(advice string) { l.advice = ": " + advice }

func (l *Lines) valueTooLong() error {
	return l.Errorf("a value is longer than the limit of 1 MiB: shorten it, or leave it out")
}

// Piece is [Lines.Next] for lines of any length. It cuts a long one at a blank, and reports that
// more of it follows.
func (l *Lines) Piece() (piece []byte, more, ok bool) { return l.piece(l.valueTooLong) }

func (l *Lines) piece(tooLong func() error) (piece []byte, more, ok bool) {
	if l.at == l.whole {
		l.fill()
	}
	if l.err != nil || l.at == len(l.buf) {
		return nil, false, false
	}
	if !l.midLine {
		l.number++
	}
	rest := l.buf[l.at:]
	end := bytes.IndexByte(rest, '\n')
	l.midLine = end < 0
	if l.midLine {
		end = bytes.LastIndexAny(rest, l.cuts)
		if end < 0 {
			return nil, false, l.fail(tooLong())
		}
		l.whole = l.at + end + 1
	}
	l.at, l.cut = l.at+end+1, rest[end]
	piece, ok = l.decode(rest[:end:end])
	return piece, l.midLine && ok, ok
}

// CutAt names the ASCII characters at which [Lines.Piece] cuts, in the place of blanks.
func (l *Lines) CutAt(characters string) { l.cuts = characters }

// Cut returns the byte that followed the last piece: a line end, or one at which it was cut.
func (l *Lines) Cut() byte { return l.cut }

// Ended reports whether [Lines.Peek] has all the rest of the text.
func (l *Lines) Ended() bool { return l.ended }

// Start is [Lines.Sample] with the beginning of the next line, which may be too long to be whole.
func (l *Lines) Start() []byte {
	l.Sample()
	return l.buf[l.at:]
}

// Peek returns some of the next lines, each ended by \n, and not yet checked to be UTF-8. They
// are valid until the next call of a method other than Skip.
func (l *Lines) Peek() []byte {
	if l.midLine {
		return nil
	}
	if l.at == l.whole {
		l.fill()
	}
	return l.buf[l.at:l.whole]
}

// Sample is [Lines.Peek] for at least 32 KiB, less a line, if the text has that much.
func (l *Lines) Sample() []byte {
	if l.whole-l.at < firstBuffer/2 {
		l.fill()
	}
	return l.buf[l.at:l.whole]
}

// Blank reports whether the rest of the text has been read, and is only white space.
func (l *Lines) Blank() bool { return l.ended && len(bytes.TrimSpace(l.buf[l.at:])) == 0 }

// Skip moves past the first bytes of what Peek returned, which are so many whole lines.
func (l *Lines) Skip(bytes, lines int) {
	l.at += bytes
	l.number += int64(lines)
}

// Continue lets more lines follow those of the source, or without keep puts them in place of the rest
// and numbers them from 1. It reports false, and does nothing, if the text is compressed or recoded,
// or if the source has been read to its end, which may have been taken for the end of all.
func (l *Lines) Continue(more io.Reader, keep bool) bool {
	switch {
	case l.ended || l.transcoded || l.Compression() != "":
		return false
	case keep:
		l.text = io.MultiReader(l.text, more)
	default:
		l.text, l.buf, l.at, l.whole, l.number, l.afterCR = more, l.buf[:0], 0, 0, 0, false
	}
	return true
}

func (l *Lines) fail(err error) bool {
	l.err, l.at, l.whole, l.buf = cmp.Or(l.err, err), 0, 0, nil
	return false
}

// fill reads until the buffer is full. The buffer is small until the text has proved longer.
func (l *Lines) fill() {
	if l.ended || l.err != nil {
		return
	}
	rest := l.buf[l.at:]
	if l.buf == nil {
		l.buf = spareFirstLines.Get().(*[firstBuffer + Slack]byte)[:0]
	} else if cap(l.buf) <= MaxLine {
		l.buf = spareLongLines.Get().(*[MaxLine + 1 + Slack]byte)[:0]
	}
	l.buf, l.at = append(l.buf[:0], rest...), 0
	for len(l.buf) < cap(l.buf)-Slack && !l.ended {
		free := l.buf[len(l.buf) : cap(l.buf)-Slack]
		n, err := l.text.Read(free)
		l.buf = l.buf[:len(l.buf)+l.unifyLineEnds(free[:n])]
		l.ended = err == io.EOF && n == 0 //nolint:errorlint // never wrapped
		if err != io.EOF {                //nolint:errorlint // never wrapped
			if err = cmp.Or(err, l.mach.Err()); err != nil {
				l.fail(err)
				return
			}
		}
	}
	if l.ended {
		l.buf = bytes.TrimSuffix(l.buf, []byte("\x1a")) // the end-of-file mark of DOS
		if len(l.buf) > 0 && l.buf[len(l.buf)-1] != '\n' || len(l.buf) == 0 && l.midLine {
			l.buf = append(l.buf, '\n') // there is room, or the loop would have ended first
		}
	}
	l.whole = bytes.LastIndexByte(l.buf, '\n') + 1
	if l.whole == 0 && cap(l.buf) <= MaxLine {
		l.fill()
	}
}

// unifyLineEnds turns CR LF and CR into LF in place, and returns the new length.
func (l *Lines) unifyLineEnds(text []byte) (length int) {
	for read := 0; read < len(text); {
		if l.afterCR && text[read] == '\n' {
			read++
		}
		n := bytes.IndexByte(text[read:], '\r')
		l.afterCR = n >= 0
		if l.afterCR {
			text[read+n] = '\n'
			n++
		} else {
			n = len(text) - read
		}
		if length < read {
			copy(text[length:], text[read:read+n])
		}
		length, read = length+n, read+n
	}
	return length
}

func (l *Lines) decode(line []byte) ([]byte, bool) {
	if bytes.IndexByte(line, 0) >= 0 {
		return nil, l.fail(l.Errorf("a zero byte: the file is damaged, or is not text"))
	}
	// Files that were joined end to end have their marks in the middle.
	line = bytes.TrimPrefix(line, []byte(byteMark))
	switch {
	case l.transcoded && !bytes.ContainsRune(line, utf8.RuneError), !l.transcoded && utf8.Valid(line):
		return line, true
	case l.encoding != "":
		return nil, l.fail(l.Errorf("the text is not valid %s", l.encoding))
	case !l.guessed && l.warn != nil:
		l.warn(fmt.Sprintf("%s: line %d is not UTF-8, so such lines are read as Windows-1252: --encoding names another code page", l.name, l.number))
	}
	l.guessed, l.decoded = true, appendWindows1252(l.decoded[:0], line)
	return l.decoded, true
}
