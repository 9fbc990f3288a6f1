//go:build unix

package main

import (
	"encoding/json"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"reconciler/internal/sim/sandbox"
	"reconciler/internal/sim/synthetic"
)

type bench struct {
	binary, releases, dir string
	runs                  int
	missed                bool
}

// workload is a generated history, and the ledgers made from it.
type workload struct {
	synthetic.History
	dir          string
	server       *sandbox.Sandbox
	moreSettings string // For its nights.
}

func (w *workload) path(name string) string { return filepath.Join(w.dir, name) }

// loaded is the ledger after the backfill.
func (w *workload) loaded() string { return w.path("loaded.db") }

func (b *bench) generate(name string, history synthetic.History) *workload {
	w := &workload{History: history, dir: filepath.Join(b.dir, name)}
	check(os.RemoveAll(w.dir))
	check(history.Write(w.dir))
	return w
}

func (b *bench) prepare(name string, history synthetic.History) *workload {
	w := b.generate(name, history)
	b.importRequests(w)
	return w
}

func (b *bench) command(now time.Time, ledger string, args ...string) *exec.Cmd {
	command := exec.Command(b.binary, append(args, "--db", ledger, "--now", now.Format(time.RFC3339))...)
	command.Dir, command.Env = b.dir, []string{
		"RECONCILER_SFTP_PASSWORD=" + sandbox.Password, "RECONCILER_OEM_KEY=" + sandbox.OEMKey,
		"RECONCILER_EVENTS_SECRET=whsec_c3ludGhldGljLXNlY3JldA==",
	}
	return command
}

func (b *bench) run(w *workload, ledger string, args ...string) sample {
	return measure(b.command(w.End(), ledger, args...))
}

func (b *bench) importRequests(w *workload) sample {
	check(os.RemoveAll(w.path("imported.db")))
	return b.run(w, w.path("imported.db"), "import", w.path("requests.csv"))
}

func (b *bench) backfill(w *workload) sample {
	copyFile(w.path("imported.db"), w.loaded())
	return b.run(w, w.loaded(), "backfill", w.path("files"))
}

// night times a run that finds one new file on a server that still lists all the earlier ones.
func (b *bench) night(w, night *workload) sample {
	settings, evening := w.path("sftp.toml"), w.path("evening.db")
	if w.server == nil {
		outbox := w.path("outbox")
		w.server = must(sandbox.Start(outbox, time.Now))
		check(os.WriteFile(settings, []byte(w.server.Settings()+w.moreSettings), 0o600))
		publish := func(from *workload) {
			for _, file := range must(filepath.Glob(from.path("files/*"))) {
				check(os.Link(file, filepath.Join(outbox, filepath.Base(file))))
			}
		}
		copyFile(w.loaded(), evening)
		publish(w)
		b.run(w, evening, "run", "--config", settings)
		b.run(w, evening, "import", night.path("requests.csv"))
		publish(night)
	}
	copyFile(evening, w.path("night.db"))
	var printed strings.Builder
	command := b.command(night.End(), w.path("night.db"), "run", "--config", settings)
	command.Stdout = &printed
	measured := measure(command)
	if !strings.Contains(printed.String(), "Read 1 new file") {
		log.Fatalf("the night's run did not read the night's file:\n%s", &printed)
	}
	return measured
}

// verify makes sure that what was timed did the work.
func (b *bench) verify(w *workload) {
	var summary struct{ Requests map[string]int }
	check(json.Unmarshal(b.output(w, "report", "--format", "json"), &summary))
	counts := summary.Requests
	if unsettled := counts["pending"] + counts["superseded"]; unsettled != w.Missing ||
		counts["completed"]+counts["failed"]+counts["mismatched"] != w.Requests-w.Missing {
		log.Fatalf("%d of %d requests have no result, but the ledger says %v", w.Missing, w.Requests, counts)
	}
}

func (b *bench) output(w *workload, args ...string) []byte {
	return must(b.command(w.End(), w.loaded(), args...).Output())
}
