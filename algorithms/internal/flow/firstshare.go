package flow

import "github.com/emgraph/emgraph/scan"

// FirstShare returns the bytes that [Scope.Allot] would give the first of some parts, so that a plan
// prices a kernel by the kernel's own parts. If M is too small, they are the least of that part.
func FirstShare(mach *scan.Machine, parts ...Part) int64 {
	shares, _ := mach.Divide(needsOf(parts)...) // a plan is priced even if M is too small
	return shares[0]
}
