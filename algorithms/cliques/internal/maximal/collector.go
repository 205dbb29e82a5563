package maximal

import (
	"time"

	"github.com/emgraph/emgraph/algorithms/cliques/internal/subproblem"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
)

const (
	// The machine spaces checkpoints by their size, and a spool can grow so fast that one is never
	// due. It is written this often all the same.
	maxSpoolGap = 30 * time.Second
)

// state is the checkpoint of a search.
type state struct {
	Shared  bool // a shard is past its own roots, and At is in the wide ones
	Done    bool
	Section subproblem.Section // holds At, if it is built
	At      position
	Ahead   int64     // cliques after At that are listed already
	Sizes   []int64   // of the cliques before At, if they are counted
	Spool   []segment // the cliques listed
}

// collector takes the results of the batches in order, and keeps the checkpoint.
type collector struct {
	state
	s        *flow.Scope // of the whole search, which owns the spool
	progress *flow.Progress
	visit    func(clique []uint32) error // nil if cliques are counted
	passed   int64                       // cliques after At that the search has met
	spool    *flow.Writer[uint32]

	started, offered, flushed time.Time
}

// restore goes on from the checkpoint under key, if there is one, and lists its cliques again.
func (c *collector) restore(s *flow.Scope, key flow.Key) {
	now := time.Now()
	c.s, c.started, c.offered, c.flushed = s, now, now, now
	c.progress = flow.Restore(s, key, &c.state)
	if len(c.Spool) > 0 {
		s.Uncancelled(planSpool(s.Mach, c.Spool, 1), c.replay)
	}
}

// accept is take for the queue, which must stop its threads before an error may unwind.
func (c *collector) accept(b *batch, solved bool) error {
	return c.s.Try(func(*flow.Scope) { c.take(b, solved) })
}

// take passes on what a batch holds, which is all of it if it is solved.
func (c *collector) take(b *batch, solved bool) {
	for size, count := range b.sizes {
		if count > 0 {
			c.count(size, count)
		}
	}
	fresh := b.cliques
	for ; len(fresh) > 0 && c.passed < c.Ahead; c.passed++ {
		fresh = fresh[1+fresh[0]:]
	}
	if len(fresh) > 0 && c.progress.Enabled() {
		c.keep(fresh)
	}
	for len(fresh) > 0 {
		end := 1 + fresh[0]
		c.deliver(fresh[1:end:end])
		fresh = fresh[end:]
		c.passed++
		c.Ahead++
	}
	if solved {
		c.At.set(&b.end)
		c.Ahead, c.passed = c.Ahead-c.passed, 0
	}
	if c.progress.Due(0) && time.Since(c.offered) >= subproblem.OfferGap(c.started) {
		c.save()
	}
}

func (c *collector) count(size int, cliques int64) {
	for len(c.Sizes) <= size {
		c.Sizes = append(c.Sizes, 0)
	}
	c.Sizes[size] += cliques
}

func (c *collector) deliver(clique []uint32) {
	c.count(len(clique), 1)
	flow.Check(c.visit(clique))
}

// save offers the state. It runs in a stage that the context does not cancel.
func (c *collector) save() {
	if !c.progress.Enabled() {
		return
	}
	c.cutSpool()
	c.offered = time.Now()
	c.unlessStopped(func(s *flow.Scope) {
		c.progress.Offer(s)
		if c.visit != nil && !c.Done && s.Ctx.Err() == nil && time.Since(c.flushed) > maxSpoolGap {
			flow.Check(s.Mach.FlushCheckpoints(s.Ctx, false))
			c.flushed = time.Now()
		}
	})
}

// unlessStopped runs steps that the context may cut short, and drops its error. The state is still
// good, and the search sees the context for itself.
func (c *collector) unlessStopped(steps func(s *flow.Scope)) {
	if err := c.s.Try(steps); !flow.StoppedBy(c.s.Ctx, err) {
		flow.Check(err)
	}
}
