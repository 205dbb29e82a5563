package packing

import (
	"math/bits"
	"unsafe"
)

// Filter is a Bloom filter of vertices: it holds a set, and seems to hold some others.
type Filter []uint64

// NewFilter returns an empty filter of at most so many bytes, or of one word.
func NewFilter(bytes int64) Filter { return make(Filter, 1<<bits.Len64(uint64(min(bytes, 1<<29)/16))) }

// Add puts v in the set.
func (s Filter) Add(v uint32) { s[int(v>>6)&(len(s)-1)] |= 1 << (v & 63) }

// MayHave reports false only if v is not in the set.
func (s Filter) MayHave(v uint32) bool { return s[int(v>>6)&(len(s)-1)]>>(v&63)&1 != 0 }

// RequestBytes is the size of a request in [Requests].
const RequestBytes = int64(unsafe.Sizeof(request{})) + 4

// Requests is a hash table of the nodes of many searches, by the vertex whose list each waits for.
type Requests struct {
	all     []request
	buckets []int32 // the first request of each chain, from 1
	asked   Filter
	owners  []*Packing
}

type request struct {
	vertex      uint32
	owner, next int32
	node        Node
}

// NewRequests returns a table for so many requests. It takes over an empty filter.
func NewRequests(most int, asked Filter) *Requests {
	return &Requests{all: make([]request, 0, most), buckets: make([]int32, most), asked: asked}
}

// Len returns the number of requests.
func (r *Requests) Len() int { return len(r.all) }

// Clear forgets all requests.
func (r *Requests) Clear() {
	r.all, r.owners = r.all[:0], r.owners[:0]
	clear(r.buckets)
	clear(r.asked)
}

func (r *Requests) bucket(v uint32) *int32 {
	i, _ := bits.Mul32(v*0x9e3779b1, uint32(len(r.buckets)))
	return &r.buckets[i]
}

// Gather takes the frontier of p, or as much of it as fits. The rest keeps waiting.
func (r *Requests) Gather(p *Packing) {
	r.owners = append(r.owners, p)
	for node, v := range p.Frontier {
		if len(r.all) == cap(r.all) {
			break
		}
		head := r.bucket(v)
		r.all = append(r.all, request{v, int32(len(r.owners) - 1), *head, node})
		*head = int32(len(r.all))
		r.asked.Add(v)
	}
}

// Answer makes an offer to each node that waits at x, unless its packing has the paths wanted.
// The ends are those of middle, which is a removed neighbour of x, or else of x itself.
func (r *Requests) Answer(x, middle uint32, ends []uint32, wanted int) {
	if !r.asked.MayHave(x) {
		return
	}
	for at := r.bucket(x); *at != 0; {
		q := &r.all[*at-1]
		if q.vertex == x && (middle == None || q.node.IsFirst()) {
			p := r.owners[q.owner]
			if p.Paths >= wanted || p.slots[q.node>>1].flags&spent != 0 {
				*at = q.next // it needs no more, and x may have many links to come
				continue
			}
			p.Offer(q.node, middle, ends)
		}
		at = &q.next
	}
}

// AnswerAll calls Answer for each of the removed neighbours of a middle.
func (r *Requests) AnswerAll(firsts []uint32, middle uint32, ends []uint32, wanted int) {
	for _, x := range firsts {
		if r.asked.MayHave(x) {
			r.Answer(x, middle, ends, wanted)
		}
	}
}
