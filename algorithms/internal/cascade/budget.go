package cascade

// NewBudget returns a budget for single steps that no slow rounds have gone before: a credit of blocks,
// and a reward that is paid in equal parts for so many things as they are settled.
func NewBudget(credit, reward, things int64) Budget {
	return Budget{float64(credit), float64(reward) / float64(max(things, 1))}
}
