package dataset

import (
	"bytes"
	"maps"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/table"
)

// Fixed returns the names and values of the columns that the folders of a Hive table give a part, as
// in "year=2020/kind=a/part-0", or that a log does. They are the folders of that form directly above
// it. An empty value is null.
func (p Part) Fixed() (columns [][2]string) {
	unescape := func(text string) string {
		if plain, err := url.PathUnescape(text); err == nil {
			return plain
		}
		return text
	}
	for _, folder := range slices.Backward(strings.Split(path.Dir(p.partition), "/")) {
		name, value, ok := strings.Cut(folder, "=")
		if !ok || name == "" {
			break
		}
		if !p.logged && (value == "__HIVE_DEFAULT_PARTITION__" || value == "NULL") {
			value = ""
		}
		columns = append(columns, [2]string{unescape(name), unescape(value)})
	}
	slices.Reverse(columns)
	return columns
}

func isPartitioned(file string) bool { return strings.Index(path.Base(path.Dir(file)), "=") > 0 }

// partitionOf writes the values that a log gives as [Part.Fixed] reads them.
func partitionOf(values map[string]string) (folders string) {
	escape := func(text string) string { return strings.ReplaceAll(url.PathEscape(text), "=", "%3D") }
	for _, name := range slices.Sorted(maps.Keys(values)) {
		folders += escape(name) + "=" + escape(values[name]) + "/"
	}
	return folders
}

// appendHiveParts adds files that share some facts, and that may be in Hive's folders.
func appendHiveParts(parts []Part, files []string, facts *Facts) []Part {
	for _, file := range files {
		parts = append(parts, Part{Path: file, partition: file, Facts: facts})
	}
	facts.Schema.Types = inferTypes(parts[len(parts)-len(files):])
	return parts
}

// inferTypes judges each column of partitions by all its values, since Hive's folders record no type.
func inferTypes(parts []Part) map[string]string {
	// A table has few such columns. The limit keeps folders of any other names from filling memory.
	const mostColumns = 100
	types := map[string]string{}
	for _, part := range parts {
		for _, column := range part.Fixed() {
			name := strings.ToLower(column[0])
			_, whole := ingest.Number(bytes.TrimPrefix(ingest.Canonical(nil, []byte(column[1])), []byte("-")))
			switch known := types[name] != ""; {
			case column[1] == "", !known && len(types) == mostColumns:
			case !whole:
				types[name] = "string"
			case !known:
				types[name] = table.InferredNumber
			}
		}
	}
	return types
}
