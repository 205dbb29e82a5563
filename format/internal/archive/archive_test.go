package archive

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/scan"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func testMachine(t testing.TB) *scan.Machine {
	mach, err := scan.New(scan.Config{Memory: 64 << 10, BlockSize: 512, TempDirs: []string{t.TempDir()}})
	must(t, err)
	t.Cleanup(func() { must(t, mach.Close()) })
	return mach
}

type countedReader struct {
	io.ReaderAt
	bytes int
}

func (r *countedReader) ReadAt(p []byte, offset int64) (int, error) {
	n, err := r.ReaderAt.ReadAt(p, offset)
	r.bytes += n
	return n, err
}

// unpack reads every member in the order of their names, and counts the bytes that this takes.
func unpack(mach *scan.Machine, format string, data []byte) (files map[string]string, read int, err error) {
	in := &countedReader{ReaderAt: bytes.NewReader(data)}
	a, err := Open(mach, "a", format, in, int64(len(data)), 0)
	if err != nil {
		return nil, 0, err
	}
	defer a.Close()
	files = map[string]string{}
	for _, path := range slices.Sorted(slices.Values(a.Paths)) {
		member, err := a.Open(path, path)
		if err != nil {
			return nil, 0, err
		}
		content, err := io.ReadAll(io.LimitReader(member, 1<<20))
		if err := errors.Join(err, member.Close()); err != nil {
			return nil, 0, err
		}
		files[path] = string(content)
	}
	return files, in.bytes, nil
}

func sampleZip(t testing.TB, offset int64) ([]byte, map[string]string) {
	files := map[string]string{"d/a": strings.Repeat("1 2\n", 40), "d/b": "3 4\n", "d/empty": ""}
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	w.SetOffset(offset)
	folder := &zip.FileHeader{Name: "d"}
	folder.SetMode(fs.ModeDir)
	_, err := w.CreateHeader(folder)
	must(t, err)
	for i, name := range slices.Sorted(maps.Keys(files)) {
		member, err := w.CreateHeader(&zip.FileHeader{Name: name, Method: []uint16{zip.Deflate, zip.Store}[i%2], Comment: "of " + name})
		must(t, err)
		_, err = io.WriteString(member, files[name])
		must(t, err)
	}
	must(t, errors.Join(w.SetComment("a comment"), w.Close()))
	return out.Bytes(), files
}

func TestZipMayBeginWithTheMarkerOfASplit(t *testing.T) {
	for _, marker := range []string{"", zipSplit, zipNeverSplit} {
		for _, counted := range []int{0, len(marker)} { // writers differ in whether offsets count it
			data, want := sampleZip(t, int64(counted))
			data = append([]byte(marker), data...)
			if got, _, err := unpack(testMachine(t), Format(data), data); err != nil || !maps.Equal(got, want) {
				t.Errorf("after %q, with offsets from %d: got %q, %v", marker, counted, got, err)
			}
		}
	}
	data, _ := sampleZip(t, 4)
	if _, _, err := unpack(testMachine(t), Zip, append([]byte(zipSplit), data[:100]...)); !errors.Is(err, errSplitZip) {
		t.Errorf("a first segment gave %v", err)
	}
}

// afterZeros is a file that begins with a long run of zeros.
type afterZeros struct {
	zeros int64
	rest  []byte
}

func (f afterZeros) ReadAt(p []byte, offset int64) (int, error) {
	n := int(min(max(f.zeros-offset, 0), int64(len(p))))
	clear(p[:n])
	more, err := bytes.NewReader(f.rest).ReadAt(p[n:], max(offset-f.zeros, 0))
	return n + more, err
}

func TestZipBeyond4GiB(t *testing.T) {
	const zeros = math.MaxUint32 + 1000
	data, want := sampleZip(t, zeros)
	a, err := Open(testMachine(t), "a", Zip, afterZeros{zeros, data}, zeros+int64(len(data)), 0)
	must(t, err)
	member, err := a.Open("d/a", "d/a")
	must(t, err)
	if got, err := io.ReadAll(member); err != nil || string(got) != want["d/a"] || len(a.Paths) != len(want) {
		t.Errorf("got %q of %q, %v", got, a.Paths, err)
	}
}

func TestDamagedZipNeverGivesOtherContent(t *testing.T) {
	mach := testMachine(t)
	whole, want := sampleZip(t, 0)
	contents := slices.Collect(maps.Values(want))
	for i := range 8 * len(whole) {
		flipped := slices.Clone(whole)
		flipped[i/8] ^= 1 << (i % 8)
		got, _, err := unpack(mach, Zip, flipped)
		if err != nil && !errors.As(err, new(*ingest.Error)) {
			t.Fatalf("bit %d: %v", i, err)
		}
		for name, content := range got {
			if !slices.Contains(contents, content) {
				t.Fatalf("bit %d: %s holds %q", i, name, content)
			}
		}
	}
	for length := range whole {
		if _, _, err := unpack(mach, Zip, whole[:length]); err == nil {
			t.Fatalf("it was read when cut to %d bytes", length)
		}
	}
	if _, _, err := unpack(mach, Zip, slices.Concat(whole, whole)); err == nil {
		t.Error("one of two joined archives was read")
	}
}

func TestTarOutOfOrderTakesFewPasses(t *testing.T) {
	rng, want := rand.New(rand.NewPCG(1, 2)), map[string]string{}
	var plain, packed bytes.Buffer
	zipper, err := gzip.NewWriterLevel(&packed, gzip.NoCompression)
	must(t, err)
	w := tar.NewWriter(io.MultiWriter(&plain, zipper))
	for _, i := range rng.Perm(100) {
		name := fmt.Sprint("part-", i)
		want[name] = strings.Repeat(name, i%3*smallMember/5)
		must(t, w.WriteHeader(&tar.Header{Name: name, Size: int64(len(want[name]))}))
		_, err := io.WriteString(w, want[name])
		must(t, err)
	}
	must(t, errors.Join(w.Close(), zipper.Close()))
	mach := testMachine(t)
	for passes, data := range map[int][]byte{1: plain.Bytes(), maxPasses + 2: packed.Bytes()} {
		got, read, err := unpack(mach, Tar, data)
		if err != nil || !maps.Equal(got, want) || read > passes*len(data)+100 || mach.Free() != mach.Memory() {
			t.Errorf("%d members after %d bytes, where %d passes over %d are enough: %v", len(got), read, passes, len(data), err)
		}
	}
}

// FuzzZip wants what is read to be what the standard library reads.
func FuzzZip(f *testing.F) {
	data, _ := sampleZip(f, 0)
	f.Add(data)
	mach := testMachine(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		got, _, err := unpack(mach, Zip, data)
		if err != nil {
			if !errors.As(err, new(*ingest.Error)) && !errors.As(err, new(*scan.MemoryError)) {
				t.Fatal(err)
			}
			return
		}
		library, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
		if err != nil {
			return
		}
		for _, file := range library.File {
			ours, found := got[file.Name]
			if member, err := file.Open(); found && err == nil && !file.Mode().IsDir() {
				if theirs, err := io.ReadAll(io.LimitReader(member, 1<<20)); err == nil && ours != string(theirs) {
					t.Fatalf("%s holds %q, and we read %q", file.Name, theirs, ours)
				}
			}
		}
	})
}
