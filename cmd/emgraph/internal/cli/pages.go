package cli

import (
	"github.com/emgraph/emgraph/cmd/emgraph/internal/page"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
)

// WritePage writes a report for a browser.
func (s *Session) WritePage(path string, p page.Page) error {
	p.Footer = "emgraph " + s.Version
	s.Limits.GiveBack()
	html, err := p.Render()
	if err != nil {
		return err
	}
	return s.WriteFile(path, html)
}

// SizeHeadlines returns the first figures of a page, or none if size is nil.
func SizeHeadlines(size *GraphSize) []page.Headline {
	if size == nil {
		return nil
	}
	return []page.Headline{
		{Name: "vertices", Value: show.Comma(size.Vertices)}, {Name: "edges", Value: show.Comma(size.Edges)},
		{Name: "directed", Value: show.YesNo(size.Directed)},
	}
}
