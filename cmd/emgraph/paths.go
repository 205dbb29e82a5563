package main

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/format"
)

// checkFiles refuses a result file of no known form, and any output that would replace an input.
func (s *session) checkFiles() error {
	// A repair may replace the result that it starts from, so --from is not among them.
	if err := s.checkOverwrites(s.inputPaths("updates", "pattern")); err != nil {
		return err
	}
	if s.command.output != resultOutput || s.options.output == "" {
		return nil
	}
	return format.CheckResultPath(s.options.output)
}

// inputPaths returns the arguments that are inputs, and the values of these flags that name files.
func (s *session) inputPaths(flags ...string) (paths []string) {
	if s.command.input != noInput || s.command.name == "merge" {
		paths = slices.Clone(s.args)
	}
	for _, name := range flags {
		paths = append(paths, slices.DeleteFunc(s.flagValues(name), func(path string) bool { return !exists(path) })...)
	}
	return paths
}

func (s *session) flagValues(name string) []string {
	flag := s.flags.Lookup(name)
	if flag == nil || !flag.Changed {
		return nil
	}
	if list, ok := flag.Value.(pflag.SliceValue); ok {
		return slices.Clone(list.GetSlice())
	}
	return []string{flag.Value.String()}
}

// outputPaths returns the files that the run writes, each with the flag that names it.
func (s *session) outputPaths() (flags, paths []string) {
	add := func(flag string, names ...string) {
		for _, name := range names {
			if name != "" && name != standardOutput {
				flags, paths = append(flags, flag), append(paths, name)
			}
		}
	}
	add("-o", s.options.output)
	if s.command.name == "analyze" && s.options.output != "" {
		for name := range strings.FieldsSeq("order cycle3 cycle4 cycle5 cycle6 cliques adm2 adm3") {
			add("-o", filepath.Join(s.options.output, name+".txt"))
		}
	}
	add("--report", s.flagValues("report")...)
	add("--metrics-file", s.options.metricsFile)
	return flags, paths
}

// checkOverwrites refuses an output that is one of the inputs, a file of an input directory such
// as a stored graph, or another output.
func (s *session) checkOverwrites(inputs []string) error {
	flags, outputs := s.outputPaths()
	for i, output := range outputs {
		for _, input := range inputs {
			if sameFile(output, input) || sameFile(output, filepath.Join(input, filepath.Base(output))) {
				return usageErrorf("%s %s would replace the input: choose another name", flags[i], output)
			}
		}
		for j, earlier := range outputs[:i] {
			if sameFile(output, earlier) || !exists(output) && filepath.Clean(output) == filepath.Clean(earlier) {
				return usageErrorf("%s and %s both name %s: choose another name", flags[j], flags[i], output)
			}
		}
	}
	return nil
}
