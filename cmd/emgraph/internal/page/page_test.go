package page

import (
	"strings"
	"testing"
)

func TestTextStaysTextAndOddDataPlots(t *testing.T) {
	const hostile = `</text></title><script>alert("x")</script>`
	one := []Series{{Name: hostile, Points: []Point{{X: 1, Y: 1}, {X: 0, Y: 0}}}}
	html, err := Page{
		Title: hostile, Subject: hostile, Footer: hostile, Headlines: []Headline{{hostile, hostile}},
		Tables: []Table{{Title: hostile, Rows: [][]string{{hostile}, {hostile}}, Notes: []string{hostile}}},
		Charts: []Chart{
			{Title: hostile, Caption: hostile, X: Axis{hostile, Bytes}, Y: Axis{hostile, Log}, Series: one},
			{Categories: []string{hostile, "b"}, Series: one},
			{Series: []Series{{Points: []Point{{}}}}},
			{Y: Axis{Scale: Log}, Series: []Series{{Points: []Point{{}}}}},
			{Categories: []string{}, Series: []Series{{}}},
		},
	}.Render()
	page := string(html)
	if err != nil || strings.Contains(page, "<script") || strings.Contains(page, "NaN") ||
		strings.Count(page, "<svg") != 3 || strings.Count(page, "nothing to plot") != 2 {
		t.Errorf("error %v in\n%s", err, page)
	}
}
