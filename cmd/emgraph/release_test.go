package main

import (
	"encoding/json"
	"errors"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// TestReleaseIsKept wants every command, flag, exit code and JSON key of a release to be still there.
func TestReleaseIsKept(t *testing.T) {
	release := builtProgram(t, "EMGRAPH_RELEASE_BINARY", "test-compatibility")
	names := regexp.MustCompile(`(?m)^  ([a-z]+)  +[A-Z]`).FindAllStringSubmatch(release.make("--help").stdout, -1)
	if len(names) < 19 {
		t.Fatalf("the release's help lists only %q", names)
	}
	flags := regexp.MustCompile(`(?m)^ +((?:-\w, )?--[a-z-]+)( ?[^ ]?)`)
	for _, name := range names {
		takesValue := map[string]bool{}
		for _, flag := range flags.FindAllStringSubmatch(release.spawn(name[1]+" --help").stdout, -1) {
			takesValue[flag[1]] = strings.TrimSpace(flag[2]) != ""
		}
		for _, flag := range flags.FindAllStringSubmatch(release.make(name[1]+" --help").stdout, -1) {
			if now, found := takesValue[flag[1]]; !found || now != (strings.TrimSpace(flag[2]) != "") {
				t.Errorf("%s has lost or changed %s", name[1], flag[1])
			}
		}
	}

	release.makeTrialFiles(1, release.make) // so today's program also reads what the release stored
	release.make("color @g.emg -o @colors.txt")
	release.make("match @g.emg -o @pairs.txt")
	lines := firstReleaseLines
	if os.Getenv("EMGRAPH_RELEASE") != "0c2f10f" {
		lines += "\n" + secondReleaseLines
		for _, kind := range []string{"components", "triangles"} {
			release.make(kind + " @g.emg --shard 0/2 -o @" + kind + "0.txt")
			release.make(kind + " @g.emg --shard 1/2 -o @" + kind + "1.txt")
		}
		release.make("truss @g.emg -o @truss.arrow")
		release.make("wcol @girth.emg --radius 2 -o @wcol.txt")
	}
	release.eachLine(t, "json", strings.Split(lines, "\n"), func(release program, line string) {
		command, rest, _ := strings.Cut(line, " ")
		line = command + " --json " + rest
		before, _ := release.try(line)
		release.restore("out", nil)
		_, wait := release.start(line, nil)
		now := wait()
		if now.code != before.code {
			release.t.Fatalf("exit %d, and the release's is %d: %s%s", now.code, before.code, now.stderr, before.stderr)
		}
		var was, is any
		must(release.t, errors.Join(json.Unmarshal([]byte(before.stdout), &was), json.Unmarshal([]byte(now.stdout), &is)))
		for _, path := range lostKeys("", was, is) {
			release.t.Errorf("%s is gone, or has another type", path)
		}
	})
}

const firstReleaseLines = `adm @g.emg --radius 2 -o @out/r.txt
adm @girth.emg --radius 3 --at-most 2
adm @g.emg --radius 4
analyze @girth.emg -o @out --report @out/report.html
cliques @g.emg --min-size 3 -o @out/r.txt.gz
cliques @g.emg --shard 1/2 --count-only -o @out/r.txt
cliques @g.emg --prepare --work-dir @out/work
cliques @g.emg --explain
color @g.emg --updates @log.txt --from @colors.txt
cores @names.emg -o @out/r.csv
cores @missing.txt
count @g.emg --pattern biclique:2,2
cycle @g.emg --length 5
cycle @names.emg --length 4 --through nobody
export @names.emg -o @out/g.graph
generate degenerate --clique 4 -o @out/g.emg
import @names.csv -o @out/g.emg
info @in.txt
match @g.emg --updates @log.txt --from @pairs.txt
merge @part0.txt @part1.txt -o @out/r.txt
merge @part0.txt
order @g.emg -M 64K
order @g.emg --exact
order @g.emg --method paper --epsilon 20 -M 64K
pattern @planted.emg --kind biclique
submit --dry-run --shards 2 -- cliques @g.emg
sweep -M 64K,1M -- cores @g.emg
update @g.emg --updates @log.txt -o @out/g.emg
verify @g.emg
verify @g.emg @order.txt
verify @g.emg @order.txt --kind cliques`

// secondReleaseLines use what 650daa4 added.
const secondReleaseLines = `cliques @g.emg --maximum -o @out/r.txt
components @g.emg -o @out/r.csv
components @g.emg --shard 0/2 -o @out/r.txt
merge @components0.txt @components1.txt -o @out/r.txt
merge @triangles0.txt @triangles1.txt -o @out/r.txt
subgraph @g.emg --core 3 -o @out/g.emg
subgraph @names.emg --largest-component -o @out/g.graphml
triangles @g.emg -o @out/r.txt
triangles @g.emg --explain
truss @g.emg -o @out/r.txt
verify @g.emg @truss.arrow
verify @girth.emg @wcol.txt
wcol @girth.emg --radius 2 -o @out/r.txt
wcol @g.emg --radius 2 --strong --order @order.txt`

// lostKeys returns the paths in one JSON value that another lacks, or has with another type. Lists
// are compared by their first elements, and a null may have become anything.
func lostKeys(path string, was, is any) (lost []string) {
	if was != nil && reflect.TypeOf(was) != reflect.TypeOf(is) {
		return []string{path}
	}
	switch was := was.(type) {
	case map[string]any:
		for key, value := range was {
			if now, found := is.(map[string]any)[key]; found {
				lost = append(lost, lostKeys(path+"."+key, value, now)...)
			} else {
				lost = append(lost, path+"."+key)
			}
		}
	case []any:
		if now := is.([]any); len(was) > 0 && len(now) > 0 {
			return lostKeys(path+".0", was[0], now[0])
		}
	}
	return lost
}

func TestLostKeysAreFound(t *testing.T) {
	var was, is any
	must(t, json.Unmarshal([]byte(`{"kept": 1, "gone": null, "list": [{"typed": 1}]}`), &was))
	must(t, json.Unmarshal([]byte(`{"kept": 2, "new": 1, "list": [{"typed": "1"}]}`), &is))
	if lost := slices.Sorted(slices.Values(lostKeys("", was, is))); !slices.Equal(lost, []string{".gone", ".list.0.typed"}) {
		t.Errorf("lost %q", lost)
	}
}
