package main

import (
	"strings"
	"testing"
)

// The benchmark fails on an update without effect, so this checks every generator too.
func TestEveryCellIsFilled(t *testing.T) {
	var out strings.Builder
	if err := (&bench{out: &out, scale: 11, seed: 1}).run(); err != nil {
		t.Fatal(err)
	}
	if table := out.String(); strings.Count(table, "\n") != 16 || strings.Count(table, " – |") != 1 {
		t.Errorf("rows or cells are missing:\n%s", table)
	}
}
