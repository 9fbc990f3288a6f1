//go:build unix

package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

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
