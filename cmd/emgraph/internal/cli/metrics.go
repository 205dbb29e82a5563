package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"
)

// writeMetrics writes the report in Prometheus's text format, for a textfile collector.
func (s *Session) writeMetrics(r Report) error {
	var text bytes.Buffer
	labels := s.metricsLabels()
	gauge := func(name, help string) {
		fmt.Fprintf(&text, "# HELP emgraph_%s %s\n# TYPE emgraph_%s gauge\n", name, help, name)
	}
	single := func(name, help string, value any) {
		gauge(name, help)
		fmt.Fprintf(&text, "emgraph_%s{%s} %v\n", name, labels, value)
	}
	single("exit_code", "The exit code of the run.", r.ExitCode)
	single("end_timestamp_seconds", "When the run ended.", time.Now().Unix())
	single("duration_seconds", "How long the run took.", r.Seconds)
	single("resumed", "Whether the run went on from a checkpoint.", flagValue(r.Resumed))
	single("memory_budget_bytes", "The budget M.", r.IO.MemoryBytes)
	single("peak_rss_bytes", "The most resident memory.", r.PeakRSSBytes)
	single("peak_scratch_bytes", "The most scratch held at one time.", r.IO.PeakScratchBytes)
	single("read_bytes", "Bytes read.", r.IO.BytesRead)
	single("written_bytes", "Bytes written.", r.IO.BytesWritten)
	single("read_blocks", "Blocks read.", r.IO.BlocksRead)
	single("written_blocks", "Blocks written.", r.IO.BlocksWritten)
	single("random_blocks", "Blocks read or written out of sequence.", r.IO.RandomBlocks)
	if r.IO.PlannedBlocks != nil {
		single("planned_blocks", "The blocks that the plan foresaw.", *r.IO.PlannedBlocks)
	}
	if r.Graph != nil {
		single("graph_vertices", "Vertices of the graph.", r.Graph.Vertices)
		single("graph_edges", "Edges of the graph.", r.Graph.Edges)
	}
	if r.ExitCode == 0 || r.ExitCode == ExitWrong || r.ExitCode == ExitTryAgain {
		values, err := numbersIn(r.Result)
		if err != nil {
			return err
		}
		gauge("result", "A number or a truth value of the result, by its JSON key.")
		for _, key := range slices.Sorted(maps.Keys(values)) {
			fmt.Fprintf(&text, "emgraph_result{%s,%s} %s\n", labels, label("key", key), values[key])
		}
	}
	return s.WriteFile(s.Options.MetricsFile, text.Bytes())
}

func flagValue(b bool) string {
	if b {
		return "1"
	}
	return "0"
}

// numbersIn returns the numbers among the keys of a result, and of the objects directly in it.
func numbersIn(result any) (map[string]string, error) {
	encoded, err := json.Marshal(result)
	if err != nil {
		return nil, err
	}
	var fields map[string]any
	if err := json.Unmarshal(encoded, &fields); err != nil {
		return nil, err
	}
	numbers := map[string]string{}
	var collect func(prefix string, fields map[string]any)
	collect = func(prefix string, fields map[string]any) {
		for key, field := range fields {
			switch value := field.(type) {
			case float64:
				numbers[prefix+key] = strconv.FormatFloat(value, 'f', -1, 64)
			case bool:
				numbers[prefix+key] = flagValue(value)
			case string:
				if key == "count" { // a decimal string, as it may exceed 64 bits
					numbers[prefix+key] = value
				}
			case map[string]any:
				if prefix == "" {
					collect(key+".", value)
				}
			}
		}
	}
	collect("", fields)
	return numbers, nil
}
