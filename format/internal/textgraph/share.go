package textgraph

import (
	"errors"
	"fmt"
	"io"
)

// Share is some lines of a text that several readers divide among them. Each reads the same head, to
// learn the layout, and then goes on with its own lines.
type Share struct {
	// Head says that the rows of the head are this reader's too, and that its lines follow them.
	// Otherwise its lines are numbered from 1.
	Head  bool
	Lines io.Reader
	// Begun is called when the head is understood, and before any row is read.
	Begun func()
}

// The errors of a text that is read in shares.
var (
	// ErrWhole says that the head calls for one reader of the whole text. No row has been read.
	ErrWhole = errors.New("its form cannot be read in pieces")
	// ErrTangled says that a share cannot be read without the others after all.
	ErrTangled = errors.New("a piece of it cannot be read without the others")
)

// beginShare moves on to the reader's own lines, if the text is shared.
func (p *parser) beginShare() error {
	share := p.part.Share
	if share == nil {
		return nil
	}
	if p.judge.Facts != nil || !p.lines.Continue(share.Lines, share.Head) {
		return ErrWhole
	}
	share.Begun()
	return nil
}

// checkDeclared warns of a text that has fewer rows than a comment declares. A share leaves that to
// the caller, in its report.
func (p *parser) checkDeclared(declared, rows uint64) {
	p.report.Declared, p.report.Rows = declared, rows
	if p.part.Share == nil && p.report.Shortfall() != "" {
		p.warnf(0, "%s", p.report.Shortfall())
	}
}

// Shortfall returns the warning for a text that seems to be cut short, if it does.
func (r Report) Shortfall() string {
	if r.Rows >= r.Declared || r.Format == "edgelist" && r.Rows == r.Declared/2 {
		return ""
	}
	return fmt.Sprintf("a comment declares %d edges, and there are %d: the file may be cut short", r.Declared, r.Rows)
}
