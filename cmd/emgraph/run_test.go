package main

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/commands"
	"github.com/emgraph/emgraph/scan"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// workspace is a directory in which to run commands inside the test's process.
type workspace struct {
	t   *testing.T
	dir string
}

func newWorkspace(t *testing.T) workspace {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	must(t, err)
	must(t, os.Mkdir(filepath.Join(dir, "scratch"), 0o700))
	return workspace{t, dir}
}

func (w workspace) path(name string) string { return filepath.Join(w.dir, name) }

// words splits a command line, in which @ stands for the workspace.
func (w workspace) words(line string) []string {
	words := strings.Fields(line)
	for i := range words {
		words[i] = strings.ReplaceAll(words[i], "@", w.dir+"/")
	}
	return words
}

type finished struct {
	code           int
	stdout, stderr string
}

func (w workspace) runOn(files scan.FS, line string) finished {
	return w.runWords(files, w.words(line))
}

func (w workspace) runWords(files scan.FS, args []string) finished {
	var stdout, stderr bytes.Buffer
	code := cli.Execute(w.t.Context(), &cli.Process{
		Version: programVersion(), Commands: commands.All,
		Args: args, Stdin: strings.NewReader(""), Stdout: &stdout, Stderr: &stderr, FS: files,
		Getenv: func(name string) string { return map[string]string{"EMGRAPH_TMP_DIR": w.path("scratch")}[name] },
	})
	return finished{code, stdout.String(), stderr.String()}
}

// run wants the command to succeed.
func (w workspace) run(line string) finished {
	w.t.Helper()
	f := w.runOn(nil, line)
	if f.code != 0 {
		w.t.Fatalf("%s: exit %d: %s", line, f.code, f.stderr)
	}
	return f
}

// json returns a value of the report.
func (f finished) json(t *testing.T, path string) string {
	t.Helper()
	value, err := jsonAt(f.stdout, path)
	must(t, err)
	return value
}

// files returns the content of all files under a directory of the workspace, by their paths in it.
func (w workspace) files(name string) map[string]string {
	files := map[string]string{}
	root := os.DirFS(w.path(name))
	must(w.t, fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			var content []byte
			content, err = fs.ReadFile(root, path)
			files[path] = string(content)
		}
		return err
	}))
	return files
}

// restore makes a directory hold just these files.
func (w workspace) restore(name string, files map[string]string) {
	must(w.t, os.RemoveAll(w.path(name)))
	must(w.t, os.Mkdir(w.path(name), 0o700))
	for path, content := range files {
		path = filepath.Join(w.path(name), path)
		must(w.t, os.MkdirAll(filepath.Dir(path), 0o700))
		must(w.t, os.WriteFile(path, []byte(content), 0o600))
	}
}

func (w workspace) isEmpty(name string) bool {
	entries, err := os.ReadDir(w.path(name))
	must(w.t, err)
	return len(entries) == 0
}
