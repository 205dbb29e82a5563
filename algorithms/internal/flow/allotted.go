package flow

import "github.com/emgraph/emgraph/scan"

// Allotted returns the bytes that [Scope.Allot] would give a part beside some others, or its least if
// M is too small. It is for a price, or a layout, that is needed before the kernel is made.
func Allotted(mach *scan.Machine, part Part, others ...Part) int64 {
	shares, _ := mach.Divide(needsOf(append([]Part{part}, others...))...)
	return shares[0]
}
