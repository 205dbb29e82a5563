//go:build !linux

package dynamic

func adviseHugePages([]byte, bool) {}
