package verify

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// cliques checks that each row is a maximal clique, and that no two are equal. It takes them in
// sorted order, in which repeats are adjacent and so are most of the lists that they need.
func (c *checker) cliques() error {
	if countOnly, _ := c.result.Claim("count-only"); countOnly == "true" {
		return c.count()
	}
	rows, err := c.sortedCliques()
	if err != nil {
		return err
	}
	defer rows.Remove()
	lists, err := c.allLists()
	if err != nil {
		return err
	}
	defer lists.close()
	sorted := scan.SplitBytes(c.mach, rows.Scan(), 0)
	defer sorted.Close()
	var previous []byte
	var clique []uint32
	var count, done int64
	sizes := map[int]int64{}
	for record, ok := sorted.Next(); ok && c.mach.Err() == nil; record, ok = sorted.Next() {
		members, row := record[:len(record)-rowBytes], binary.BigEndian.Uint64(record[len(record)-rowBytes:])
		if bytes.Equal(members, previous) {
			return refute("row %d repeats an earlier clique", row)
		}
		previous, clique = append(previous[:0], members...), clique[:0]
		for member := range slices.Chunk(members[:len(members)-4], 4) {
			clique = append(clique, binary.BigEndian.Uint32(member))
		}
		if err := checkClique(lists, clique, row); err != nil {
			return err
		}
		count, done = count+1, done+int64(len(record))+1
		sizes[len(clique)]++
		c.mach.SetProgress(done, rows.Len())
	}
	c.proven("each of the %d rows is a maximal clique, and is listed once", count)
	c.unproven("that no maximal clique is missing")
	return c.checkCliqueClaims(count, sizes)
}

const rowBytes = 8

// sortedCliques returns each row as its vertices in order, then none, then its number.
func (c *checker) sortedCliques() (*scan.File[byte], error) {
	out := scan.Create[byte](c.mach)
	defer out.Close()
	rows := emsort.NewBytes(c.mach, c.part(2))
	defer rows.Close()
	var clique []uint32
	var record []byte
	var row uint64
	if err := c.eachRow(func(vertices []uint32, _ uint64) error {
		clique, record, row = append(clique[:0], vertices...), record[:0], row+1
		slices.Sort(clique)
		for _, v := range append(clique, none) {
			record = binary.BigEndian.AppendUint32(record, v)
		}
		record = binary.BigEndian.AppendUint64(record, row)
		rows.Put(record)
		return rows.Err()
	}); err != nil {
		return nil, err
	}
	sorted := rows.Sort()
	defer sorted.Close()
	for record, ok := sorted.Next(); ok; record, ok = sorted.Next() {
		scan.PutBytes(out, record)
	}
	return out.Finish()
}

func (c *checker) allLists() (*lists, error) {
	arcs := emsort.New[uint64](c.mach, c.part(2))
	defer arcs.Close()
	if err := scan.Each(c.graph.ScanUndirected(c.part(1)), func(edges []uint64) error {
		for _, edge := range edges {
			arcs.Put(edge)
			arcs.Put(scan.Swap(edge))
		}
		return arcs.Err()
	}); err != nil {
		return nil, err
	}
	return c.storeLists(arcs.Sort(), 3*c.part(4))
}

func checkClique(lists *lists, clique []uint32, row uint64) error {
	if len(clique) == 0 {
		return refute("row %d is empty", row)
	}
	var fewestFrom, fewestTo int64
	for i, u := range clique {
		from, to := lists.of(u)
		if i == 0 || to-from < fewestTo-fewestFrom {
			fewestFrom, fewestTo = from, to
		}
		for _, v := range clique[i+1:] {
			if from = lists.search(from, to, v); from == to || lists.at(from) != v {
				return refute("row %d is not a clique: %v and %v are not adjacent", row, vertex(u), vertex(v))
			}
		}
	}
	for i := fewestFrom; i < fewestTo; i++ {
		w := lists.at(i)
		if _, member := slices.BinarySearch(clique, w); !member && !slices.ContainsFunc(clique, func(u uint32) bool { return !lists.adjacent(u, w) }) {
			return refute("row %d is not maximal: %v is adjacent to all of it", row, vertex(w))
		}
	}
	return nil
}

func (c *checker) checkCliqueClaims(count int64, sizes map[int]int64) error {
	minSize, err := c.number("min-size")
	if err != nil {
		return err
	}
	var histogram []string
	for _, size := range slices.Sorted(maps.Keys(sizes)) {
		if int64(size) < minSize {
			return refute("the file claims min-size=%d, but has a clique of %d", minSize, size)
		}
		histogram = append(histogram, fmt.Sprintf("%d:%d", size, sizes[size]))
	}
	if err := c.expect("count", count); err != nil {
		return err
	}
	return c.expect("sizes", strings.Join(histogram, ","))
}
