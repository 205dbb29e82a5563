package textgraph

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"sync"

	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
	"github.com/emgraph/emgraph/format/internal/textio"
)

const (
	// parallelStreak is how many bytes of plain lines come before threads share the next ones. What
	// they parse beyond a line that is not plain is wasted.
	parallelStreak = 256 << 10
	maxParsers     = 4
	scannedEdges   = 96 << 10
)

// plainLines describes the lines that make nearly all of a large file: two numbers in their
// shortest form, and perhaps more that does not matter. They are parsed a word at a time. Any
// other line, a bad one too, is left to the format's own code.
type plainLines struct {
	prefix    byte // a letter before the numbers, or zero
	separator byte
	ranges    [2]idRange
	stops     [256]bool // bytes that make the rest of a line matter
	zeros     bool      // a line whose third field may be zero is not plain
	largest   [2]uint64 // of the numbers so far
}

func newPlainLines(separator byte, stops string) *plainLines {
	every := idRange{count: math.MaxUint64}
	l := &plainLines{separator: separator, ranges: [2]idRange{every, every}}
	for _, c := range []byte(stops + "\x00\n") {
		l.stops[c] = true
	}
	return l
}

// plainRun is the result of parsing the plain lines with which a text begins.
type plainRun struct {
	edges   [][2]uint64
	length  int
	largest [2]uint64
}

// readPlain adds the edges of the plain lines that come next, and returns their number.
func (p *parser) readPlain(l *plainLines) (count uint64) {
	for {
		text := p.lines.Peek()
		if len(text) == 0 || text[0] > '9' && text[0] != l.prefix {
			p.streak = 0
			return count
		}
		var runs [maxParsers]plainRun
		if threads := min(p.mach.Threads(), maxParsers); threads > 1 && min(p.streak, 4*len(text)) >= parallelStreak {
			runs = p.parseInParallel(l, text, threads)
		} else {
			runs[0] = l.parse(text, p.room(batchEdges))
		}
		if runs[0].length == 0 {
			p.streak = 0
			return count
		}
		for _, run := range runs {
			p.lines.Skip(run.length, len(run.edges))
			p.streak, count = p.streak+run.length, count+uint64(len(run.edges))
			l.largest = [2]uint64{max(l.largest[0], run.largest[0]), max(l.largest[1], run.largest[1])}
			p.pairs(run.edges)
		}
	}
}

func (p *parser) room(edges int) [][2]uint64 {
	if len(p.scanned) < edges {
		p.scanned = make([][2]uint64, edges)
	}
	return p.scanned[:edges]
}

// parseInParallel returns runs that follow each other from the start of text.
func (p *parser) parseInParallel(l *plainLines, text []byte, threads int) (runs [maxParsers]plainRun) {
	room, each := p.room(scannedEdges), scannedEdges/threads
	size := min(len(text)/threads, 12*each) // so that lines of usual length do not fill the room
	var parts [maxParsers][]byte
	var workers sync.WaitGroup
	for i := range threads {
		end := len(text)
		if size < end {
			end = size + bytes.IndexByte(text[size:], '\n') + 1
		}
		parts[i], text = text[:end], text[end:]
		if i > 0 {
			workers.Go(func() { runs[i] = l.parse(parts[i], room[i*each:][:each]) })
		}
	}
	runs[0] = l.parse(parts[0], room[:each])
	workers.Wait()
	for i := range threads {
		if runs[i].length < len(parts[i]) {
			clear(runs[i+1:])
			break
		}
	}
	return runs
}

// parse stops at the first line that is not plain, or when edges is full.
func (l *plainLines) parse(lines []byte, edges [][2]uint64) (run plainRun) {
	text := lines[:len(lines)+textio.Slack]
	separator, other := l.separator, l.separator
	if separator == textrow.Blanks {
		other = '\t'
	}
	count := 0
	for ; run.length < len(lines) && count < len(edges); count++ {
		at := run.length
		if l.prefix != 0 {
			if text[at] != l.prefix || text[at+1] != separator {
				break
			}
			at += 2
		}
		u, at := leadingNumber(text, at)
		if at < 0 || text[at] != separator && text[at] != other {
			break
		}
		for at++; text[at] == ' '; {
			at++
		}
		v, at := leadingNumber(text, at)
		if at < 0 || !l.ranges[0].holds(u) || !l.ranges[1].holds(v) {
			break
		}
		if text[at] == separator || text[at] == other {
			if l.zeros && mayBeZero(text[at:]) {
				break
			}
			for !l.stops[text[at]] {
				at++
			}
		}
		if text[at] != '\n' {
			break
		}
		edges[count], run.length = [2]uint64{u, v}, at+1
		run.largest[0], run.largest[1] = max(run.largest[0], u), max(run.largest[1], v)
	}
	run.edges = edges[:count]
	return run
}

// leadingNumber parses up to 19 digits from text[at], and returns where they end, or −1 if they
// are not a number in its shortest form.
func leadingNumber(text []byte, at int) (value uint64, end int) {
	words := text[at : at+24]
	value, digits := eightDigits(words)
	if digits == 8 {
		low, more := eightDigits(words[8:])
		value, digits = value*powersOfTen[more]+low, 8+more
		if more == 8 {
			low, more = eightDigits(words[16:])
			value, digits = value*powersOfTen[more]+low, 16+more
		}
	}
	if digits == 0 || digits > 19 || words[0] == '0' && digits > 1 {
		return 0, -1
	}
	return value, at + digits
}

// eightDigits parses the digits with which a word begins. It adds neighbours in three steps, each
// in all lanes at once.
func eightDigits(text []byte) (value uint64, digits int) {
	const each = 0x0101010101010101
	word := binary.LittleEndian.Uint64(text) ^ '0'*each
	digits = bits.TrailingZeros64((word+(0x80-10)*each|word)&(0x80*each)) >> 3
	word = (word << uint(64-8*digits)) * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	return (word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff) * (10000<<32 + 1) >> 32, digits
}

// powersOfTen is never written.
var powersOfTen = [...]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}
