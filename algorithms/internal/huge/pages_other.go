//go:build !linux

package huge

func useHugePages([]byte) {}
