// Package updatelog reads the insertions and deletions of edges from a text.
package updatelog

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textio"
)

// Event is one row of a log.
type Event struct {
	IDs     [2][]byte // canonical
	Deleted bool
	// OneWay says that the log tells an arc from its opposite, as KONECT's asym files do.
	OneWay bool
}

type parser struct {
	// The first row decides between rows that start with a sign and those of KONECT.
	started, signFirst bool
	banner             []string
	event              Event
	fields             [][]byte
	buffers            [2][24]byte
}

// Read calls visit on every event until either fails. The event is visit's until it returns.
func Read(lines *textio.Lines, visit func(*Event) error) error {
	var p parser
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		line = bytes.TrimLeft(line, " \t")
		if len(line) == 0 || line[0] == '#' || line[0] == '%' {
			p.comment(line)
			continue
		}
		if err := p.parse(line); err != nil {
			return lines.Errorf("%w", err)
		}
		if err := visit(&p.event); err != nil {
			return err
		}
	}
	return lines.Err()
}

// comment notes KONECT's banner, such as "% asym dynamic".
func (p *parser) comment(line []byte) {
	if p.started || p.banner != nil || len(line) == 0 || line[0] != '%' {
		return
	}
	if words := bytes.Fields(line[1:]); len(words) > 0 && slices.Contains([]string{"sym", "asym", "bip"}, string(words[0])) {
		p.banner = []string{string(words[0]), string(words[min(1, len(words)-1)])}
	}
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func (p *parser) parse(line []byte) (err error) {
	signed := (line[0] == '+' || line[0] == '-') && (len(line) == 1 || isBlank(line[1]))
	if !p.started {
		p.started, p.signFirst = true, signed
	}
	switch {
	case !p.signFirst:
		err = p.parseKonect(line)
	case signed:
		err = p.parseSigned(line)
	default:
		err = fmt.Errorf("a row starts with + or - and a blank, not with %s", ingest.Quote(line))
	}
	for i := 0; i < 2 && err == nil; i++ {
		p.event.IDs[i] = ingest.Canonical(p.buffers[i][:], p.fields[i])
		err = ingest.CheckID(p.event.IDs[i])
	}
	return err
}

func (p *parser) splitAtBlanks(text []byte) {
	p.fields = p.fields[:0]
	for at := 0; at < len(text); at++ {
		start := at
		for at < len(text) && !isBlank(text[at]) {
			at++
		}
		if at > start {
			p.fields = append(p.fields, text[start:at])
		}
	}
}

// parseSigned reads "+ u v". After a tab the ids are between tabs, and may hold spaces. Otherwise
// further fields must be numbers, or an id with a space in it would be misread.
func (p *parser) parseSigned(line []byte) error {
	p.event.Deleted = line[0] == '-'
	if rest := bytes.TrimRight(line[1:], " \t"); bytes.Count(rest, []byte("\t")) >= 2 && rest[0] == '\t' {
		source, rest, _ := bytes.Cut(rest[1:], []byte("\t"))
		target, _, _ := bytes.Cut(rest, []byte("\t"))
		p.fields = append(p.fields[:0], bytes.Trim(source, " "), bytes.Trim(target, " "))
		return nil
	}
	if p.splitAtBlanks(line[1:]); len(p.fields) < 2 {
		return errors.New("two ids must follow the sign")
	}
	for _, field := range p.fields[2:] {
		if _, err := strconv.ParseFloat(string(field), 64); err != nil {
			return fmt.Errorf("%s follows the two ids: if an id holds spaces, put tabs between the fields", ingest.Quote(field))
		}
	}
	return nil
}

// parseKonect reads "u v +1 time".
func (p *parser) parseKonect(line []byte) error {
	if p.banner != nil {
		if p.banner[1] == "signed" || p.banner[1] == "multisigned" {
			return errors.New("in a signed KONECT file -1 is a sign, not a deletion, so it is no update log")
		}
		p.event.OneWay = p.banner[0] == "asym"
	}
	if p.splitAtBlanks(line); len(p.fields) >= 3 {
		switch string(p.fields[2]) {
		case "+1", "1", "-1":
			p.event.Deleted = p.fields[2][0] == '-'
			return nil
		}
	}
	return fmt.Errorf(`a log has rows "+ u v" and "- u v" throughout, or KONECT's "u v +1" and "u v -1", not %s`, ingest.Quote(line))
}
