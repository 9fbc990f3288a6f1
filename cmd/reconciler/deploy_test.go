//go:build unix

package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

func TestTheCronCommandLoadsTheSecretsAsText(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.has(d.read(filepath.Join(projectRoot, "deploy", "reconciler.cron")), "\nMAILTO=root\n",
		" reconciler reconciler-service run")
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
		// A start limit counts starts by hand too, and a oneshot unit can restart only from systemd 244 on.
		d.lacks(d.read(unit), "EnvironmentFile", "StartLimitBurst", "Type=oneshot")
		if said, err := exec.Command(analyze, "security", "--offline=true", "--threshold=30",
			unit).CombinedOutput(); err != nil {
			t.Errorf("%s: %v\n%s", name, err, said)
		}
	}
}

func TestOnlyANetworkThatMayYetComeUpIsWorthARestart(t *testing.T) {
	for cause, want := range map[error]bool{
		os.NewSyscallError("bind", syscall.EADDRNOTAVAIL): true,
		&net.DNSError{IsTemporary: true}:                  true,
		&net.DNSError{IsNotFound: true}:                   false,
		os.NewSyscallError("bind", syscall.EACCES):        false,
	} {
		if got := networkMayBeDown(fmt.Errorf("listen: %w", &net.OpError{Err: cause})); got != want {
			t.Errorf("%#v: got %v", cause, got)
		}
	}
}

func TestRemovingThePackageStopsEveryUnitAndAnUpgradeNone(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	script := d.write("preremove", strings.ReplaceAll(
		d.read(filepath.Join(projectRoot, "deploy", "package", "preremove")), "/run/systemd/system", d.dir))
	check(t, os.Chmod(d.write("systemctl", "#!/bin/sh\necho \"$@\""), 0o700))
	units := []string{"reconciler.timer", "reconciler.service", "reconciler-run.service", "reconciler-console.service"}
	// dpkg says it in words, and rpm by how many versions will be left.
	for argument, stops := range map[string]bool{"remove": true, "0": true, "upgrade": false, "1": false} {
		process := exec.Command("sh", script, argument)
		process.Env = []string{"PATH=" + d.dir}
		calls, err := process.Output()
		check(t, err)
		for _, unit := range units {
			stopped := regexp.MustCompile(`(stop|--now).* ` + regexp.QuoteMeta(unit)).Match(calls)
			if stopped != stops {
				t.Errorf("%s, on %q: %s", unit, argument, calls)
			}
		}
	}
}

func TestThePackageMakesTheTemplatesMetricsFolderForTheJobAndACollector(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	template := d.read(filepath.Join(projectRoot, "internal", "config", "template.toml"))
	_, rest, _ := strings.Cut(template, `metrics_file = "`)
	file, _, _ := strings.Cut(rest, `"`)
	d.has(d.read(filepath.Join(projectRoot, "deploy", "package", "nfpm.yaml")),
		"dst: "+filepath.Dir(file)+", type: dir, file_info: { owner: reconciler, group: reconciler, mode: 0755 }")
}

func TestCheckFailsOnAPathThatTheUnitsHide(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.has(d.read(filepath.Join(projectRoot, "deploy", "reconciler-service")),
		"RECONCILER_HIDDEN_FOLDERS-/home:/root:/run/user")
	check(t, os.Symlink(d.write("home/oem.key", "key"), d.path("linked.key")))
	d.write("reconciler.toml", "[api]\noem_key_file = 'linked.key'\n[alert]\nmetrics_file = 'home.prom'\n")
	d.run(0, "check")
	d.env["RECONCILER_HIDDEN_FOLDERS"] = d.path("home")
	said := d.run(1, "check").stdout
	d.has(said, "linked.key is under "+d.path("home"))
	d.lacks(said, "home.prom is under")
}

func TestTwoBrandsMetricsDifferAndAreWhereACollectorLooks(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.write("reconciler.toml", "[alert]\nmetrics_file = 'red.txt'\nmetrics_labels = { brand = '赤 \"1\"', site = 2 }\n")
	d.has(d.run(1, "check").stdout, "does not end in .prom")
	d.run(0, "backfill", d.write("empty.csv", ""))
	for line := range strings.Lines(d.read(d.path("red.txt"))) {
		if line[0] != '#' {
			d.has(line, `{brand="赤 \"1\"",site="2"`)
		}
	}
	d.write("reconciler.toml", "[alert]\nmetrics_labels = { state = 'a', 'my brand' = 'b' }\n")
	d.has(d.run(2, "check").stdout, `"state" already`, `"my brand" is no label's name`)
}
