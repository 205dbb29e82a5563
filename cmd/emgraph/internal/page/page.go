// Package page renders a report as one HTML file that needs no other: figures, SVG plots and
// tables, and no script.
package page

import (
	"bytes"
	_ "embed"
	"html/template"
)

// Page is a report. All of its text is escaped.
type Page struct {
	Title, Subject, Footer string
	Headlines              []Headline
	Charts                 []Chart
	Tables                 []Table
}

// Headline is a figure at the top of the page.
type Headline struct{ Name, Value string }

// Table is rows under a heading row. Its first Left columns are text, and the others numbers.
type Table struct {
	Title string
	Left  int
	Rows  [][]string
	Notes []string
}

//go:embed page.html
var layout string

// Render returns the page as HTML.
func (p Page) Render() ([]byte, error) {
	t, err := template.New("page").Funcs(template.FuncMap{"plot": inline}).Parse(layout)
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	err = t.Execute(&html, p)
	return html.Bytes(), err
}

// inline may vouch for the plot because the plotting library escapes the text in it.
func inline(c Chart) (template.HTML, error) {
	svg, err := c.SVG()
	return template.HTML(svg), err
}
