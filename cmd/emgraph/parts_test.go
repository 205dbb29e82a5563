package main

import (
	"archive/zip"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime/debug"
	"testing"
)

// TestPeakMemoryOfManyParts reads nearly the most files that one input may have, under a small M.
func TestPeakMemoryOfManyParts(t *testing.T) {
	p := builtProgram(t, "EMGRAPH_BINARY", "test-memory")
	const parts = 19_000
	must(t, os.Mkdir(p.path("parts"), 0o700))
	file, err := os.Create(p.path("parts.zip"))
	must(t, err)
	zipped := zip.NewWriter(file)
	for i := range parts {
		name, content := fmt.Sprintf("parts/part-%05d-1b2c3d4e-0123456789ab-c000.csv", i), fmt.Appendf(nil, "src,dst\n%d,%d\n", i, i+1)
		member, err := zipped.CreateHeader(&zip.FileHeader{Name: name})
		must(t, err)
		_, err = member.Write(content)
		must(t, errors.Join(err, os.WriteFile(p.path(name), content, 0o600)))
	}
	must(t, errors.Join(zipped.Close(), file.Close(), exec.Command("tar", "-czf", p.path("parts.tgz"), "-C", p.dir, "parts").Run()))
	// Linux starts a child's peak at its parent's, so the test gives back its memory and resets its own.
	debug.FreeOSMemory()
	must(t, os.WriteFile("/proc/self/clear_refs", []byte("5"), 0))
	p.eachLine(t, "parts", []string{"import @parts", "import @parts.zip", "import @parts.tgz"}, func(p program, line string) {
		f, peak := p.succeed(line + " -o @out/g.emg -M 1MiB --json")
		p.t.Logf("%d KiB", peak>>10)
		if edges := f.number(p.t, "graph.edges"); edges != parts || peak > (1+32)<<20 {
			p.t.Errorf("%d edges, and a peak of %d KiB", edges, peak>>10)
		}
	})
}
