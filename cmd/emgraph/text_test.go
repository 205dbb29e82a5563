package main

import (
	"os"
	"strings"
	"testing"
)

func TestUsersTextStaysOnItsLine(t *testing.T) {
	const awkward = "a\x1b[2J\nforged"
	w := newWorkspace(t)
	must(t, os.WriteFile(w.path("ids.csv"), []byte("source,target\n\""+awkward+"\",b\nb,c\nc,\""+awkward+"\"\n"), 0o600))
	w.restore("bad", map[string]string{awkward + ".txt": "1 2\n3\n"})
	w.restore("empty", map[string]string{awkward + ".txt": ""})
	for _, args := range [][]string{
		{"cliques", w.path("ids.csv"), "--maximum"},
		{"cycle", w.path("ids.csv"), "--length=3"},
		{"cores", w.path("bad")},
		{"cores", w.path("empty/" + awkward + ".txt"), "--quiet"},
		{"cores", w.path(awkward)},
		{"cores", w.path("ids.csv"), "--" + awkward},
		{"analyze", w.path("ids.csv"), "--only=\"" + awkward + "\""},
	} {
		f := w.runWords(nil, args)
		if shown := f.stdout + f.stderr; strings.Contains(shown, "\x1b") || strings.Contains(shown, "\nforged") || !strings.Contains(shown, `a\x1b[2J\nforged`) {
			t.Errorf("%q prints %q", args, shown)
		}
	}
}

func TestMetricsEscapeAPath(t *testing.T) {
	w := newWorkspace(t)
	const name = "a\"\\\n\t.txt"
	w.restore("in", map[string]string{name: "1 2\n"})
	w.restore("out", nil)
	w.runWords(nil, []string{"cores", w.path("in/" + name), "--metrics-file", w.path("out/m.prom")})
	if got := w.files("out")["m.prom"]; !strings.Contains(got, `/in/a\"\\\n`+"\t"+`.txt"} 0`) {
		t.Errorf("the metrics are\n%s", got)
	}
}
