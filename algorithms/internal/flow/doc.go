// Package flow lets an algorithm be written as a chain of sorts and scans, a step a line.
//
// A [Scope] owns the machine, the context, the temporary files and the first error. Steps return
// values and not errors: a step that fails unwinds to [Run], which returns the error. What a scope
// has made goes when it ends, but for what it returns and what a kept state holds.
//
// A [Chain] of records, such as [Pairs] or [Values], starts at a file or a graph and ends in a step
// that stores or visits the records. Each step says what it needs of M, and the last one divides M
// among those that run at once, as in Thrill and TPIE. Steps work on batches of records.
//
//	clusterOf := s.Pairs(members).Swap().Sort().Seconds().Store()
//
// [Stage] books the I/O of some steps under a name. [Resume] keeps a value in the work directory, and
// [Restore] the state of a loop. Within a round, a chain whose steps take no function of the caller's
// keeps its sorts and what it stores by itself.
//
// Only the goroutine that called [Run] may use a scope, or call [Check] and [Must]. A worker thread
// reports an error with [scan.Machine.Fail].
package flow
