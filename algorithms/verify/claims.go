package verify

import (
	"fmt"
	"math/big"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/algorithms/internal/flow"
)

// claim returns the value of a claim, which the caller checks or reports as not proven.
func (c *checker) claim(key string) (string, bool) {
	c.cover(key)
	return c.result.Claim(key)
}

func (c *checker) cover(keys ...string) {
	for _, key := range keys {
		c.covered[key] = true
	}
}

// reportOtherClaims names every claim that no check has looked at, so that none passes for proven.
func (c *checker) reportOtherClaims() {
	c.cover("algorithm", "seed", "method", "shard", "command") // they tell how the result was made
	if c.claims("complete", "true") || c.claims("complete", "false") {
		c.cover("complete") // each kind says what it leaves open
	}
	for _, claim := range c.result.Claims() {
		if !c.covered[claim.Key] {
			c.unproven("the claim %.64s=%.40q, for which this kind of result has no check", claim.Key, claim.Value)
		}
	}
}

// claims reports whether the file makes a claim with that value.
func (c *checker) claims(key, value string) bool {
	if text, claimed := c.result.Claim(key); !claimed || text != value {
		return false
	}
	c.cover(key)
	return true
}

// number returns a claim that is a number, or −1 if the file does not make it.
func (c *checker) number(key string) int64 {
	text, claimed := c.claim(key)
	if !claimed {
		return -1
	}
	value, err := strconv.ParseInt(text, 10, 64)
	if err != nil || value < 0 {
		refute("the file claims %s=%q, which is not a count", key, text)
	}
	return value
}

// expect holds the file to a claim, if it makes it.
func (c *checker) expect(key string, found any) {
	if text, claimed := c.claim(key); claimed && text != fmt.Sprint(found) {
		refute("the file claims %s=%s, but its rows give %v", key, text, found)
	}
}

// count checks a result that is only a number, which may exceed 64 bits.
func (c *checker) count(s *flow.Scope) {
	c.cover("pattern")
	if text, claimed := c.claim("count"); claimed && (text == "" || strings.Trim(text, "0123456789") != "") {
		refute("the file claims count=%q, which is not a count", text)
	}
	c.unproven("the count, which has no certificate")
	c.eachRow(s, func([]uint32, uint64) error { return refuted("a count has no rows") })
}

// cliqueCount holds the claims of a count of cliques to each other.
func (c *checker) cliqueCount(s *flow.Scope) {
	minSize := c.number("min-size")
	sizes, claimed := c.claim("sizes")
	var total, term big.Int
	for entry := range strings.FieldsFuncSeq(sizes, func(r rune) bool { return r == ',' }) {
		sizeText, countText, _ := strings.Cut(entry, ":")
		size, sizeErr := strconv.ParseInt(sizeText, 10, 64)
		count, countErr := strconv.ParseUint(countText, 10, 64)
		if sizeErr != nil || countErr != nil || size < max(minSize, 1) || size > c.graph.Vertices() {
			refute("the file claims %q among its sizes, which is no count of cliques that it may hold", entry)
		}
		total.Add(&total, term.SetUint64(count))
	}
	if count, both := c.claim("count"); claimed && both && count != total.String() {
		refute("the file claims count=%s, but its sizes add up to %v", count, &total)
	}
	c.count(s)
}
