package cycles

import (
	"slices"

	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// What a query knows of a vertex.
const (
	open   = 0
	barred = 1 // may not be chosen
	chosen = 2 // labels an edge on the way to the current node of the tree
	packed = 4 // open, and in one of some disjoint sets that each need a choice of their own
)

// family is a q-representative of the p-sets added to it: if one of those misses some q
// vertices, so does one that it keeps (Monien).
//
// Monien's tree is not stored. A new set is kept if it would label a node that is λ so far, which
// a walk of the tree over the kept sets decides. Each kept set thus misses q vertices that hit all
// earlier ones, so by the skew form of Bollobás's theorem there are at most C(p+q, p).
type family struct {
	mach     *scan.Machine
	p, q     int
	count    int
	members  []uint16 // p for each set, in the order given, as indexes of vertices
	vertices []uint32
	state    []uint8  // of each of vertices; all open between calls
	order    []uint16 // of the sets; those that a node of the tree misses come first
	refused  [64]refusal
	refusals int
	nodes    int // of the tree, visited so far
}

// refusal is the known vertices of a set that was not needed. No later set that has them all is
// needed either. Most paths differ only in vertices that no kept one has, and end here.
type refusal struct {
	size     uint16
	vertices [MaxLength - 1]uint16
}

// familyMembers returns the most members of a family of paths that are part of such a cycle.
func familyMembers(length int) int {
	most, sets := 0, 1
	for p := 1; p <= length-2; p++ {
		sets = sets * (length - 1 - p) / p
		most = max(most, p*sets)
	}
	return most
}

func familyBytes(length int) int64 { return (2 + 4 + 1 + 1) * int64(familyMembers(length)) }

// newFamily returns a family for any p and q with p + q + 2 = length.
func newFamily(s *flow.Scope, length int) *family {
	s.Charge(familyBytes(length))
	size := familyMembers(length)
	return &family{
		mach: s.Mach, members: make([]uint16, 0, size), vertices: make([]uint32, 0, size), state: make([]uint8, size),
		order: make([]uint16, 0, size/2+1),
	}
}

func (f *family) reset(p, q int) {
	f.p, f.q, f.count, f.refusals = p, q, 0, 0
	f.members, f.vertices, f.order = f.members[:0], f.vertices[:0], f.order[:0]
}

func (f *family) set(i int) []uint16 { return f.members[i*f.p:][:f.p] }

// add offers a set, and reports whether the family needs it.
func (f *family) add(set []uint32) bool {
	if !f.needs(set) {
		return false
	}
	for _, v := range set {
		i := slices.Index(f.vertices, v)
		if i < 0 {
			i, f.vertices = len(f.vertices), append(f.vertices, v)
		}
		f.members = append(f.members, uint16(i))
	}
	f.order = append(f.order, uint16(f.count))
	f.count++
	return true
}

func (f *family) needs(set []uint32) bool {
	known := f.bar(set)
	defer clear(f.state[:len(f.vertices)])
	for i := range min(f.refusals, len(f.refused)) {
		if r := &f.refused[i]; !slices.ContainsFunc(r.vertices[:r.size], func(x uint16) bool { return f.state[x] != barred }) {
			return false
		}
	}
	if f.hittable(f.order, f.q) {
		return true
	}
	f.refused[f.refusals%len(f.refused)] = known
	f.refusals++
	return false
}

// findDisjoint returns a kept set that shares no vertex with set, which has at most q.
func (f *family) findDisjoint(set []uint32) (disjoint []uint32, found bool) {
	f.bar(set)
	defer clear(f.state[:len(f.vertices)])
	for i := range f.count {
		if !slices.ContainsFunc(f.set(i), func(x uint16) bool { return f.state[x] == barred }) {
			for _, x := range f.set(i) {
				disjoint = append(disjoint, f.vertices[x])
			}
			return disjoint, true
		}
	}
	return nil, false
}

func (f *family) bar(set []uint32) (known refusal) {
	for _, v := range set {
		if i := slices.Index(f.vertices, v); i >= 0 {
			f.state[i], known.vertices[known.size] = barred, uint16(i)
			known.size++
		}
	}
	return known
}

// hittable reports whether choosing so many more open vertices can hit all of sets.
func (f *family) hittable(sets []uint16, choices int) bool {
	f.nodes++
	if f.nodes%256 == 0 && f.mach.Err() != nil {
		f.nodes-- // so that every call from now on ends here
		return false
	}
	label, missed, possible := f.unhit(sets, choices)
	if !possible || missed <= choices {
		return possible
	}
	var tried [MaxLength]uint16
	count, hit := 0, false
	for _, x := range label {
		if !hit && f.state[x] == open {
			f.state[x] = chosen
			hit = f.hittable(sets[:missed], choices-1)
			f.state[x] = barred // later branches need not choose it again
			tried[count], count = x, count+1
		}
	}
	for _, x := range tried[:count] {
		f.state[x] = open
	}
	return hit
}

// unhit moves the sets that no chosen vertex hits to the front, and returns the one with the
// fewest open vertices. They cannot be hit if one has none, or more than choices are disjoint.
func (f *family) unhit(sets []uint16, choices int) (label []uint16, missed int, possible bool) {
	fewest := f.p + 1
	possible = true
	for i := 0; i < len(sets) && possible; i++ {
		set := f.set(int(sets[i]))
		var seen, free int
		for _, x := range set {
			seen |= int(f.state[x])
			free += int(^f.state[x] & barred)
		}
		if seen&chosen != 0 {
			continue
		}
		sets[missed], sets[i] = sets[i], sets[missed]
		missed++
		if free < fewest {
			label, fewest = set, free
		}
		if seen&packed == 0 {
			choices--
			for _, x := range set {
				if f.state[x] == open {
					f.state[x] = packed
				}
			}
		}
		possible = fewest > 0 && choices >= 0
	}
	for x, state := range f.state[:len(f.vertices)] {
		if state == packed {
			f.state[x] = open
		}
	}
	return label, missed, possible
}
