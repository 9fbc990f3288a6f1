//go:build unix

package main

import (
	"os"
	"strings"
	"syscall"
	"testing"
)

// daemonUntil runs the daemon until its log shows something, stops it with SIGTERM, and returns the log.
func (d *desk) daemonUntil(awaited string, times int) string {
	d.Helper()
	log, err := os.Create(d.path("daemon.log"))
	check(d, err)
	daemon := d.process(log, "daemon")
	check(d, daemon.Start())
	d.eventually(awaited, func() bool { return strings.Count(d.read(log.Name()), awaited) >= times })
	check(d, daemon.Process.Signal(syscall.SIGTERM))
	check(d, daemon.Wait())
	check(d, log.Close())
	d.has(d.read(log.Name()), "daemon stopped")
	return d.read(log.Name())
}

func TestTheDaemonMakesUpAMissedRunRunsOnScheduleAndStopsOnSIGTERM(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	box := d.withSandbox("[schedule]\ncron = '0 3 29 2 *'") // Once in four years, so only a missed run can happen now.
	d.run(0, "run", "--now", "2019-01-01")
	d.write("outbox/a.csv", d.read(testdata("csv", "ESIM_20260409.csv")))
	d.has(d.daemonUntil("run finished", 1), "making up a missed run", "new_files=1")
	d.lacks(d.daemonUntil("daemon started", 1), "run started")

	d.write("reconciler.toml", box.Settings()+"[schedule]\ncron = '* * * * * *'")
	d.daemonUntil("run finished", 3)
	check(t, box.Close())
	d.daemonUntil("run failed", 2)
}
