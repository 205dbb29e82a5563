package limits

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
)

// cgroupHigh returns the least memory.high of the process's cgroup and those above it, or the
// largest int64 if none is set. Only version 2 of cgroups has it.
func cgroupHigh(root fs.FS) int64 {
	read := func(name string) string {
		text, _ := fs.ReadFile(root, strings.TrimPrefix(name, "/")) // what cannot be read sets no limit
		return string(text)
	}
	least := int64(math.MaxInt64)
	_, rest, found := strings.Cut("\n"+read("/proc/self/cgroup"), "\n0::")
	if !found {
		return least
	}
	group, _, _ := strings.Cut(rest, "\n")
	for line := range strings.Lines(read("/proc/self/mountinfo")) {
		for _, dir := range cgroupDirs(line, group) {
			if bytes, err := strconv.ParseInt(strings.TrimSpace(read(path.Join(dir, "memory.high"))), 10, 64); err == nil {
				least = min(least, bytes)
			}
		}
	}
	return least
}

// cgroupDirs returns the directories of a group and of those above it, as far as the mount on one
// line of mountinfo shows them. In a container that is only a part of the tree.
func cgroupDirs(mount, group string) []string {
	fields := strings.Fields(mount)
	if len(fields) < 5 || !strings.Contains(mount, " - cgroup2 ") {
		return nil
	}
	unescape := strings.NewReplacer(`\040`, " ", `\134`, `\`).Replace
	top, dirs := unescape(fields[3]), []string{unescape(fields[4])}
	below, inside := strings.CutPrefix(group+"/", strings.TrimSuffix(top, "/")+"/")
	names := strings.FieldsFunc(below, func(r rune) bool { return r == '/' })
	if !inside || slices.Contains(names, "..") {
		return nil
	}
	for i, name := range names {
		dirs = append(dirs, path.Join(dirs[i], name))
	}
	return dirs
}
