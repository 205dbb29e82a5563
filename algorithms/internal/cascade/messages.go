package cascade

import (
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// LongList is the length from which a list's vertices are too many to be looked up one by one.
const LongList = 64

// Messages holds vertices that are to be told something, such as the neighbours of a hub that has gone.
// They lie all over the graph, so they wait until nothing else is due, and are then delivered in order.
type Messages struct {
	mach   *scan.Machine
	bytes  int64
	sorter *emsort.Sorter[uint32]
}

// NewMessages returns no messages, and the part that makes them ready.
func NewMessages(mach *scan.Machine) (*Messages, flow.Part) {
	m := &Messages{mach: mach}
	return m, flow.Part{Need: flow.SortNeed(mach), Make: func(s *flow.Scope, bytes int64) {
		m.bytes, m.sorter = bytes, emsort.New[uint32](mach, bytes)
		flow.Hold(s, m)
	}}
}

// Send adds a message for each of some vertices.
func (m *Messages) Send(vertices []uint32) { m.sorter.Write(vertices) }

// Deliver passes all messages to receive, in ascending order, and reports whether there were any. The
// receiver sends none.
func (m *Messages) Deliver(receive func(vertices []uint32)) bool {
	if m.sorter.Len() == 0 {
		return false
	}
	flow.Check(scan.Each(m.sorter.Sort(), func(vertices []uint32) error {
		receive(vertices)
		return nil
	}))
	m.sorter = emsort.New[uint32](m.mach, m.bytes)
	return true
}

// Close drops the messages.
func (m *Messages) Close() { m.sorter.Close() }
