//go:build unix

package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"strings"
	"testing"
)

// startOpenSSH runs sshd on loopback with two host keys, and points the settings at it with a hashed
// known_hosts that has one.
func (d *desk) startOpenSSH() (address string) {
	sshd := needTool(d.T, "sshd", "/usr/sbin/sshd")
	keygen := func(args ...string) {
		if output, err := exec.Command(needTool(d.T, "ssh-keygen"),
			append([]string{"-q"}, args...)...).CombinedOutput(); err != nil {
			d.Fatalf("%v: %s", err, output)
		}
	}
	keygen("-t", "ed25519", "-N", "", "-f", d.path("host_ed25519"))
	keygen("-t", "ecdsa", "-N", "", "-f", d.path("host_ecdsa"))
	keygen("-t", "rsa", "-b", "2048", "-N", "open sesame", "-f", d.path("key"))
	d.env["RECONCILER_SFTP_PASSWORD"], d.env["RECONCILER_SFTP_KEY_PASSPHRASE"] = "", "open sesame"
	if os.Geteuid() == 0 {
		check(d, os.MkdirAll("/run/sshd", 0o755)) // Debian's sshd wants it when it runs as root.
	}

	free, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	check(d, err)
	port := free.Addr().(*net.TCPAddr).Port
	check(d, free.Close())
	log := d.write("sshd.log", "")
	// Without PAM, sshd refuses a root that has no password.
	server := exec.CommandContext(d.Context(), sshd, "-D", "-E", log, "-f",
		d.write("sshd_config", fmt.Sprintf(`ListenAddress 127.0.0.1:%d
HostKey %s/host_ecdsa
HostKey %[2]s/host_ed25519
AuthorizedKeysFile %[2]s/key.pub
MaxStartups 1
KexAlgorithms diffie-hellman-group-exchange-sha256
PidFile none
StrictModes no
PasswordAuthentication no
UsePAM %s
Subsystem sftp internal-sftp
`, port, d.dir, map[bool]string{true: "yes", false: "no"}[os.Geteuid() == 0])))
	check(d, server.Start())
	d.Cleanup(func() { _ = server.Wait() })
	d.eventually("sshd listens", func() bool { return strings.Contains(d.read(log), "Server listening") })

	keygen("-H", "-f", d.write("known_hosts", fmt.Sprintf("[127.0.0.1]:%d %s", port, d.read(d.path("host_ed25519.pub")))))
	me, err := user.Current()
	check(d, err)
	d.write("reconciler.toml",
		fmt.Sprintf(
			"[sftp]\nhost = '127.0.0.1'\nport = %d\nuser = %q\nkey_file = 'key'\nknown_hosts = 'known_hosts'\ndir = %q\n", port,
			me.Username, d.path("outbox")))
	return free.Addr().String()
}

func TestARefusalUnderMaxStartupsIsWaitedOut(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	occupant, err := net.Dial("tcp", d.startOpenSSH())
	check(t, err)
	_, err = occupant.Read(make([]byte, 1))
	check(t, err)
	d.write("outbox/2026/a.csv", "EID,result\n")
	check(t, os.Symlink("..", d.path("outbox/2026/up")))
	d.write("reconciler.toml", d.read(d.path("reconciler.toml"))+"recursive = true\nmin_age = '0s'")
	done := make(chan result)
	go func() { done <- d.try("", "run") }()
	d.eventually("sshd drops one",
		func() bool { return strings.Contains(strings.ToLower(d.read(d.path("sshd.log"))), "maxstartups") })
	check(t, occupant.Close())
	if r := <-done; r.code != 0 || !strings.Contains(r.stdout, "Read 1 new file") {
		t.Error(r.all())
	}
}

func TestAKeyThatIsEncryptedInAnotherFormSaysHowToConvertIt(t *testing.T) {
	t.Parallel()
	d, keygen := newDesk(t), needTool(t, "ssh-keygen")
	d.withSandbox("")
	d.write("reconciler.toml", strings.Replace(d.read(d.path("reconciler.toml")), "[sftp]", "[sftp]\nkey_file = 'key'", 1))
	d.env["RECONCILER_SFTP_KEY_PASSPHRASE"] = "open sesame"
	for _, form := range [][]string{{"-m", "PKCS8"}, {"-Z", "aes256-gcm@openssh.com"}} {
		check(t, os.RemoveAll(d.path("key")))
		check(t, exec.Command(keygen, append(form, "-t", "ecdsa", "-N", "open sesame", "-f", d.path("key"))...).Run())
		d.has(d.run(2, "run").stderr, "encrypted in a form that we cannot read", "ssh-keygen -p -Z aes256-ctr")
		check(t, exec.Command(keygen, "-p", "-Z", "aes256-ctr", "-P", "open sesame", "-N", "open sesame", "-f",
			d.path("key")).Run())
		d.run(0, "run")
	}
}

func TestRunAgainstOpenSSHOnAnUpgradedLedger(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"format-1", "format-2"} {
		d := newDesk(t).withLedger(name)
		d.startOpenSSH()
		d.write("outbox/late.csv", "EID,result\n89049032000001000000000000000462,OK\n")
		d.has(d.run(0, "run").all(), "Upgrading the ledger", "Read 1 new file with 1 row")
		d.has(d.run(0, "report", "requests", "--state", "completed").stdout, "A-4")
	}
}

func TestRunAgainstOpenSSH(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-10T09:00")
	d.startOpenSSH()
	sample := d.read(testdata("csv", "ESIM_20260409.csv"))
	check(t, os.MkdirAll(d.path("outbox"), 0o700))
	check(t, os.Symlink(d.write("elsewhere/target", sample), d.path("outbox/ESIM_20260409.CSV")))
	d.run(0, "import", testdata("csv", "requests.csv"))

	d.has(d.run(0, "run").stdout, "Read 1 new file with 4 rows", "1 stuck, 1 failed, 1 mismatch, 1 unexpected")
	d.expectStates("A-4 pending, A-1 completed, A-2 failed, A-3 mismatched")
	before := d.everything()
	for _, again := range [][]string{
		{"run"},
		{"backfill"},
		{"backfill", d.path("outbox")},
		{"backfill", d.write("copy/ESIM_20260409.CSV", sample)},
	} {
		if d.has(d.run(0, again...).stdout, "No new files (1 found)", "No new findings"); d.everything() != before {
			t.Errorf("%v changed the ledger", again)
		}
	}
	if left, _ := os.ReadDir(d.path("outbox")); len(left) != 1 || d.read(d.path("outbox/ESIM_20260409.CSV")) != sample {
		t.Errorf("the server now has %v", left)
	}
}
