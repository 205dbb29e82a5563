package ingest

import (
	"strings"
	"testing"
)

func TestChooseColumnsAmongNumberedNames(t *testing.T) {
	for _, c := range []struct {
		names, wanted string
		ends          Columns
		guessed       bool
	}{
		{"0,1", "", Columns{0, 1}, false},
		{"0,1,__index_level_0__", "", Columns{0, 1}, false},
		{"0,1,2", "", Columns{0, 1}, true},
		{"f0,f1,f2", "", Columns{0, 1}, true},
		{"V1,V2,V3", "", Columns{0, 1}, true},
		{"V1,V2,weight", "", Columns{0, 1}, false},
		{"index,0,1,2", "", Columns{1, 2}, true},
		{"id,node1,node2", "", Columns{1, 2}, false},
		{"u,v,f0,f1,f2", "", Columns{0, 1}, false},
		{"0,1,2", "0,1", Columns{0, 1}, false},
		{"0,1,2", "0,2", Columns{0, 2}, false},
		{"0,1,2", "1,2", Columns{0, 1}, true},
		{"1,2,3", "1,2", Columns{0, 1}, false},
		{"w,2019,2020", "2019,2020", Columns{1, 2}, false},
	} {
		wanted := strings.FieldsFunc(c.wanted, func(r rune) bool { return r == ',' })
		if ends, guessed, err := ChooseColumns(strings.Split(c.names, ","), wanted); err != nil || ends != c.ends || guessed != c.guessed {
			t.Errorf("%s with %q: got %v, %t, %v", c.names, c.wanted, ends, guessed, err)
		}
	}
}
