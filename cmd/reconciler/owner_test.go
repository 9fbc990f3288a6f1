//go:build unix

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestACommandRunAsRootDoesNotShutTheServiceUserOut(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("skipped: only root can be two users")
	}
	t.Parallel()
	const nobody = 65534
	d := newDesk(t)
	program, err := exec.LookPath("reconciler")
	check(t, err)
	program = d.write("reconciler", d.read(program))
	check(t, errors.Join(os.Chmod(program, 0o755), os.Chmod(filepath.Dir(d.dir), 0o755), os.Chown(d.dir, nobody, nobody),
		os.Chmod(d.path("reconciler.toml"), 0o644), os.Chmod(d.write("a.csv", "EID,result\n"), 0o644)))
	asService := func(args ...string) string {
		var output strings.Builder
		process := d.process(&output, args...)
		process.Path, process.Dir = program, d.dir
		process.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
		err := process.Run()
		return fmt.Sprint(output.String(), err)
	}
	d.run(0, "backfill", d.path("a.csv"))
	d.has(asService("backfill", "a.csv"), "No new files", "<nil>")

	check(t, os.Chown(d.path("ledger.db.lock"), 0, 0))
	d.has(asService("check"), "FAIL  ledger", "chown --reference=")
	d.run(0, "replay")
	d.has(asService("check"), "ok    ledger")

	// Where it can make no side files, it reads a copy.
	check(t, errors.Join(os.Chown(d.dir, 0, 0), os.Chmod(d.dir, 0o755)))
	d.has(asService("report", "files"), "a.csv", "<nil>")
	d.has(asService("backfill", "a.csv", "--now", "2026-01-01"), "read-only")
}
