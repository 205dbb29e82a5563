package show

import (
	"strings"
	"testing"
)

func TestUsersTextStaysText(t *testing.T) {
	for text, want := range map[string]string{
		"a\r\nb\tc":            `a\r\nb\tc`,
		"\x1b[2J\u009b\x7f":    `\x1b[2J\u009b\x7f`,
		"\x9b\u202e\u2028":     `\x9b\u202e\u2028`,
		`"é\n" 東京 ` + "\ufffd": `"é\n" 東京 ` + "\ufffd",
	} {
		var out strings.Builder
		Line(&out, "%s", text)
		Field(&out, "name", "%s", text)
		Table(&out, 1, [][]string{{text}})
		if got := out.String(); got != want+"\nname             "+want+"\n"+want+"\n" {
			t.Errorf("%q is shown as %q", text, got)
		}
	}
}
