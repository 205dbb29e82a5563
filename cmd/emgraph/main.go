// Command emgraph analyses graphs far larger than memory. Run "emgraph --help", or read
// docs/commands.md.
package main

import (
	"context"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/emgraph/emgraph/scan"
)

// version is set by the release script.
var version string

// process is what a run takes from the process around it. Tests supply their own.
type process struct {
	args           []string
	stdin          io.Reader
	stdout, stderr io.Writer
	getenv         func(string) string
	signals        <-chan os.Signal
	fs             scan.FS            // nil for the operating system's
	limitRuntime   func(memory int64) // nil to leave the Go runtime alone
}

func main() {
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, syscall.SIGTERM)
	for _, s := range []os.Signal{syscall.SIGINT, syscall.SIGHUP} {
		if !signal.Ignored(s) { // as it is under nohup
			signal.Notify(signals, s)
		}
	}
	// A closed pipe must come back as an error, so that scratch is removed.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	os.Exit(execute(context.Background(), &process{
		args: os.Args[1:], stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr, getenv: os.Getenv, signals: signals,
		limitRuntime: limitRuntime,
	}))
}

func programVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
