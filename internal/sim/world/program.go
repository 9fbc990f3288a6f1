package world

import (
	"cmp"
	"encoding/json"
	"os"
	"os/exec"
	"time"

	"reconciler/internal/sim/sandbox"
)

// Program is the product under trial.
type Program struct {
	// Run runs a command to its end.
	Run func(env map[string]string, stdin string, args []string) Result
	// Process prepares a command as a process of its own, which can be killed.
	Process func(env map[string]string, args []string) *exec.Cmd
}

// Result is how a command ended.
type Result struct {
	Code           int
	Stdout, Stderr string
}

var environment = map[string]string{
	"RECONCILER_OEM_KEY": "world", "RECONCILER_SFTP_PASSWORD": sandbox.Password,
	"RECONCILER_EVENTS_SECRET": "whsec_c3ludGhldGljLXNlY3JldA==",
}

func (w *World) withFlags(args []string) []string {
	return append(args, "--config", w.path("reconciler.toml"), "--now", w.now.Format(time.RFC3339))
}

// meanwhile lets the servers answer while something else is waited for.
func (w *World) meanwhile(wait func()) {
	w.mu.Unlock()
	defer w.mu.Lock()
	wait()
}

func (w *World) try(stdin string, args ...string) (r Result) {
	args = w.withFlags(args)
	w.meanwhile(func() { r = w.program.Run(environment, stdin, args) })
	return r
}

// do runs a command that must work.
func (w *World) do(stdin string, args ...string) Result {
	r := w.try(stdin, args...)
	if r.Code != 0 {
		w.fail(nil, "%v ended with %d: %s", args, r.Code, r.Stderr)
	}
	return r
}

// item is what the world reads of an order, a finding or an incident.
type item struct {
	ID, Ref, State, Kind, EID, File, Summary, Advice string
	Next, RetryRef, DoubleOf, Name, SHA256           string
	Activated                                        struct{ Account string }
	Doubt                                            struct{ AskAbout string }
	Refs                                             []string
	Erased                                           bool
}

func (w *World) report(name string) (items []item) {
	if _, err := os.Stat(w.path("reconciler.db")); err != nil {
		return nil
	}
	w.check(json.Unmarshal([]byte(cmp.Or(w.do("", "report", name, "--format", "json").Stdout, "[]")), &items))
	return items
}
