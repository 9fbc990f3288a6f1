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

func TestTheCronCommandLoadsTheSecretsAsText(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.has(d.read(filepath.Join(projectRoot, "deploy", "reconciler.cron")), " reconciler reconciler-service run")
	wrapper := d.write("reconciler-service", d.read(filepath.Join(projectRoot, "deploy", "reconciler-service")))
	check(t, errors.Join(os.Chmod(d.write("reconciler", "#!/bin/sh\nprintf %s \"$1|$A|$B|$C|$D\""), 0o700),
		os.Chmod(d.write("id", "#!/bin/sh\necho 1000"), 0o700))) // Root would switch to the service user.
	d.write("secrets.env", "# A=no\nA=https://h/?a=1&b=$(x)\r\nB='a \"b'\n  C = \"c\"  \nexport D=a\\b")
	process := exec.Command("sh", wrapper, "run")
	process.Env = []string{"PATH=" + d.dir + ":" + os.Getenv("PATH"), "RECONCILER_CONFIG=" + d.path("reconciler.toml")}
	output, err := process.CombinedOutput()
	check(t, err)
	d.has(string(output), `run|https://h/?a=1&b=$(x)|a "b|c|a\b`)
}

func TestEachUnitHasOneReaderOfSecretsRestartsAfterACrashAndIsConfined(t *testing.T) {
	t.Parallel()
	d, analyze := newDesk(t), needTool(t, "systemd-analyze")
	for _, name := range []string{"reconciler", "reconciler-run", "reconciler-console"} {
		unit := filepath.Join(projectRoot, "deploy", name+".service")
		d.has(d.read(unit), "ExecStart=reconciler-service ", "GOTRACEBACK=crash", "Restart=on-", "After=network-online")
		d.lacks(d.read(unit), "EnvironmentFile")
		if said, err := exec.Command(analyze, "security", "--offline=true", "--threshold=30",
			unit).CombinedOutput(); err != nil {
			t.Errorf("%s: %v\n%s", name, err, said)
		}
	}
}
