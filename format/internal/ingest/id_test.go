package ingest

import (
	"math/big"
	"testing"
)

// FuzzCanonical checks with exact fractions that a new spelling has the old one's value.
func FuzzCanonical(f *testing.F) {
	for _, id := range []string{"12.0", "-0.0", "1.25e+01", "1.20E1", "1e+19", "2e+19", "18446744073709551615.0", "007.0", "1e5", "1.0e"} {
		f.Add(id)
	}
	f.Fuzz(func(t *testing.T, id string) {
		got := string(Canonical(nil, []byte(id)))
		if again := string(Canonical(nil, []byte(got))); again != got {
			t.Fatalf("%q becomes %q, and then %q", id, got, again)
		}
		if got == id {
			return
		}
		if value, ok := new(big.Rat).SetString(id); !ok || value.RatString() != got {
			t.Fatalf("%q becomes %q", id, got)
		}
	})
}
