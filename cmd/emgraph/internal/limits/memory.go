// Package limits finds what the machine, the cgroup, Slurm and ulimit allow this process, and
// holds the Go runtime to it.
package limits

import (
	"cmp"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"syscall"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

const (
	// besideBudget is the resident memory that a run may have beyond M.
	besideBudget = 32 << 20
	// heapAllowance is the part of it that the Go runtime may use. The rest is for the pages of the
	// program itself.
	heapAllowance = 14 << 20
	// arenaBytes is the step in which the Go heap, and the C library for each thread, take addresses.
	arenaBytes = 64 << 20
	// cStackBytes is the usual stack of a thread that the C library starts.
	cStackBytes = 8 << 20
	// waitingThreads allows for threads that are inside a read or a write.
	waitingThreads = 12
	// leastBudget is offered under any limit: the heap has about as much in hand when it starts.
	leastBudget = 4 << 20
)

// Memory is how much of it a process can have. The zero value knows of no limit.
type Memory struct {
	// Default is the budget of a user who names none: half of the tightest limit.
	Default int64
	// Obtainable is the largest budget that the process can fill, and Cause names its limit.
	Obtainable int64
	Cause      string

	processors int // the most whose threads fit in the address space
}

// FindMemory examines the process. Call it before any work has grown the heap.
func FindMemory(getenv func(string) string) Memory {
	m := Memory{Default: math.MaxInt64, Obtainable: math.MaxInt64, processors: runtime.GOMAXPROCS(0)}
	if bytes, err := memlimit.FromSystem(); err == nil {
		m.limitResident(bytes, "this machine's memory")
	}
	if bytes, err := memlimit.FromCgroup(); err == nil {
		m.limitResident(bytes, "the memory limit of its cgroup")
	}
	if bytes := cgroupHigh(os.DirFS("/")); bytes < math.MaxInt64 { // above it a process is slowed, not killed
		m.Default = min(m.Default, max(bytes/2, leastBudget))
	}
	if bytes := slurmMemory(getenv); bytes > 0 { // where Slurm enforces it, it is the cgroup's too
		m.Default = min(m.Default, bytes/2)
	}
	var addressesPerThread, dataPerThread int64
	if usesCThreads() {
		addressesPerThread, dataPerThread = cStackBytes+arenaBytes, cStackBytes
	}
	m.limitMappings(softLimit(syscall.RLIMIT_AS), statusBytes("VmSize"), addressesPerThread, "its limit on address space (ulimit -v)")
	m.limitMappings(softLimit(syscall.RLIMIT_DATA), statusBytes("VmData"), dataPerThread, "its limit on data (ulimit -d)")
	if m.Default == math.MaxInt64 {
		m.Default = 512 << 20
	}
	return m
}

func (m *Memory) limitResident(limit uint64, cause string) {
	if limit > 0 && limit < math.MaxInt64 {
		m.Default = min(m.Default, int64(limit/2))
		m.offer(int64(limit)-besideBudget, cause)
	}
}

// limitMappings applies a limit that counts what is mapped, whether or not it is resident. The
// runtime has mapped over a GiB of addresses before main begins. Of the rest a budget gets half:
// the heap never unmaps, and a large array does not fit in the holes that smaller ones left.
func (m *Memory) limitMappings(limit, mapped, perThread int64, cause string) {
	if limit == math.MaxInt64 {
		return
	}
	room := limit - mapped - arenaBytes - besideBudget
	if perThread > 0 {
		m.processors = int(max(min(int64(m.processors), room/2/perThread-waitingThreads), 1))
		room -= int64(m.processors+waitingThreads) * perThread
	}
	m.offer(room/2, cause)
}

func (m *Memory) offer(budget int64, cause string) {
	budget = max(budget>>20<<20, leastBudget)
	if budget < m.Obtainable {
		m.Obtainable, m.Cause = budget, cause
	}
	m.Default = min(m.Default, m.Obtainable)
}

// HoldRuntime holds the Go runtime to a budget. It keeps tens of KiB for each processor, which on
// a large node would use up the allowance of a small budget.
func (m Memory) HoldRuntime(budget int64) {
	if m.processors == 0 {
		return
	}
	budget = min(budget, m.Obtainable)
	dropProgramPages()
	debug.SetMemoryLimit(budget + heapAllowance)
	if most := min(8+budget>>20, int64(m.processors)); most < int64(runtime.GOMAXPROCS(0)) {
		runtime.GOMAXPROCS(int(most))
	}
}

// GiveBack returns to the system what earlier work has left resident: its garbage and the pages of
// its code. A command that runs one algorithm after another would otherwise collect those of all.
func (m Memory) GiveBack() {
	if m.processors == 0 {
		return
	}
	debug.FreeOSMemory()
	dropProgramPages()
}

// slurmMemory reads a job's allocation, which Slurm gives in MiB. It is zero outside a job.
func slurmMemory(getenv func(string) string) int64 {
	number := func(name string) int64 {
		value, _ := strconv.ParseInt(getenv(name), 10, 32) // unset is no limit
		return value
	}
	cpus := cmp.Or(number("SLURM_CPUS_PER_TASK"), number("SLURM_CPUS_ON_NODE"), 1)
	perNode, perCPUs := number("SLURM_MEM_PER_NODE"), number("SLURM_MEM_PER_CPU")*cpus
	if perNode > 0 && perCPUs > 0 { // one of them is inherited from the job that submitted this one
		return min(perNode, perCPUs) << 20
	}
	return max(perNode, perCPUs) << 20
}

// usesCThreads reports whether the program is linked with the C library, as "go install" does
// where there is a C compiler.
func usesCThreads() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "CGO_ENABLED", Value: "1"})
}
