package cliques

import (
	"math/bits"
	"slices"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const (
	// rangeBytesPerWord is about what a word of the lists takes when it is loaded and indexed.
	rangeBytesPerWord = 10
	// maxRangeBytes keeps offsets within 32 bits, and the sort of the index within a second.
	maxRangeBytes = 512 << 20
)

// rangeShare leaves a quarter of the free memory to the sort of the pieces.
func rangeShare(mach *scan.Machine) int64 {
	return min(max(mach.Free()-2*int64(mach.BlockSize()), 4)/4*3, maxRangeBytes)
}

// loadedRange is consecutive own lists in memory, indexed both by root and by member.
type loadedRange struct {
	words    []uint32 // as in the file
	mentions []uint64 // Pair(member, offset of its list), sorted; without the last of each list
	first    uint32   // root
	roots    bitset   // less first
	before   []uint32 // for each word of roots, the bits in the words before it
	offsets  []uint32 // of the lists
}

// loadRange builds the subproblems of as many lists as fit in memory, by streaming all lists past
// them. The list of u gives a whole row to each subproblem that u takes part in.
func (b *builder) loadRange(from int64) (section, error) {
	mem := b.mach.Account()
	defer mem.Release()
	loaded, err := b.load(mem, from)
	if err != nil {
		return section{}, err
	}
	end := from + int64(len(loaded.words))

	in := b.all.read(b.mach, 0)
	defer in.close()
	pieces := emsort.New[piece](b.mach, b.mach.Free()-int64(b.mach.BlockSize()))
	defer pieces.Close()
	rows := &rowMaker{pieces: pieces, minSize: b.minSize}
	b.mach.SetProgress(from, b.own.File.Len())
	for u, later, ok := in.list(); ok; u, later, ok = in.list() {
		if len(later) > 0 {
			rows.visit(loaded, u, later)
		}
		if len(later) > 64 && b.mach.Err() != nil {
			break
		}
	}
	*loaded = loadedRange{}
	mem.Release()
	file, err := scan.Store(b.mach, pieces.Sort())
	return section{Pieces: file, End: end}, err
}

// rangeSize is the lengths of the slices of a loadedRange.
type rangeSize struct{ words, mentions, roots, span int }

func (s rangeSize) bytes() int64 {
	return 4*int64(s.words) + 8*int64(s.mentions) + 4*int64(s.roots) + 12*int64(s.span)
}

// measure finds how many lists fit, and takes at least one.
func (b *builder) measure(from int64) (size rangeSize) {
	in := b.own.read(b.mach, from)
	defer in.close()
	share := rangeShare(b.mach) - 4*int64(b.all.Width)
	var first uint32
	for root, members, ok := in.list(); ok; root, members, ok = in.list() {
		if size.roots == 0 {
			first = root
		}
		larger := rangeSize{
			words: size.words + listHeader + len(members), mentions: size.mentions + max(len(members)-1, 0),
			roots: size.roots + 1, span: int((root-first)/64) + 1,
		}
		if size.roots > 0 && larger.bytes() > share {
			break
		}
		size = larger
	}
	return size
}

func (b *builder) load(mem *scan.Reservation, from int64) (*loadedRange, error) {
	size := b.measure(from)
	if err := b.mach.Err(); err != nil {
		return nil, err
	}
	if err := mem.Charge(size.bytes()); err != nil {
		return nil, err
	}
	r := &loadedRange{
		words: make([]uint32, size.words), mentions: make([]uint64, 0, size.mentions),
		roots: make(bitset, size.span), before: make([]uint32, size.span), offsets: make([]uint32, 0, size.roots),
	}
	if err := readAt(b.own.File, r.words, from); err != nil {
		return nil, err
	}
	r.first = r.words[0]
	for offset := uint32(0); int(offset) < size.words; {
		root, members := r.list(offset)
		r.roots.add(int(root - r.first))
		r.offsets = append(r.offsets, offset)
		for _, member := range members[:max(len(members)-1, 0)] {
			r.mentions = append(r.mentions, scan.Pair(member, offset))
		}
		offset += listHeader + uint32(len(members))
	}
	for i := 1; i < size.span; i++ {
		r.before[i] = r.before[i-1] + uint32(bits.OnesCount64(r.roots[i-1]))
	}
	emsort.Slice(r.mentions)
	return r, nil
}

func (r *loadedRange) list(offset uint32) (root uint32, members []uint32) {
	list := r.words[offset:]
	return list[0], list[listHeader : listHeader+list[1]]
}

// markSlots is the size of the table in which the streamed list is looked up. The dense part of a
// graph has consecutive ranks, which do not collide.
const markSlots = 1 << 14

// rowMaker intersects one streamed list at a time with loaded ones.
type rowMaker struct {
	pieces  *emsort.Sorter[piece]
	minSize int
	mention int // the first that is not yet passed

	u        uint32
	later    []uint32
	marked   bool
	collided bool
	marks    [markSlots]uint64 // Pair(u, w) for w in later, at w mod markSlots
}

func (m *rowMaker) visit(r *loadedRange, u uint32, later []uint32) {
	m.u, m.later, m.marked = u, later, false

	// u is a candidate of the roots that mention it.
	for ; m.mention < len(r.mentions) && scan.Hi(r.mentions[m.mention]) <= u; m.mention++ {
		if mention := r.mentions[m.mention]; scan.Hi(mention) == u {
			root, candidates := r.list(scan.Lo(mention))
			row, _ := slices.BinarySearch(candidates, u)
			m.addRow(root, uint32(row), candidates, row+1)
		}
	}

	// u is excluded at its later neighbours. It matters there only if it can extend a clique of
	// two or more vertices, and of the least size.
	for _, root := range later[:max(len(later)+1-max(m.minSize, 2), 0)] {
		place := root - r.first
		if int(place/64) >= len(r.roots) {
			continue
		}
		if word, bit := r.roots[place/64], uint64(1)<<(place%64); word&bit != 0 {
			_, candidates := r.list(r.offsets[int(r.before[place/64])+bits.OnesCount64(word&(bit-1))])
			m.addRow(root, uint32(len(candidates))+u, candidates, 0)
		}
	}
}

// addRow writes which of the candidates, from one on, are later neighbours of u.
func (m *rowMaker) addRow(root, row uint32, candidates []uint32, from int) {
	if !m.marked {
		m.mark()
	}
	for from < len(candidates) {
		chunk := from / pieceColumns
		end := min((chunk+1)*pieceColumns, len(candidates))
		if found := m.among(candidates[from:end]) << (from % pieceColumns); found != 0 {
			m.pieces.Put(piece{scan.Pair(root, row), scan.Pair(uint32(chunk), found)})
		}
		from = end
	}
}

func (m *rowMaker) mark() {
	m.marked, m.collided = true, false
	for _, w := range m.later {
		if old := m.marks[w%markSlots]; scan.Hi(old) == m.u && old != 0 {
			m.collided = true
		}
		m.marks[w%markSlots] = scan.Pair(m.u, w)
	}
}

// among returns a bit for each of up to 32 ascending ranks that is a later neighbour of u.
func (m *rowMaker) among(ranks []uint32) (found uint32) {
	if m.collided {
		at, _ := slices.BinarySearch(m.later, ranks[0])
		for i := 0; i < len(ranks) && at < len(m.later); {
			a, b := ranks[i], m.later[at]
			found |= uint32(oneIf(a == b)) << (i % pieceColumns)
			i, at = i+oneIf(a <= b), at+oneIf(b <= a)
		}
		return found
	}
	key, marks := scan.Pair(m.u, 0), &m.marks
	for i := len(ranks) - 1; i >= 0; i-- {
		found = 2*found + uint32(oneIf(marks[ranks[i]%markSlots] == key|uint64(ranks[i])))
	}
	return found
}
