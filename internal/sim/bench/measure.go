//go:build unix

package main

import (
	"cmp"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"time"
)

// sample is one run of a whole process.
type sample struct {
	elapsed time.Duration
	peak    int64 // Resident bytes.
}

type samples []sample

func measure(command *exec.Cmd) sample { return measureExit(command, 0) }

func measureExit(command *exec.Cmd, exit int) sample {
	var stderr strings.Builder
	command.Stderr = &stderr
	// On Linux a child starts with its parent's peak, so ours is reset. Elsewhere there is no such file.
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0o600)
	syscall.Sync() // So that no run pays for the writes of the one before.
	start := time.Now()
	if err := command.Run(); command.ProcessState.ExitCode() != exit {
		log.Fatalf("%s: %v\n%s", command, err, &stderr)
	}
	usage := command.ProcessState.SysUsage().(*syscall.Rusage)
	s := sample{time.Since(start), int64(usage.Maxrss)} //nolint:unconvert // It is 32 bits on some systems.
	if runtime.GOOS != "darwin" {
		s.peak *= 1024
	}
	return s
}

func (s samples) sorted() samples {
	return slices.SortedFunc(slices.Values(s), func(a, b sample) int { return cmp.Compare(a.elapsed, b.elapsed) })
}

func (s samples) median() time.Duration { return s.sorted()[len(s)/2].elapsed }

func (s samples) peakBytes() int64 {
	return slices.MaxFunc(s, func(a, b sample) int { return cmp.Compare(a.peak, b.peak) }).peak
}

func (s samples) String() string {
	sorted, unit, format := s.sorted(), float64(time.Second), "%.2f s (%.2f–%.2f)"
	if s.median() < time.Second {
		unit, format = float64(time.Millisecond), "%.0f ms (%.0f–%.0f)"
	}
	if len(s) == 1 {
		return s.median().Round(10 * time.Millisecond).String()
	}
	return fmt.Sprintf(format, float64(s.median())/unit, float64(sorted[0].elapsed)/unit,
		float64(sorted[len(s)-1].elapsed)/unit)
}

// copyFile gives each run the same ledger to start from.
func copyFile(from, to string) {
	source, target := must(os.Open(from)), must(os.Create(to))
	must(io.Copy(target, source))
	check(source.Close())
	check(target.Close())
}

// sizeOf adds up the files that exist.
func sizeOf(paths ...string) (size int64) {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			size += info.Size()
		}
	}
	return size
}

// every does something again and again until it is stopped.
func every(interval time.Duration, do func()) (stop func()) {
	stopping := make(chan struct{})
	go func() {
		for {
			select {
			case <-stopping:
				return
			case <-time.After(interval):
				do()
			}
		}
	}()
	return func() { stopping <- struct{}{} }
}
