package numbering

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/maphash"
	"math"
	"strconv"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/scan"
)

const (
	longestNumber = 20
	waitingBytes  = 1 << 10
	// A dictionary starts at firstDictionary bytes, and each next one is larger, up to its share.
	firstDictionary = 16 << 20
	maxDictionary   = 1 << 30
	// probeMark, in the place of a label's position, marks a number that also occurs with leading
	// zeros. The rest of the place is the length of that spelling.
	probeMark = 1 << 63
)

// spans is the input cut into spans whose distinct labels fit in M. Only those are sorted, not
// every end of every edge.
type spans struct {
	Labels *scan.File[byte]     // the distinct ones of each span, as they first appear
	Edges  *scan.File[uint64]   // pairs of positions among the labels of their span
	Sizes  *scan.File[[2]int64] // the labels and the edges of each span
	Most   int                  // labels in one span
}

// Remove frees the files.
func (s spans) Remove() {
	s.Labels.Remove()
	s.Edges.Remove()
	s.Sizes.Remove()
}

// fromText numbers ids of which some are not numbers. All count as text then.
func (n *Numbered) fromText(mach *scan.Machine, c *Collected, warn func(string)) error {
	n.Longest = max(c.Longest, longestNumber)
	if _, err := mach.Divide(scan.Exactly(12*int64(n.Longest)), mach.Streams(24)); err != nil {
		return err
	}
	s, err := scan.Memoize(mach, c.key("spans"), func() (spans, error) { return cutSpans(mach, c, n.Longest) })
	defer s.Remove()
	if err != nil {
		return err
	}
	c.Remove()
	vertices, err := n.numberLabels(mach, s.Labels, warn)
	if err != nil {
		return err
	}
	n.Edges, err = s.rename(mach, vertices, c.Directed)
	return err
}

// spanWriter fills spans.
type spanWriter struct {
	labels     *scan.Writer[byte]
	edges      *scan.Writer[uint64]
	sizes      *scan.Writer[[2]int64]
	known      dictionary
	size, full int64 // of the dictionary in bytes, now and at most
	average    int64 // length of a label
	longest    int
	earlier    int64 // edges in finished spans
	most       int
	err        error

	// The ends of the next few edges wait here, to be looked up together.
	waiting []byte
	lengths []int
	hashes  []uint64
}

func cutSpans(mach *scan.Machine, c *Collected, longest int) (s spans, err error) {
	w := &spanWriter{
		labels: scan.Create[byte](mach), edges: scan.Create[uint64](mach), sizes: scan.Create[[2]int64](mach),
		known: dictionary{mem: mach.Account(), seed: maphash.MakeSeed()}, longest: longest,
	}
	defer w.close()
	ids := c.TextIDs + 2*(c.Narrow.Len()+c.Wide.Len())
	w.average = (c.Text.Len()+16*c.Narrow.Len()+40*c.Wide.Len())/ids + 1
	shares, err := mach.Divide(scan.Need{Most: min(ids*(w.average+labelOverhead), maxDictionary)}, mach.Streams(1), scan.Exactly(int64(4*longest+4*labelOverhead)))
	if err != nil {
		return s, err
	}
	w.full = shares[0]
	w.size = min(w.full, firstDictionary)
	w.reset()

	digits := make([]byte, 0, longestNumber)
	err = c.eachNumeric(mach, func(u, v uint64) {
		w.addEnd(strconv.AppendUint(digits, u, 10))
		w.addEnd(strconv.AppendUint(digits, v, 10))
	})
	text := scan.SplitBytes(mach, c.Text.drain(mach, 0), longest)
	defer text.Close()
	for id, ok := text.Next(); ok; id, ok = text.Next() {
		w.addEnd(id)
	}
	w.flush()
	if w.err == nil {
		w.endSpan()
	}
	var errs [3]error
	s.Labels, errs[0] = w.labels.Finish()
	s.Edges, errs[1] = w.edges.Finish()
	s.Sizes, errs[2] = w.sizes.Finish()
	s.Most = w.most
	if err = cmp.Or(err, w.err, text.Err(), cmp.Or(errs[:]...)); err != nil {
		s.Remove()
	}
	return s, err
}

// reset starts a dictionary that has room for any one edge.
func (w *spanWriter) reset() {
	labels := w.size / (w.average + labelOverhead)
	w.err = w.known.reset(int(labels)+2, int(labels*w.average)+2*w.longest)
}

// addEnd takes sources and targets in turn.
func (w *spanWriter) addEnd(label []byte) {
	w.waiting, w.lengths, w.hashes = append(w.waiting, label...), append(w.lengths, len(label)), append(w.hashes, w.known.hash(label))
	if len(w.hashes)%2 == 0 && len(w.waiting) >= waitingBytes {
		w.flush()
	}
}

func (w *spanWriter) flush() {
	if w.err == nil {
		w.known.warm(w.hashes)
	}
	for i, rest := 1, w.waiting; i < len(w.hashes) && w.err == nil; i += 2 {
		source, target := rest[:w.lengths[i-1]], rest[w.lengths[i-1]:][:w.lengths[i]]
		rest = rest[len(source)+len(target):]
		if !w.known.holds(2, len(source)+len(target)) {
			w.endSpan()
			w.size = min(8*w.size, w.full)
			w.reset()
		}
		if w.err == nil {
			w.edges.Put(scan.Pair(w.position(source, w.hashes[i-1]), w.position(target, w.hashes[i])))
		}
	}
	w.waiting, w.lengths, w.hashes = w.waiting[:0], w.lengths[:0], w.hashes[:0]
}

func (w *spanWriter) position(label []byte, hash uint64) uint32 {
	position, added := w.known.number(label, hash)
	if added {
		scan.PutBytes(w.labels, label)
	}
	return position
}

func (w *spanWriter) endSpan() {
	w.sizes.Put([2]int64{int64(w.known.len()), w.edges.Len() - w.earlier})
	w.earlier, w.most = w.edges.Len(), max(w.most, w.known.len())
}

func (w *spanWriter) close() {
	w.labels.Close()
	w.edges.Close()
	w.sizes.Close()
	w.known.close()
}

// sortLabels drains labels into sorted records: the label's length, the label, and its position.
func sortLabels(mach *scan.Machine, labels *scan.File[byte], longest int) scan.BytesStream {
	share, _ := unevenShares(mach)
	return emsort.ResumeBytes(mach, share, []any{"labels", labels.Fingerprint()}, func(sorter *emsort.BytesSorter) error {
		return putLabels(scan.SplitBytes(mach, drain(mach, labels), longest), sorter)
	})
}

func putLabels(in scan.BytesStream, sorter *emsort.BytesSorter) error {
	defer in.Close()
	var record []byte
	put := func(label []byte, position uint64) {
		record = append(binary.BigEndian.AppendUint16(record[:0], uint16(len(label))), label...)
		record = binary.BigEndian.AppendUint64(record, position)
		sorter.Put(record)
	}
	var position uint64
	for label, ok := in.Next(); ok; label, ok = in.Next() {
		put(label, position)
		position++
		if label[0] == '0' && len(label) > 1 {
			if value, ok := ingest.Digits(label); ok {
				var digits [longestNumber]byte
				put(strconv.AppendUint(digits[:0], value, 10), probeMark|uint64(len(label)))
			}
		}
	}
	return in.Err()
}

// distinctLabels is the labels in the order of their vertices.
type distinctLabels struct {
	File  *scan.File[byte]
	Count int64
	Twins string // the warning of a number that also occurs with leading zeros, if any
}

// numberLabels drains labels. It writes each distinct one, and returns for every position its vertex,
// in order.
func (n *Numbered) numberLabels(mach *scan.Machine, labels *scan.File[byte], warn func(string)) (scan.Stream[[2]uint64], error) {
	defer labels.Remove()
	// The distinct labels come of the pass that fills the sort, so they have a memo of their own.
	var distinct distinctLabels
	fingerprint := labels.Fingerprint()
	memo := mach.Memo("distinct labels", fingerprint)
	if _, err := memo.Load(&distinct); err != nil {
		return nil, err
	}
	fill := func(in *emsort.Input[[2]uint64]) (err error) {
		distinct.File.Remove()
		if distinct, err = numberSorted(mach, sortLabels(mach, labels, n.Longest), in); err != nil {
			return err
		}
		return memo.Save(&distinct, false)
	}
	vertices := emsort.Resume(mach, []any{"vertices of labels", fingerprint}, fill)
	if vertices.Err() == nil && distinct.File == nil { // the sort was kept, and the labels were lost
		vertices.Close()
		vertices = emsort.Resume(mach, nil, fill)
	}
	n.Labels, n.Vertices = distinct.File, distinct.Count
	if err := vertices.Err(); err != nil {
		vertices.Close()
		return nil, err
	}
	if distinct.Twins != "" {
		warn(distinct.Twins)
	}
	return vertices, nil
}

// numberSorted fills a sort with the position and the vertex of each of the records of sortLabels.
func numberSorted(mach *scan.Machine, sorted scan.BytesStream, in *emsort.Input[[2]uint64]) (distinct distinctLabels, err error) {
	defer sorted.Close()
	labels := scan.Create[byte](mach)
	defer labels.Close()
	// The last merge of this sort leaves room for the vertices of one span.
	byPosition := in.Use(emsort.New[[2]uint64](mach, min(restShare(mach, 0), mach.Memory()/2)))
	var last []byte
	var count uint64
	for record, ok := sorted.Next(); ok; record, ok = sorted.Next() {
		label, position := record[2:len(record)-8], binary.BigEndian.Uint64(record[len(record)-8:])
		repeated := bytes.Equal(label, last)
		if position >= probeMark {
			if repeated && distinct.Twins == "" {
				padded := append(bytes.Repeat([]byte("0"), int(position-probeMark)-len(label)), label...)
				distinct.Twins = fmt.Sprintf("the ids %s and %s both occur, and are different vertices", ingest.Quote(padded), ingest.Quote(label))
			}
			continue
		}
		if !repeated {
			count++
			if count > math.MaxUint32 {
				return distinct, ErrTooManyVertices
			}
			last = append(last[:0], label...)
			scan.PutBytes(labels, label)
		}
		byPosition.Put([2]uint64{position, count - 1})
	}
	if err := sorted.Err(); err != nil {
		return distinct, err
	}
	distinct.Count = int64(count)
	distinct.File, err = labels.Finish()
	return distinct, err
}

// rename returns the edges between vertices. It closes vertices, the result of numberLabels.
func (s *spans) rename(mach *scan.Machine, vertices scan.Stream[[2]uint64], directed bool) (*scan.File[uint64], error) {
	vertex, edge := scan.NewCursor(vertices), scan.NewCursor(drain(mach, s.Edges))
	defer vertex.Close()
	defer edge.Close()
	mem := mach.Account()
	defer mem.Release()
	vertexAt, err := scan.Alloc[uint32](mem, s.Most)
	if err != nil {
		return nil, err
	}
	out := scan.Create[uint64](mach)
	defer out.Close()
	err = scan.Each(s.Sizes.Drain(), func(sizes [][2]int64) error {
		for _, size := range sizes {
			for position := int64(0); position < size[0] && vertex.Valid(); position++ {
				vertexAt[position] = uint32(vertex.Value()[1])
				vertex.Advance()
			}
			for left := size[1]; left > 0 && edge.Valid(); left-- {
				putEdge(out, directed, vertexAt[scan.Hi(edge.Value())], vertexAt[scan.Lo(edge.Value())])
				edge.Advance()
			}
		}
		return cmp.Or(vertex.Err(), edge.Err())
	})
	if err != nil {
		return nil, err
	}
	return out.Finish()
}
