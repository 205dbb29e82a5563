package format

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"math"
	"path/filepath"

	"github.com/emgraph/emgraph/scan"
)

const (
	formatName    = "emgraph"
	formatVersion = 1

	manifestName = "manifest.json"
	edgesName    = "edges.arrow"
	verticesName = "vertices.arrow"

	maxVertices     = math.MaxUint32
	maxManifestSize = 64 << 10
)

type manifest struct {
	Format       string   `json:"format"`
	Version      int      `json:"version"`
	Vertices     int64    `json:"vertices"`
	Edges        int64    `json:"edges"`
	Directed     bool     `json:"directed"`
	NumericIDs   bool     `json:"numeric_ids"`
	Fingerprint  string   `json:"fingerprint"`
	EdgesFile    fileSeal `json:"edges_file"`
	VerticesFile fileSeal `json:"vertices_file"`
	Checksum     uint32   `json:"crc32c"` // of the values above, as sum prints them

	// DeclaredDirected is outside the checksum, so that readers which do not know the key accept the
	// manifest.
	DeclaredDirected bool `json:"declared_directed,omitempty"`
}

type fileSeal struct {
	Bytes    int64  `json:"bytes"`
	Checksum uint32 `json:"crc32c"`
}

func (m manifest) sum() uint32 {
	values := fmt.Appendln(nil, m.Format, m.Version, m.Vertices, m.Edges, m.Directed, m.NumericIDs, m.Fingerprint,
		m.EdgesFile.Bytes, m.EdgesFile.Checksum, m.VerticesFile.Bytes, m.VerticesFile.Checksum)
	return crc32.Checksum(values, crc32.MakeTable(crc32.Castagnoli))
}

func (m manifest) write(dir *scan.OutputDir) error {
	m.Format, m.Version = formatName, formatVersion
	m.Checksum = m.sum()
	out, err := dir.Create(manifestName)
	if err != nil {
		return err
	}
	defer out.Close()
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(m); err != nil {
		return err
	}
	return out.Commit()
}

func readManifest(mach *scan.Machine, dir string) (m manifest, err error) {
	path := filepath.Join(dir, manifestName)
	in, err := mach.Open(path)
	if err != nil {
		return m, err
	}
	data, err := io.ReadAll(io.LimitReader(in.Reader(), maxManifestSize))
	if err := errors.Join(err, in.Close()); err != nil {
		return m, err
	}
	return parseManifest(path, data)
}

func parseManifest(path string, data []byte) (m manifest, err error) {
	// A later version may give other keys other types, so a failure counts only after these two.
	err = json.Unmarshal(data, &m)
	switch {
	case m.Format == formatName && m.Version > formatVersion:
		return m, badInput(path, 0, "the graph has format version %d, and this emgraph reads up to version %d: use a newer emgraph", m.Version, formatVersion)
	case err != nil:
		return m, badInput(path, 0, "the manifest is damaged: %w", err)
	case m.Format != formatName:
		return m, badInput(path, 0, "not the manifest of an emgraph graph")
	case m.Checksum != m.sum() || m.Vertices < 0 || m.Vertices > maxVertices || m.Edges < 0:
		return m, badInput(path, 0, "the manifest is damaged: its checksum does not match")
	}
	return m, nil
}

// IsStored reports whether path is a directory of the kind that [Open] takes, whole or damaged.
func IsStored(mach *scan.Machine, path string) (bool, error) {
	dir := mach.FindDir(path)
	info, err := mach.FS().Stat(dir)
	if errors.Is(err, fs.ErrNotExist) || err == nil && !info.IsDir() {
		return false, nil
	}
	var entries []fs.DirEntry
	if err == nil {
		entries, err = mach.FS().ReadDir(dir)
	}
	if err != nil {
		return false, &scan.IOError{Op: "read", Path: path, Input: true, Err: err}
	}
	ours := 0
	for _, entry := range entries {
		if name := entry.Name(); name == manifestName || name == edgesName || name == verticesName {
			ours++
		}
	}
	return ours >= 2 || ours == 1 && filepath.Ext(filepath.Clean(path)) == ".emg", nil
}
