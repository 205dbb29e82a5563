package cli

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/algorithms"
)

// singleValue wraps the value of a flag that does not add up. It notes when one is replaced by
// another, and puts the errors of package strconv in a user's words.
type singleValue struct {
	pflag.Value
	last          string // as it was typed
	set, replaced bool
}

// watchValue wraps a flag's value, unless it is a list.
func watchValue(flag *pflag.Flag) {
	if _, isList := flag.Value.(pflag.SliceValue); !isList && flag.Value.Type() != "LIST" {
		flag.Value = &singleValue{Value: flag.Value}
	}
}

func (v *singleValue) Set(text string) error {
	before, parsed := v.String(), text
	if number, err := strconv.ParseInt(text, 10, 64); err == nil && strings.HasPrefix(v.Type(), "int") {
		parsed = strconv.FormatInt(number, 10) // pflag would read a leading zero as octal
	}
	err := v.Value.Set(parsed)
	switch {
	case err == nil:
		v.replaced = v.replaced || v.set && v.String() != before
		v.last, v.set = text, true
		return nil
	case !is[*strconv.NumError](err):
		return err
	case errors.Is(err, strconv.ErrRange):
		return errors.New("the number is out of range")
	case v.Type() == "bool":
		return errors.New("not true or false")
	case strings.HasPrefix(v.Type(), "float"):
		return errors.New("not a number such as 0.5")
	case strings.HasPrefix(v.Type(), "uint"):
		return errors.New("not a whole number from 0, in digits without a leading zero")
	}
	return errors.New("not a whole number such as 5000")
}

// ByteSize is a flag such as 512MiB or 8GB. A bare 8G is binary, as in Slurm and sort.
type ByteSize int64

// Set parses the text of the flag.
func (b *ByteSize) Set(text string) error {
	text = strings.TrimSpace(text)
	if text != "" && strings.ContainsAny(text[len(text)-1:], "kKmMgGtTpP") {
		text += "iB"
	}
	bytes, err := humanize.ParseBytes(text)
	if err != nil || bytes > 1<<56 || strings.Contains(text, ",") {
		return errors.New("not a size such as 4096, 512MiB or 8G")
	}
	*b = ByteSize(bytes)
	return nil
}

func (b *ByteSize) String() string { return strconv.FormatInt(int64(*b), 10) }

// Type names the value in the help.
func (b *ByteSize) Type() string { return "SIZE" }

// duration is a flag such as 90s or 1h30m. A bare number is seconds.
type duration time.Duration

func (d *duration) Set(text string) error {
	if seconds, err := strconv.ParseFloat(text, 64); err == nil && !math.IsNaN(seconds) {
		text += "s"
	}
	parsed, err := time.ParseDuration(text)
	if err != nil || parsed < 0 {
		return errors.New("not a time such as 90s, 10m or 1h30m")
	}
	*d = duration(parsed)
	return nil
}

func (d *duration) String() string {
	if *d == 0 {
		return "0"
	}
	return time.Duration(*d).String()
}

func (d *duration) Type() string { return "TIME" }

// ShardValue is a flag such as 0/16.
type ShardValue algorithms.Shard

// Set parses the text of the flag.
func (s *ShardValue) Set(text string) error {
	index, count, _ := strings.Cut(text, "/")
	var errIndex, errCount error
	s.Index, errIndex = strconv.Atoi(index)
	s.Count, errCount = strconv.Atoi(count)
	if errIndex != nil || errCount != nil || s.Count == 0 {
		return errors.New("not a part such as 0/16")
	}
	return algorithms.Shard(*s).Validate()
}

func (s *ShardValue) String() string {
	if s.Count == 0 {
		return ""
	}
	return algorithms.Shard(*s).String()
}

// Type names the value in the help.
func (s *ShardValue) Type() string { return "I/N" }
