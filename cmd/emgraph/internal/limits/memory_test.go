package limits

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestDefaultMemoryFollowsSlurm(t *testing.T) {
	for want, environment := range map[int64]map[string]string{
		32 << 20: {"SLURM_MEM_PER_NODE": "64"},
		24 << 20: {"SLURM_MEM_PER_CPU": "16", "SLURM_CPUS_PER_TASK": "3"},
		20 << 20: {"SLURM_MEM_PER_NODE": "4096", "SLURM_MEM_PER_CPU": "20", "SLURM_CPUS_PER_TASK": "2"},
		28 << 20: {"SLURM_MEM_PER_NODE": "56", "SLURM_MEM_PER_CPU": "40", "SLURM_CPUS_ON_NODE": "2"},
		36 << 20: {"SLURM_MEM_PER_NODE": "0", "SLURM_MEM_PER_CPU": "72"},
	} {
		if got := FindMemory(func(name string) string { return environment[name] }).Default; got != want {
			t.Errorf("%v: %d, want %d", environment, got, want)
		}
	}
}

func TestThreadsOfTheCLibraryFitInTheAddressSpace(t *testing.T) {
	const limit, mapped, perThread = 4 << 30, 1700 << 20, cStackBytes + arenaBytes
	m := Memory{Default: math.MaxInt64, Obtainable: math.MaxInt64, processors: 128}
	m.limitMappings(limit, mapped, perThread, "ulimit -v")
	if need := mapped + int64(m.processors+waitingThreads)*perThread + 2*m.Default; need > limit || m.Default < 256<<20 {
		t.Errorf("%+v needs %d bytes of addresses", m, need)
	}
}

func TestMemoryHighIsTheLeastAboveTheProcess(t *testing.T) {
	for _, c := range []struct {
		cgroup, top string
		want        int64
	}{
		{"0::/jobs/7/step\n", "/", 300},
		{"3:cpu:/\n0::/jobs/8\n", "/", 500},
		{"0::/\n", "/", math.MaxInt64},
		{"0::/pod/jobs/7\n", "/pod", 300},
		{"0::/podium/jobs/7\n", "/pod", math.MaxInt64},
		{"0::/../jobs/7\n", "/", math.MaxInt64},
		{"4:memory:/jobs/7\n", "/", math.MaxInt64},
	} {
		root := fstest.MapFS{}
		for name, text := range map[string]string{
			"proc/self/cgroup":        c.cgroup,
			"proc/self/mountinfo":     "20 1 8:1 / / rw - ext4 /dev/sda1 rw\n30 20 0:26 " + c.top + " /groups rw shared:4 - cgroup2 cgroup2 rw\n",
			"groups/jobs/memory.high": "500\n", "groups/jobs/7/memory.high": "300\n",
			"groups/jobs/7/step/memory.high": "max\n", "groups/jobs/8/memory.high": "900\n",
		} {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupHigh(root); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
