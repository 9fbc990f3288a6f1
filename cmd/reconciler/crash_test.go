//go:build unix

package main

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"reconciler/internal/sim/sandbox"
	"reconciler/internal/sim/synthetic"
)

var (
	kills         = flag.Int("kills", 3, "how often to kill each of run, backfill, import and replay")
	crashRequests = flag.Int("crash-requests", 2000,
		"the size of the history; above 25,000 each command commits several times")
)

// withHistory writes a synthetic history, whose files the sandbox serves.
func (d *desk) withHistory(requests, days int) (requestsFile, files string) {
	history := synthetic.History{Seed: 1, Days: days, Requests: requests, Missing: requests / 100}
	check(d, history.Write(d.dir))
	check(d, os.Rename(d.path("files"), d.path("outbox")))
	d.at(history.End().Format(time.RFC3339)).withSandbox("")
	return d.path("requests.csv"), d.path("outbox")
}

// restore puts back a ledger that was read while nothing had it open. An empty one stands for none.
func (d *desk) restore(ledger string) {
	files, _ := filepath.Glob(d.path("ledger.db*"))
	for _, file := range files {
		check(d, os.Remove(file))
	}
	if ledger != "" {
		d.write("ledger.db", ledger)
	}
}

func (d *desk) expectSound(want string) {
	d.Helper()
	raw := d.openWithSQLite()
	var verdict string
	var orphans int
	check(d, errors.Join(
		raw.QueryRow(`SELECT *, (SELECT count(*) FROM pragma_foreign_key_check) FROM pragma_integrity_check`).Scan(&verdict,
			&orphans), raw.Close()))
	if verdict != "ok" || orphans > 0 {
		d.Fatalf("integrity_check says %s, and %d rows have lost their parent", verdict, orphans)
	}
	if d.everything() != want {
		d.Fatal("the ledger reports otherwise than an undisturbed one")
	}
}

// expectEachOrderAsInOneOf makes sure that no order shows a state that exists only half way through a job.
func (d *desk) expectEachOrderAsInOneOf(before, after []item) {
	now := d.items("requests")
	if len(now) != len(after) {
		d.Fatalf("%d of %d orders are left", len(now), len(after))
	}
	for i, order := range now {
		if order.State != before[i].State && order.State != after[i].State {
			d.Fatalf("%s is %s, on its way from %s to %s", order.Ref, order.State, before[i].State, after[i].State)
		}
	}
}

func TestAfterAKillAtAnyMomentTheNextRunEndsAsAnUndisturbedOneDoes(t *testing.T) {
	skipIfShort(t)
	for seed, name := range []string{"import", "backfill", "run", "replay"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := newDesk(t)
			requests, files := d.withHistory(*crashRequests, 20)
			args := map[string][]string{
				"import": {name, requests}, "backfill": {name, files}, "run": {name},
				"replay": {name},
			}[name]
			var start string
			var before []item
			if name != "import" {
				d.run(0, "import", requests)
				if name == "replay" { // Read with a wrong layout, so that the replay has something to change.
					d.run(0, "backfill", files, "--config", d.write("wrong.toml", "[[layout]]\nfailure = ['x']"))
					before = d.items("requests")
				}
				start = d.read(d.path("ledger.db"))
			}
			began := time.Now()
			check(t, d.process(nil, args...).Run())
			takes, want, after := time.Since(began), d.everything(), d.items("requests")

			random := rand.New(rand.NewPCG(uint64(seed), 0))
			for landed := 0; landed < *kills; {
				d.restore(start)
				if !d.killAfter(time.Duration(random.Float64()*float64(takes)), args) {
					takes = takes * 9 / 10 // It finished first, which is no kill.
					continue
				}
				if landed++; name == "replay" {
					d.expectEachOrderAsInOneOf(before, after)
				}
				d.run(0, args...)
				d.expectSound(want)
			}
			t.Logf("%d kills", *kills)
		})
	}
}

func TestAfterAKillBetweenTwoCommitsTheNextRunDoesTheRest(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	const size, missing = 60_000, 600
	d := newDesk(t)
	requests, files := d.withHistory(size, 20)
	d.pipe("ref,submittedAt\n", 0, "import", "-")
	for _, step := range []struct {
		command, path, table string
		whole                int
	}{{"import", requests, "requests", size}, {"backfill", files, "notifications", size - missing}} {
		stored := func() (n int) {
			raw := d.openWithSQLite()
			_ = raw.QueryRow(`SELECT count(*) FROM ` + step.table).Scan(&n) // A busy ledger counts as none yet.
			check(t, raw.Close())
			return n
		}
		victim := d.process(nil, step.command, step.path)
		check(t, victim.Start())
		d.eventually("its first commit", func() bool { return stored() > 0 })
		check(t, victim.Process.Kill())
		if victim.Wait() == nil || stored() == step.whole {
			t.Fatalf("%s was done before it was killed", step.command)
		}
		if d.run(0, step.command, step.path); stored() != step.whole {
			t.Errorf("%s left %d rows, want %d", step.command, stored(), step.whole)
		}
	}
	d.has(d.run(0, "replay").stdout, "Nothing changed")
}

func (d *desk) killAfter(delay time.Duration, args []string) (landed bool) {
	victim := d.process(nil, args...)
	check(d, victim.Start())
	defer time.AfterFunc(delay, func() { _ = victim.Process.Kill() }).Stop()
	if err := victim.Wait(); victim.ProcessState.Exited() {
		check(d, err)
		return false
	}
	return true
}

func TestTroubleWithTheStorageIsExplainedAndMendedByTheNextRun(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	for want, disturb := range map[string]func(*desk) (said string, code int){
		"is full or failing":           runOnAFullDisk,
		"is read-only":                 runOnAReadOnlyLedger,
		"is locked by another process": runOnALockedLedger,
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			d := newDesk(t)
			requests, _ := d.withHistory(2000, 5)
			d.run(0, "import", requests)
			start, before := d.read(d.path("ledger.db")), d.everything()
			d.run(0, "run")
			after := d.everything()
			d.restore(start)

			if said, code := disturb(d); code != 1 || !strings.Contains(said, want) || strings.Count(said, "\n") != 1 {
				t.Errorf("exit code %d, and: %s", code, said)
			}
			d.expectSound(before)
			d.run(0, "run")
			d.expectSound(after)
		})
	}
}

// onAFullDisk limits the size of any file, which needs no privilege and makes writes fail as a full disk does.
func (d *desk) onAFullDisk(args ...string) (string, int) {
	var said strings.Builder
	run := d.process(&said, args...)
	run.Path, run.Args = "/bin/sh", append([]string{"sh", "-c", `ulimit -f 200 && exec "$@"`, "sh"}, run.Args...)
	_ = run.Run()
	return said.String(), run.ProcessState.ExitCode()
}

func runOnAFullDisk(d *desk) (string, int) { return d.onAFullDisk("run") }

func runOnAReadOnlyLedger(d *desk) (string, int) {
	const nobody = 65534
	asOwner := func(args ...string) (string, int) {
		var said strings.Builder
		command := d.process(&said, args...)
		if os.Geteuid() == 0 { // Permissions mean nothing to root.
			command.Path, command.SysProcAttr = d.path("reconciler"),
				&syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
		}
		_ = command.Run()
		return said.String(), command.ProcessState.ExitCode()
	}
	if os.Geteuid() == 0 {
		check(d, errors.Join(exec.Command("cp", d.process(nil).Path, d.path("reconciler")).Run(),
			os.Chmod(filepath.Dir(d.dir), 0o755)))
		check(d, exec.Command("chown", "-R", strconv.Itoa(nobody), d.dir).Run())
	}
	expectWorks := func(args ...string) {
		if said, code := asOwner(args...); code != 0 {
			d.Errorf("%v: %s", args, said)
		}
	}
	check(d, errors.Join(os.Chmod(d.path("ledger.db"), 0o400), os.Chmod(d.dir, 0o500)))
	expectWorks("report", "stuck")
	check(d, os.Chmod(d.dir, 0o700))
	said, code := asOwner("run")
	check(d, os.Chmod(d.path("ledger.db"), 0o600))
	expectWorks("replay") // It writes, but changes no report.
	return said, code
}

func runOnALockedLedger(d *desk) (string, int) {
	raw := d.openWithSQLite()
	_, err := raw.Exec(`BEGIN IMMEDIATE`)
	check(d, err)
	r := d.try("", "run")
	d.run(0, "report", "stuck") // Reports still work.
	check(d, raw.Close())
	return r.all(), r.code
}

func TestSubmitAndReportWorkDuringABackfillAndCtrlCKeepsWhatWasDone(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	const days, heldBack = 600, "ESIM_20261122.csv" // The last file. Those before it fill more than one transaction.
	d := newDesk(t)
	requests, files := d.withHistory(days, days)
	d.run(0, "import", requests)
	reached, release := make(chan struct{}), make(chan struct{})
	slow, err := sandbox.StartSFTP(sandbox.SFTPOptions{Dir: files, BeforeRead: func(name string, _ int64) error {
		if name == heldBack {
			close(reached)
			<-release
			return os.ErrClosed
		}
		return nil
	}})
	check(t, err)
	defer func() { close(release); check(t, slow.Close()) }()
	settings := fmt.Sprintf("[sftp]\nhost = '127.0.0.1'\nport = %d\nuser = %q\nhost_key = %q\ndir = %q", slow.Port,
		sandbox.User, slow.Fingerprint(), sandbox.Outbox)

	var said strings.Builder
	backfill := d.process(&said, "backfill")
	backfill.Args = append(backfill.Args, "--config", d.write("slow.toml", settings))
	check(t, backfill.Start())
	<-reached
	d.has(d.pipe(orders("A"), 0, "submit", "esim").stdout+d.run(0, "report").stdout, "accepted", "pending")
	check(t, backfill.Process.Signal(os.Interrupt))
	if _ = backfill.Wait(); backfill.ProcessState.ExitCode() != 1 {
		t.Fatalf("%v: %s", backfill.ProcessState, &said)
	}
	d.has(said.String(), "Read 599 new files", "interrupted")
	d.lacks(said.String(), "stuck")
	d.has(d.run(0, "backfill").stdout, "Read 1 new file")
}
