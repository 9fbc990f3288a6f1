//go:build unix

package main

import (
	"context"
	"flag"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"reconciler/internal/sim/world"
)

var (
	seeds     = flag.Int("seeds", 6, "how many seeds of the world to play")
	firstSeed = flag.Int("first-seed", 1, "the first of them")
	keepWorld = flag.String("keep", "", "a new folder in which to leave each seed's ledger and files")
)

// realCommands runs a command in this process, unless it is to be killed.
var realCommands = world.Program{
	Run: func(env map[string]string, stdin string, args []string) world.Result {
		var stdout, stderr strings.Builder
		code := execute(context.Background(),
			console{strings.NewReader(stdin), &stdout, &stderr, func(name string) string { return env[name] }}, args)
		return world.Result{Code: code, Stdout: stdout.String(), Stderr: stderr.String()}
	},
	Process: func(env map[string]string, args []string) *exec.Cmd {
		command := exec.Command("reconciler", args...)
		for name, value := range env {
			command.Env = append(command.Env, name+"="+value)
		}
		return command
	},
}

func TestTheWorldFindsNoFault(t *testing.T) {
	t.Parallel()
	if signal.Ignored(syscall.SIGHUP) { // Under nohup the commands would inherit that, and a seed would play otherwise.
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
	count := *seeds
	if testing.Short() {
		count = 1
	}
	var adding sync.Mutex
	all := world.Tally{Excused: map[string]int{}}
	t.Cleanup(func() {
		t.Logf("All seeds: %+v", all)
		check(t, all.Check())
	})
	for seed := *firstSeed; seed < *firstSeed+count; seed++ {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			if *keepWorld != "" {
				dir = filepath.Join(*keepWorld, strconv.Itoa(seed))
			}
			tally, err := world.Play(uint64(seed), dir, realCommands)
			check(t, err)
			t.Logf("%+v", tally)
			adding.Lock()
			defer adding.Unlock()
			all.Add(tally)
		})
	}
}
