// Package branchless turns conditions into numbers, for loops in which a jump would be mispredicted.
package branchless

// One is 1 if the condition holds, and else 0. It compiles without a jump.
func One(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// One32 is [One] as a uint32.
func One32(condition bool) uint32 {
	if condition {
		return 1
	}
	return 0
}
