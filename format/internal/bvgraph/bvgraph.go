// Package bvgraph reads the BV format of Boldi and Vigna, "The WebGraph Framework I: Compression
// Techniques" (2004), in one scan and without its file of offsets.
//
// The successors of each vertex follow those of the one before, in a stream of bits. A list is its
// length, then the runs that it copies from one of the last few lists, then intervals of
// consecutive vertices, then the gaps between the rest. So a reader keeps a window of lists.
package bvgraph

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/scan"
)

const (
	maxWindow = 4096
	// besideBytes of lists are not charged to M.
	besideBytes = 2 << 20
	sinkBatch   = 1024
)

// parameters are what a file of properties says about its graph.
type parameters struct {
	nodes, arcs, window, leastInterval uint64
	// The code of each field of a list.
	degree, reference, blockCount, block, interval, residual code
}

func parseParameters(properties map[string]string) (p parameters, err error) {
	number := func(key, missing string, least, most uint64) uint64 {
		text := cmp.Or(properties[key], missing)
		value, bad := strconv.ParseUint(text, 10, 64)
		if err == nil && (bad != nil || value < least || value > most) {
			err = fmt.Errorf("its properties give %s as %s, and it must be a number from %d to %d", key, ingest.Quote([]byte(text)), least, most)
		}
		return value
	}
	if class := properties["graphclass"]; !strings.HasSuffix(class, "BVGraph") {
		return p, fmt.Errorf("its class is %s, and only BVGraph is read: convert it with WebGraph", ingest.Quote([]byte(class)))
	}
	if cmp.Or(properties["endianness"], "big") != "big" {
		return p, errors.New("its bits are little-endian: write it again as big-endian, which is WebGraph's default")
	}
	// Only webgraph-rs writes this key, or a code for intervals. Its version 1 adds further codes.
	_, rust := properties["endianness"]
	rust = rust || strings.Contains(properties["compressionflags"], "INTERVALS_")
	newest := uint64(0)
	if rust {
		newest = 1
	}
	number("version", "0", 0, newest)
	p = parameters{
		nodes: number("nodes", "", 0, math.MaxUint32), arcs: number("arcs", "", 0, math.MaxInt64),
		window: number("windowsize", "", 0, maxWindow), leastInterval: number("minintervallength", "", 0, math.MaxUint32),
		degree: gamma, reference: unary, block: gamma, interval: gamma,
	}
	p.residual = zeta(uint(number("zetak", "3", 1, 16)))
	err = cmp.Or(err, p.applyFlags(properties["compressionflags"]))
	switch {
	case p.blockCount != nil:
	case rust: // it has one code for the blocks and their count, and Java has one for each
		p.blockCount = p.block
	default:
		p.blockCount = gamma
	}
	return p, err
}

// applyFlags obeys a list such as "RESIDUALS_GAMMA | REFERENCES_DELTA".
func (p *parameters) applyFlags(flags string) error {
	codes := map[string]code{"UNARY": unary, "GAMMA": gamma, "DELTA": delta, "ZETA": p.residual}
	fields := map[string]*code{"OUTDEGREES": &p.degree, "REFERENCES": &p.reference, "BLOCK_COUNT": &p.blockCount,
		"BLOCKS": &p.block, "INTERVALS": &p.interval, "RESIDUALS": &p.residual}
	for _, flag := range strings.Fields(strings.ReplaceAll(flags, "|", " ")) {
		at := max(strings.LastIndexByte(flag, '_'), 0)
		switch field, code := fields[flag[:at]], codes[flag[at+1:]]; {
		case flag[:at] == "OFFSETS":
		case field == nil || code == nil:
			return fmt.Errorf("the compression flag %s is not read: write the graph again with the default codes", ingest.Quote([]byte(flag)))
		default:
			*field = code
		}
	}
	return nil
}

// MayBegin reports whether the start of a file called NAME.graph is bits, and not the text of METIS.
// The format has no signature.
func MayBegin(head []byte) bool {
	var zeros [2]int // at even and at odd offsets
	control := false
	for i, octet := range head {
		if octet == 0 {
			zeros[i%2]++
		}
		control = control || octet < '\t' || '\r' < octet && octet < '\x1a'
	}
	marked := bytes.HasPrefix(head, []byte("\xff\xfe")) || bytes.HasPrefix(head, []byte("\xfe\xff")) || bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff"))
	utf16 := marked && zeros != [2]int{} || 4*max(zeros[0], zeros[1]) > len(head) && min(zeros[0], zeros[1]) == 0
	return !utf16 && (control || !utf8.Valid(head) && !bytes.ContainsAny(head, " \t\r\n"))
}

// Read passes the arcs and the vertices of a graph to sink. The lists in its window take 4 bytes an
// arc, which beyond 2 MiB are charged to M. Bad content is an [*ingest.Error] of the file name.
func Read(mach *scan.Machine, name string, graph io.Reader, properties map[string]string, sink ingest.Sink) error {
	p, err := parseParameters(properties)
	if err != nil {
		return ingest.Blame(name, err)
	}
	d := &decoder{parameters: p, in: newBitReader(graph), mem: mach.Account(), lists: make([][]uint32, p.window+1), arcsLeft: p.arcs}
	defer d.mem.Release()
	err = d.readAll(sink)
	if tooSmall, ok := errors.AsType[*scan.MemoryError](err); ok {
		return fmt.Errorf("%s has vertices with very many successors: %w", name, tooSmall)
	}
	return cmp.Or(sink.Err(), ingest.Blame(name, cmp.Or(d.in.fault, err)))
}

type decoder struct {
	parameters
	in       *bitReader
	lists    [][]uint32 // that of a vertex is at its number modulo their count
	arcsLeft uint64
	mem      *scan.Reservation
	held     int64
}

func (d *decoder) readAll(sink ingest.Sink) error {
	arcs := make([][2]uint64, 0, sinkBatch)
	var digits []byte
	for v := range d.nodes {
		list, err := d.readList(v)
		if d.in.short {
			return fmt.Errorf("it is cut short or damaged at vertex %d of %d: copy or download it again", v, d.nodes)
		} else if err != nil {
			return fmt.Errorf("vertex %d: %w", v, err)
		}
		if len(list) == 0 {
			digits = strconv.AppendUint(digits[:0], v, 10)
			if err := cmp.Or(sink.ExactVertex(digits), sink.Err()); err != nil {
				return err
			}
		}
		for _, successor := range list {
			arcs = append(arcs, [2]uint64{v, uint64(successor)})
			if len(arcs) < sinkBatch {
				continue
			}
			sink.Numbers(arcs)
			arcs = arcs[:0]
			if err := sink.Err(); err != nil {
				return err
			}
		}
	}
	sink.Numbers(arcs)
	if d.arcsLeft > 0 {
		return fmt.Errorf("%d arcs declared, %d found", d.arcs, d.arcs-d.arcsLeft)
	}
	if !d.in.onlyZerosFollow() {
		return fmt.Errorf("data follows the %d vertices that are declared", d.nodes)
	}
	return nil
}

var errList = errors.New("its list of successors is damaged, or the properties are those of another graph")

// readList returns the successors of v, in ascending order.
func (d *decoder) readList(v uint64) ([]uint32, error) {
	degree := d.degree(d.in)
	if degree > min(d.nodes, d.arcsLeft) {
		return nil, errList
	}
	d.arcsLeft -= degree
	slot := &d.lists[v%uint64(len(d.lists))]
	if err := d.makeRoom(slot, degree); err != nil || degree == 0 {
		return nil, err
	}
	list, copied := d.copyBlocks(*slot, v, degree)
	list, covered := d.addIntervals(list, v, degree)
	list, filled := d.addResiduals(list, v, degree)
	if !copied || !covered || !filled {
		return nil, errList
	}
	slices.Sort(list)
	*slot = slices.Compact(list)
	if uint64(len(*slot)) != degree {
		return nil, errList
	}
	return *slot, nil
}

// makeRoom empties a list, and gives it room for so many successors and not for many more.
func (d *decoder) makeRoom(list *[]uint32, degree uint64) error {
	old, room := int64(cap(*list)), int64(degree)
	if room <= old && old <= 2*room+besideBytes/16/int64(len(d.lists)) {
		*list = (*list)[:0]
		return nil
	}
	held := d.held + 4*(room-old)
	if change := max(held, besideBytes) - max(d.held, besideBytes); change < 0 {
		d.mem.Refund(-change)
	} else if err := d.mem.Charge(change); err != nil {
		return err
	}
	*list, d.held = make([]uint32, 0, room), held
	return nil
}

// copyBlocks reads the lengths of runs of an earlier list that are in turn copied and skipped. The
// last run has no length.
func (d *decoder) copyBlocks(list []uint32, v, degree uint64) (longer []uint32, valid bool) {
	if d.window == 0 {
		return list, true
	}
	back := d.reference(d.in)
	if back == 0 || back > min(d.window, v) {
		return list, back == 0
	}
	earlier, blocks := d.lists[(v-back)%uint64(len(d.lists))], d.blockCount(d.in)
	for i := uint64(0); i <= blocks; i++ {
		length := uint64(len(earlier))
		if i < blocks {
			length = d.block(d.in) + min(i, 1)
		}
		if length > uint64(len(earlier)) || i%2 == 0 && uint64(len(list))+length > degree {
			return list, false
		}
		if i%2 == 0 {
			list = append(list, earlier[:length]...)
		}
		earlier = earlier[length:]
	}
	return list, true
}

// near returns the vertex at a signed distance from v, which is written as 0, −1, 1, −2 and so on.
// One before the first wraps round to a very large number.
func near(v, distance uint64) uint64 { return v + (distance>>1 ^ -(distance & 1)) }

func (d *decoder) addIntervals(list []uint32, v, degree uint64) (longer []uint32, valid bool) {
	if d.leastInterval == 0 || uint64(len(list)) == degree {
		return list, true
	}
	var end uint64
	for i := range d.interval(d.in) {
		gap := d.interval(d.in)
		start := end + gap + 1
		if i == 0 {
			start = near(v, gap)
		}
		length := d.interval(d.in) + d.leastInterval
		end = start + length
		if start >= d.nodes || end > d.nodes || uint64(len(list))+length > degree {
			return list, false
		}
		for successor := start; successor < end; successor++ {
			list = append(list, uint32(successor))
		}
	}
	return list, true
}

func (d *decoder) addResiduals(list []uint32, v, degree uint64) (longer []uint32, valid bool) {
	var successor uint64
	for i := range degree - uint64(len(list)) {
		gap := d.residual(d.in)
		successor += gap + 1
		if i == 0 {
			successor = near(v, gap)
		}
		if successor >= d.nodes || d.in.short {
			return list, false
		}
		list = append(list, uint32(successor))
	}
	return list, true
}
