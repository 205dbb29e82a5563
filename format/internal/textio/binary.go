package textio

import (
	"bytes"
	"strings"
)

// Binary says what the file is and how to convert it, if it is no text. The separator, if it is not
// zero, is a control character that text may have.
func (l *Lines) Binary(separator byte) string {
	const (
		spreadsheet = "a spreadsheet (xlsx, xls or ods): save the sheet of edges as CSV"
		twice       = "compressed twice: decompress it once"
		pickle      = "a Python pickle: load it in Python, and save the edges with networkx.write_edgelist(graph, OUT, data=False) or frame.to_csv(OUT, index=False)"
		rData       = "a file of R: load it there, and save the edges with write.csv(edges, OUT, row.names=FALSE)"
		picture     = "a picture, not a graph"
	)
	head := l.Head()
	controls := 0
	for _, c := range head {
		// Hive separates fields by \x01, and ASCII has separators of its own from \x1c on.
		if c < 0x1a && (c < '\t' || c > '\r') && c != 1 && (c != separator || c == 0) {
			controls++
		}
	}
	for _, form := range [][2]string{
		{"\xd0\xcf\x11\xe0", spreadsheet},
		{"7z\xbc\xaf", "a 7-Zip archive: unpack it"},
		{"Rar!\x1a", "a RAR archive: unpack it"},
		{"\x04\x22\x4d\x18", "compressed with LZ4: pipe it through lz4 -dc"},
		{"\x1f\x9d", "compressed with compress: pipe it through zcat"},
		{"\xff\x06\x00\x00sNaPpY", "compressed with Snappy: decompress it first"},
		{"\x1f\x8b", twice}, {"\x28\xb5\x2f\xfd", twice}, {"\xfd7zXZ", twice},
		{"%PDF-", "a PDF document, not a graph"},
		{"\x89PNG", picture}, {"\xff\xd8\xff", picture},
		{"SQLite format 3\x00", "an SQLite database: export the edges with sqlite3 -csv"},
		{"PGDMP\x01", "a dump of PostgreSQL: restore it, and export the edges with COPY ... TO ... CSV HEADER"},
		{"\x89HDF", "an HDF5 file: write the edges as CSV or Parquet"},
		{"MATLAB 5.0", "a MATLAB file: write the matrix as Matrix Market, with scipy.io.mmwrite"},
		{"MATLAB 7.3", "a MATLAB file: save the edges there with writematrix"},
		{"Obj\x01", "an Avro file: convert it to Parquet, such as with polars.read_avro(IN).write_parquet(OUT)"},
		{"SEQ\x06", "a SequenceFile of Hadoop: convert it to text with hadoop fs -text"},
		{"\x80\x02", pickle}, {"\x80\x03", pickle}, {"\x80\x04", pickle}, {"\x80\x05", pickle},
		{"(lp0\n", pickle}, {"(dp0\n", pickle}, {"ccopy_reg\n", pickle},
		{"X\n\x00\x00\x00", rData}, {"RDX2\nX\n", rData}, {"RDX3\nX\n", rData},
		{"<stata_dta>", "a Stata file: convert it, such as with pandas.read_stata(IN).to_csv(OUT, index=False)"},
		{"\xe2\x9b\xbe gt", "a file of graph-tool: save it there as GraphML, with graph.save(\"OUT.graphml\")"},
		{"nkbg00", "a binary graph of NetworKit: save it there with writeGraph(graph, OUT, Format.EdgeListTabZero)"},
	} {
		if bytes.HasPrefix(head, []byte(form[0])) {
			return form[1]
		}
	}
	switch {
	case controls == 0, l.transcoded:
	case bytes.HasPrefix(head, []byte("ORC")):
		return "an ORC file: convert it to Parquet, such as with pyarrow.parquet.write_table(pyarrow.orc.read_table(IN), OUT)"
	case bytes.HasPrefix(head[min(len(head), 8):], []byte("DUCK")):
		return "a DuckDB database: export the edges with COPY edges TO 'OUT.parquet'"
	case controls < 3 || controls < len(head)/32 || isCutText(head):
	case strings.HasSuffix(l.name, ".graph"):
		return "binary, as a graph of WebGraph's is: put its .properties file beside it"
	default:
		return "binary, not text, and of no format that is read: save the edges as CSV or Parquet with the program that wrote it"
	}
	return ""
}

// isCutText reports whether lines of text are followed by zeros, as after a crash. The error of
// the first such line is the clearer one.
func isCutText(head []byte) bool {
	text, _, _ := bytes.Cut(head, []byte{0})
	return bytes.Count(text, []byte("\n")) >= 2 && !bytes.ContainsFunc(text, func(r rune) bool { return r < '\t' })
}
