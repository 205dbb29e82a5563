package cascade

const (
	// slowShare is the part of what is left that a round must settle not to be slow. At that pace the
	// rounds cost about as much as arranging the graph and following the cascade.
	slowShare = 12
	// slowRounds in a row are a cascade.
	slowRounds = 2
	// A round that settles under one in crawlShare counts as that many.
	crawlShare = 1024
)

// Watch notices a cascade. Its zero value is ready, and a checkpoint can hold it.
type Watch struct {
	Slow     int // the latest rounds that were slow
	Failures int // of following a cascade
	// Blocks and Settled add up those rounds.
	Blocks, Settled int64
}

// Round notes one that moved so many blocks to settle so many things, and left so many. It should
// cost two to five scans. Round reports whether the rounds have become a cascade.
func (w *Watch) Round(blocks, settled, left int64) bool {
	if settled*slowShare >= left {
		w.Reset()
	} else {
		w.Slow, w.Blocks, w.Settled = w.Slow+1, w.Blocks+blocks, w.Settled+settled
	}
	if settled*crawlShare < left {
		w.Slow += slowRounds - 1
	}
	return w.Noticed()
}

// Noticed reports whether the last rounds were a cascade.
func (w *Watch) Noticed() bool { return w.Slow >= slowRounds<<min(w.Failures, 30) }

// Reset forgets the slow rounds, as when a cascade has ended.
func (w *Watch) Reset() { *w = Watch{Failures: w.Failures} }

// Fail notes that single steps have passed their budget. The next cascade takes twice as many rounds
// to be noticed, so that all failures together cost no more than the rounds between them.
func (w *Watch) Fail() { *w = Watch{Failures: w.Failures + 1} }

// Budget returns what single steps may cost: as much as the slow rounds did, and for each thing that
// they settle a quarter of what those paid for one.
func (w *Watch) Budget() Budget {
	return Budget{float64(w.Blocks), float64(w.Blocks) / float64(w.Settled+1) / 4}
}

// Budget is the blocks that following a cascade may move.
type Budget struct{ credit, reward float64 }

// NewBudget returns a budget for single steps that no slow rounds have gone before: a credit of blocks,
// and a reward that is paid in equal parts for so many things as they are settled.
func NewBudget(credit, reward, things int64) Budget {
	return Budget{float64(credit), float64(reward) / float64(max(things, 1))}
}

// Covers reports whether so many blocks are in the budget, once so many things are settled.
func (b Budget) Covers(blocks, settled int64) bool {
	return float64(blocks) <= b.credit+b.reward*float64(settled)
}
