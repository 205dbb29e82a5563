package cli

import (
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
)

// checkLabels refuses values of --metrics-label for which a collector would refuse the file.
func checkLabels(labels []string) error {
	values, labelName := map[string]string{}, regexp.MustCompile(`^[a-zA-Z_]\w*$`)
	for _, text := range labels {
		name, value, found := strings.Cut(text, "=")
		earlier, repeated := values[name]
		switch {
		case !found || !labelName.MatchString(name) || strings.HasPrefix(name, "__"):
			return UsageErrorf("--metrics-label %q: use NAME=VALUE, with a NAME of letters, digits and _ that begins with neither a digit nor __", text)
		case name == "command" || name == "key":
			return UsageErrorf("--metrics-label %q: emgraph sets the label %s itself", text, name)
		case !utf8.ValidString(value):
			return UsageErrorf("--metrics-label %q: the value is not UTF-8", text)
		case repeated && earlier != value:
			return UsageErrorf("--metrics-label gives %s two values: %q and %q", name, earlier, value)
		}
		values[name] = value
	}
	return nil
}

// labels returns those that tell this run's metrics from those of other jobs, apart from command.
func (s *Session) labels() map[string]string {
	labels := map[string]string{"graph": s.graphPath()}
	if s.Options.Shard.Count > 0 {
		labels["shard"] = s.Options.Shard.String()
	}
	for _, text := range s.Options.MetricsLabels {
		name, value, _ := strings.Cut(text, "=")
		labels[name] = value
	}
	return labels
}

// graphPath names the graph that the command reads, or else the one that it makes. It is absolute,
// since jobs in different directories may use one name. Links stay, so that a series lasts when a
// link moves on to a newer graph.
func (s *Session) graphPath() string {
	path := s.Args[0]
	switch {
	case s.inner != nil:
		return s.inner.graphPath()
	case s.Command.Input != GraphInput && s.Command.Output == RequiredOutput:
		path = s.Options.Output
	}
	if absolute, err := filepath.Abs(path); err == nil && path != "-" {
		path = absolute
	}
	if !utf8.ValidString(path) {
		return show.Plain(path)
	}
	return path
}

// metricsLabels returns the text between the braces. To Prometheus an empty label is none.
func (s *Session) metricsLabels() string {
	labels, parts := s.labels(), []string{label("command", s.Command.Name)}
	for _, name := range slices.Sorted(maps.Keys(labels)) {
		if labels[name] != "" {
			parts = append(parts, label(name, labels[name]))
		}
	}
	return strings.Join(parts, ",")
}

// label uses the only three escapes that Prometheus's text format has.
func label(name, value string) string {
	return name + `="` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`).Replace(value) + `"`
}

// MetricsWords returns the flags with which another process writes the command's metrics, under
// the labels that the command would give them. The label named extra, if any, holds its name.
func (n *Nested) MetricsWords(extra string) []string {
	if n.Options.MetricsFile == "" {
		return nil
	}
	labels, words := n.labels(), []string{"--metrics-file=" + n.Options.MetricsFile}
	if _, taken := labels[extra]; extra != "" && !taken {
		labels[extra] = n.Command.Name
	}
	for _, name := range slices.Sorted(maps.Keys(labels)) {
		words = append(words, "--metrics-label="+name+"="+labels[name])
	}
	return words
}
