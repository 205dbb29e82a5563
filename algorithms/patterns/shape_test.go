package patterns

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/emgraph/emgraph/scan"
)

func TestBadShapesAreRefused(t *testing.T) {
	for _, text := range []string{
		"", "crown", "crown:0", "crown:7", "crown:2,2", "ladder:-1", "biclique:2", "biclique:7,7", "biclique:1,65",
		"biclique:2,99999999999", "biclique:2,2,2", "vc:2", "matrix:", "matrix:10/1", "matrix:12", "matrix:1/",
	} {
		if _, err := ParseShape(text); !errors.As(err, new(scan.ArgumentError)) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestMatrixFiles(t *testing.T) {
	for _, text := range []string{"110\n011", "\uFEFF# a path\r\n1 1 0\r\n\r\n0,1,1 # too\r\n", "1\t1\t0\r0\t1\t1"} {
		if shape, _, err := parseMatrix(text); err != nil || shape.String() != "matrix:110/011" {
			t.Errorf("%q: %v, %v", text, shape, err)
		}
	}
	for text, want := range map[string]int64{"10\n\n1x": 3, "# c\n10\n101": 3, "# nothing": 0, strings.Repeat("1111111\n", 7): 0} {
		if _, line, err := parseMatrix(text); err == nil || line != want {
			t.Errorf("%q: line %d, %v", text, line, err)
		}
	}
}

func FuzzShape(f *testing.F) {
	for _, seed := range []string{"biclique:3,2", "ladder:3", "matrix:10/01/11", "1 0\n0 1 # c\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		shape, err := ParseShape(text)
		if err != nil {
			if shape, _, err = parseMatrix(text); err != nil {
				return
			}
		}
		if again, err := ParseShape(shape.String()); err != nil || !reflect.DeepEqual(again, shape) {
			t.Fatalf("%q is read as %v, and that as %v, %v", text, shape, again, err)
		}
		if steps := newRecipe(shape).steps; len(steps) < 1 || len(steps) > MaxSmallSide {
			t.Fatalf("%q has %d rows", text, len(steps))
		}
	})
}
