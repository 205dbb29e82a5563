package cliques

import (
	"math/bits"
	"sync"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const (
	// rangeBytesPerWord is about what a word of the lists takes when it is loaded and indexed.
	rangeBytesPerWord = 10
	// A mention has the offset of a list, and in rowBits the member's position there, or farRow.
	rowBits       = 6
	farRow        = 1<<rowBits - 1
	maxRangeWords = 1 << (32 - rowBits)
	// maxRangeBytes keeps the sort of the mentions, which cannot be cancelled, to about a second.
	maxRangeBytes = 320 << 20
)

// rangeShare leaves a quarter of the free memory to the sort of the pieces.
func rangeShare(mach *scan.Machine) int64 {
	return min(max(mach.Free()-2*int64(mach.BlockSize()), 4)/4*3, maxRangeBytes)
}

// loadedRange is consecutive own lists in memory, indexed both by root and by member.
type loadedRange struct {
	words    []uint32 // as in the file
	mentions []uint64 // Pair(member, where it is), sorted; without the last of each list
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
	makers, err := b.rowMakers(mem)
	if err != nil {
		return section{}, err
	}
	loaded, err := b.load(mem, from)
	if err != nil {
		return section{}, err
	}
	end := from + int64(len(loaded.words))

	in := b.all.read(b.mach)
	defer in.close()
	pieces := emsort.New[piece](b.mach, b.mach.Free()-int64(b.mach.BlockSize()))
	defer pieces.Close()
	b.mach.SetProgress(from, b.own.File.Len())
	pass := &rangePass{mach: b.mach, loaded: loaded, minSize: b.minSize, shard: b.picked.shard, in: in, pieces: pieces}
	var threads sync.WaitGroup
	for _, maker := range makers {
		threads.Go(func() { maker.run(pass) })
	}
	threads.Wait()
	clear(makers)
	*loaded = loadedRange{}
	mem.Release()
	file, err := scan.Store(b.mach, pieces.Sort())
	return section{Pieces: file, End: end}, err
}

// rowMakers returns the threads of a pass. The first few are kept from one pass to the next.
func (b *builder) rowMakers(mem *scan.Reservation) ([]*rowMaker, error) {
	threads := min(int64(b.mach.Threads()), 1+b.all.File.Len()/chunkWords)
	if listHeader+b.all.Width <= chunkWords {
		for int64(len(b.makers)) < min(threads, freeRowMakers) {
			b.makers = append(b.makers, newRowMaker(b.all.Width))
		}
	}
	makers := append([]*rowMaker{}, b.makers...)
	bytes := rowMakerBytes + 4*int64(b.all.Width)
	for extra := max(b.mach.Free()/16/bytes, int64(oneIf(len(makers) == 0))); extra > 0 && int64(len(makers)) < threads; extra-- {
		if err := mem.Charge(bytes); err != nil {
			return nil, err
		}
		makers = append(makers, newRowMaker(b.all.Width))
	}
	return makers, nil
}

// rangeSize is the lengths of the slices of a loadedRange.
type rangeSize struct{ words, mentions, roots, span int }

func (s rangeSize) bytes() int64 {
	return 4*int64(s.words) + 8*int64(s.mentions) + 4*int64(s.roots) + 12*int64(s.span)
}

// openScan streams a file for a reader that will stop early. Unlike ScanRange, it predicts only
// the blocks that it reads.
type openScan struct {
	*scan.Pager[uint32]
	file *scan.File[uint32]
	next int64
}

func (s *openScan) Next() []uint32 {
	if s.next >= s.file.Len() {
		return nil
	}
	perBlock := int64(s.file.PerBlock())
	words := s.Block(s.next / perBlock)
	words = words[min(s.next%perBlock, int64(len(words))):]
	s.next += int64(len(words))
	return words
}

// measure finds how many lists fit, and takes at least one.
func (b *builder) measure(from int64) (size rangeSize) {
	in := readWords(b.mach, &openScan{Pager: b.own.File.Pager(), file: b.own.File, next: from}, b.own.Width)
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
		if size.roots > 0 && (larger.bytes() > share || larger.words > maxRangeWords) {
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
		root, members := listAt(r.words, offset)
		r.roots.add(int(root - r.first))
		r.offsets = append(r.offsets, offset)
		for row, member := range members[:max(len(members)-1, 0)] {
			r.mentions = append(r.mentions, scan.Pair(member, offset<<rowBits|uint32(min(row, farRow))))
		}
		offset += listHeader + uint32(len(members))
	}
	for i := 1; i < size.span; i++ {
		r.before[i] = r.before[i-1] + uint32(bits.OnesCount64(r.roots[i-1]))
	}
	emsort.Slice(r.mentions)
	return r, nil
}
