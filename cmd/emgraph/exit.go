package main

import (
	"errors"
	"os"
	"syscall"

	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// The exit codes, after sysexits.h and the shell.
const (
	exitWrong    = 1
	exitUsage    = 64
	exitBadInput = 65
	exitNoInput  = 66
	exitSoftware = 70
	exitIO       = 74
	exitTryAgain = 75
	exitSignal   = 128 // plus the signal's number
)

var errTimeLimit = errors.New("stopped at the time limit")

// signalError is why a run was interrupted.
type signalError struct{ signal os.Signal }

func (e signalError) Error() string { return "stopped by a signal (" + e.signal.String() + ")" }

// codedError is an error that brings its own exit code, such as that of another process.
type codedError struct {
	error
	code int
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

// stopped reports whether err is the time limit or a signal, and not a fault.
func stopped(err error) bool { return errors.Is(err, errTimeLimit) || is[signalError](err) }

func exitCode(err error) int {
	coded, isCoded := errors.AsType[codedError](err)
	interrupt, isInterrupt := errors.AsType[signalError](err)
	fault, isFault := errors.AsType[*scan.IOError](err)
	isFault = isFault && !stopped(fault) // a pipe that was given up
	switch {
	case err == nil:
		return 0
	case isCoded:
		return coded.code
	case errors.Is(err, syscall.EPIPE):
		return exitSignal + int(syscall.SIGPIPE)
	case isFault && fault.Input:
		return exitNoInput
	case isFault:
		return exitIO
	case isInterrupt:
		return exitSignal + int(interrupt.signal.(syscall.Signal))
	case errors.Is(err, errTimeLimit), is[*scan.LockedError](err):
		return exitTryAgain
	case is[*scan.MemoryError](err), is[scan.ArgumentError](err):
		return exitUsage
	case is[*format.InputError](err):
		return exitBadInput
	}
	return exitSoftware
}
