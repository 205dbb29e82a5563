package textgraph

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
	"github.com/emgraph/emgraph/scan"
)

const (
	// maxNodeKeys is how many keys of the nodes are tried as the one that links refer to.
	maxNodeKeys = 6
	// endTag marks the end of a link among the values of those keys, and sorts after them.
	endTag = maxNodeKeys
)

// nodeLink keeps the nodes and the links of a document on scratch. Only all of them together show
// how links refer to nodes: by id, by the value of another key, or by position, as in D3.
type nodeLink struct {
	*parser
	keys     [][]byte           // the likeliest first; nil stands for the first item of a list
	lacking  [maxNodeKeys]bool  // some node has no such key
	values   *scan.Writer[byte] // for each node and key: the key's number, then the value if it has one
	ends     *scan.Writer[byte] // a source, then its target
	count    int64              // of the nodes
	longest  int
	position uint64 // the largest end, or the largest number of all if some end is no position
	record   []byte
}

func newNodeLink(p *parser) *nodeLink {
	return &nodeLink{parser: p, values: scan.Create[byte](p.mach), ends: scan.Create[byte](p.mach)}
}

func (n *nodeLink) close() {
	if n != nil {
		n.values.Close()
		n.ends.Close()
	}
}

// keyRank is lower for a key that is likelier to name a node.
func keyRank(key []byte) int {
	name := strings.ToLower(string(key))
	switch at := slices.Index([]string{"id", "key", "name", "label"}, name); {
	case at >= 0:
		return at
	case strings.HasSuffix(name, "id"):
		return rankOtherID
	}
	return rankOther
}

const (
	rankName    = 2
	rankOtherID = 4
	rankOther   = 5
)

func (n *nodeLink) addNode(members []textrow.JSONMember) error {
	if n.count == 0 {
		n.chooseKeys(members)
	}
	n.count++
	if n.count > textrow.MaxDeclared {
		return fmt.Errorf("more than the limit of %d nodes", uint64(textrow.MaxDeclared))
	}
	for at, key := range n.keys {
		id, ok := textrow.JSONID(textrow.MemberNamed(members, key), keyRank(key) == 0)
		if err := ingest.CheckID(id); err != nil && ok && keyRank(key) == 0 {
			return err
		} else if err != nil {
			id, n.lacking[at] = nil, true
		}
		n.record, n.longest = append(append(n.record[:0], byte(at)), id...), max(n.longest, len(id))
		scan.PutBytes(n.values, n.record)
	}
	return nil
}

func (n *nodeLink) chooseKeys(members []textrow.JSONMember) {
	for _, m := range members {
		if _, ok := textrow.JSONID(m.Value, keyRank(m.Key) == 0); ok {
			n.keys = append(n.keys, bytes.Clone(m.Key))
		}
		if m.Key == nil {
			break
		}
	}
	slices.SortStableFunc(n.keys, func(a, b []byte) int { return keyRank(a) - keyRank(b) })
	n.keys = slices.Clone(n.keys[:min(len(n.keys), maxNodeKeys)])
}

func (n *nodeLink) addLink(source, target []byte, numbers bool) error {
	for _, id := range [2][]byte{source, target} {
		number, ok := ingest.Number(id)
		if !ok || !numbers {
			number = math.MaxUint64
		}
		n.position, n.longest = max(n.position, number), max(n.longest, len(id))
		scan.PutBytes(n.ends, id)
	}
	return nil
}

// resolve adds the nodes and the links. It costs one sort of their ids.
func (n *nodeLink) resolve() error {
	values, err := n.values.Finish()
	if err != nil {
		return err
	}
	defer values.Remove()
	ends, err := n.ends.Finish()
	if err != nil {
		return err
	}
	defer ends.Remove()
	if n.count == 0 {
		return n.eachLink(ends, n.addByID)
	} else if n.sides != [2]string{} {
		return n.noSides()
	}
	fits, err := n.matchKeys(values, ends)
	if err != nil {
		return err
	}
	best := 0
	for at, fit := range fits {
		if fit.better(fits[best]) {
			best = at
		}
	}
	byID := len(fits) > 0 && fits[best].exact() && (keyRank(n.keys[best]) < rankName || keyRank(n.keys[best]) == rankOtherID && !fits[best].repeats)
	switch {
	case !byID && n.position < uint64(n.count):
		return n.addByPosition(values, ends)
	case len(fits) == 0 || fits[best].matched == 0 && ends.Len() > 0:
		return ingest.Errorf(n.lines.Name(), 0, "the ends of the links are neither ids of the nodes nor their positions: give --columns with the keys of the ends, or remove the nodes")
	case n.lacking[best]:
		return ingest.Errorf(n.lines.Name(), 0, "the links refer to nodes by %s, and some node has none", ingest.Quote(n.keys[best]))
	case fits[best].missing > 0:
		n.warnf(0, "%d ends of links, such as %s, are not among the nodes, and are added to them", fits[best].missing, fits[best].example)
	case fits[best].repeats:
		n.warnf(0, "several nodes have the same %s, and are read as one", ingest.Quote(n.keys[best]))
	}
	err = n.eachValue(values, func(key int, id []byte) error {
		if key != best {
			return nil
		}
		return n.sink.ExactVertex(id)
	})
	if err != nil {
		return err
	}
	return n.eachLink(ends, n.addByID)
}

func (n *nodeLink) addByID(source, target []byte) error {
	return ingest.Blame(n.lines.Name(), n.recordEdge(source, target, false))
}

func (n *nodeLink) eachValue(values *scan.File[byte], visit func(key int, id []byte) error) error {
	return eachRecord(scan.SplitBytes(n.mach, values.Scan(), n.longest+1), func(record []byte) error { return visit(int(record[0]), record[1:]) })
}

func (n *nodeLink) eachLink(ends *scan.File[byte], visit func(source, target []byte) error) error {
	var source []byte
	return eachRecord(scan.SplitBytes(n.mach, ends.Scan(), n.longest+1), func(id []byte) error {
		if len(source) == 0 {
			source = append(source, id...)
			return nil
		}
		err := visit(source, id)
		source = source[:0]
		return err
	})
}

// keyFit says how the values of one key of the nodes meet the distinct ends of the links.
type keyFit struct {
	matched, missing int64
	repeats          bool // two nodes have the same value
	example          string
}

func (f keyFit) exact() bool { return f.missing == 0 }

// better reports whether a later key is to be taken in the place of an earlier one.
func (f keyFit) better(earlier keyFit) bool { return !f.repeats && f.missing < earlier.missing }

// matchKeys sorts the values of the keys together with the ends, and counts where they meet.
func (n *nodeLink) matchKeys(values, ends *scan.File[byte]) ([]keyFit, error) {
	longest := int64(n.longest + 3)
	shares, err := n.mach.Divide(scan.Need{Least: 4*int64(n.mach.BlockSize()) + 3*longest}, n.mach.Streams(1), scan.Exactly(2*longest))
	if err != nil {
		return nil, err
	}
	sorter := emsort.NewBytes(n.mach, shares[0])
	defer sorter.Close()
	put := func(tag int, id []byte) error {
		if len(id) > 0 {
			n.record = append(append(binary.BigEndian.AppendUint16(n.record[:0], uint16(len(id))), id...), byte(tag))
			sorter.Put(n.record)
		}
		return sorter.Err()
	}
	if err := n.eachValue(values, put); err != nil {
		return nil, err
	}
	if err := n.eachLink(ends, func(source, target []byte) error { return errors.Join(put(endTag, source), put(endTag, target)) }); err != nil {
		return nil, err
	}
	fits := make([]keyFit, len(n.keys))
	var id []byte
	var seen [endTag + 1]bool
	return fits, eachRecord(sorter.Sort(), func(record []byte) error {
		next, tag := record[2:len(record)-1], record[len(record)-1]
		if !bytes.Equal(next, id) {
			id, seen = append(id[:0], next...), [endTag + 1]bool{}
		}
		for key := range fits {
			switch fit := &fits[key]; {
			case tag != endTag || seen[endTag]:
				fit.repeats = fit.repeats || int(tag) == key && seen[key]
			case seen[key]:
				fit.matched++
			case fit.missing == 0:
				fit.missing, fit.example = 1, ingest.Quote(id)
			default:
				fit.missing++
			}
		}
		seen[tag] = true
		return nil
	})
}

// addByPosition reads the ends as positions among the nodes, which keep their ids or names.
func (n *nodeLink) addByPosition(values, ends *scan.File[byte]) error {
	labels := newVertexLabels(n.mach)
	defer labels.close()
	labels.sparse = true
	var position uint32
	label := func(name []byte) {
		if len(name) == 0 {
			name = strconv.AppendUint(nil, uint64(position), 10)
		}
		labels.add(position, name)
		position++
	}
	var err error
	if len(n.keys) > 0 && (keyRank(n.keys[0]) < rankOther || n.keys[0] == nil) {
		err = n.eachValue(values, func(key int, name []byte) error {
			if key == 0 {
				label(name)
			}
			return nil
		})
	}
	for err == nil && int64(position) < n.count {
		label(nil)
	}
	pairs := scan.Create[uint64](n.mach)
	defer pairs.Close()
	err = cmp.Or(err, n.eachLink(ends, func(source, target []byte) error {
		u, _ := smallNumber(source)
		v, _ := smallNumber(target)
		pairs.Put(scan.Pair(u, v))
		if n.mirrored && u != v {
			pairs.Put(scan.Pair(v, u))
		}
		return nil
	}))
	if err != nil {
		return err
	}
	edges, err := pairs.Finish()
	if err != nil {
		return err
	}
	defer edges.Remove()
	n.mirrored = false // the pairs have both directions already
	return n.addLabelled(labels, 0, edges)
}
