//go:build unix

package main

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"flag"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"reconciler/internal/sim/sandbox"
)

var packages = flag.String("packages", "", "the folder in which `make package` left the .deb and the .rpm")

// serviceID stands in for the user and the group that the package would add.
const serviceID = 65534

// unpack lays a package's files out under the desk's folder, with the owners and modes that it gives them.
func (d *desk) unpack(archive []byte) {
	id := func(name string) int { return map[string]int{"reconciler": serviceID}[name] }
	check(d, errors.Join(os.Chmod(filepath.Dir(d.dir), 0o755), os.Chmod(d.dir, 0o755)))
	for files := tar.NewReader(bytes.NewReader(archive)); ; {
		header, err := files.Next()
		if errors.Is(err, io.EOF) {
			return
		}
		check(d, err)
		path := d.path(filepath.Clean("/" + header.Name))
		check(d, os.MkdirAll(filepath.Dir(path), 0o755))
		if header.Typeflag == tar.TypeDir {
			check(d, os.MkdirAll(path, 0o755))
		} else {
			content, err := io.ReadAll(files)
			check(d, errors.Join(err, os.WriteFile(path, content, 0o600)))
		}
		check(d, errors.Join(os.Chown(path, id(header.Uname), id(header.Gname)),
			os.Chmod(path, header.FileInfo().Mode().Perm())))
	}
}

// installed prepares a command line of a unit, or of the manual, with its paths moved under the desk's folder.
func (d *desk) installed(user uint32, line string) *exec.Cmd {
	words := strings.Fields(strings.ReplaceAll(line, "/etc/", d.path("etc")+"/"))
	command := exec.CommandContext(d.Context(), d.path("usr/bin/"+words[0]), words[1:]...)
	command.Dir = "/"
	command.Env = []string{"PATH=/usr/bin:/bin", "RECONCILER_CONFIG=" + d.path("etc/reconciler/reconciler.toml")}
	command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: user, Gid: user}}
	return command
}

func (d *desk) startLineOf(unit string) string {
	text := d.read(d.path("usr/lib/systemd/system/" + unit + ".service"))
	return regexp.MustCompile(`(?m)^ExecStart=(.*)`).FindStringSubmatch(text)[1]
}

// fillInSettings edits the packaged files in place, as an administrator would, so they keep their owners and modes.
func (d *desk) fillInSettings() {
	box, err := sandbox.Start(d.path("outbox"), time.Now)
	check(d, err)
	d.Cleanup(func() { check(d, box.Close()) })
	settings := d.read(d.path("etc/reconciler/reconciler.toml"))
	_, servers, _ := strings.Cut(box.Settings(), "\n\n")
	settings = strings.NewReplacer("[sftp]\n", "", "[api]\n", "", "# tokens_file", "tokens_file",
		`# listen = "127.0.0.1:8417"`, `listen = "127.0.0.1:0"`, `"/var/lib/`, `"`+d.path("var/lib")+"/").Replace(settings)
	d.write("etc/reconciler/reconciler.toml", settings+servers)
	d.write("etc/reconciler/secrets.env",
		"RECONCILER_OEM_KEY="+sandbox.OEMKey+"\nRECONCILER_SFTP_PASSWORD="+sandbox.Password+"\n")
}

func TestThePackagesWorkAsInstalled(t *testing.T) {
	if *packages == "" {
		t.Skip("skipped: run `make package-test`")
	}
	for pattern, tool := range map[string][]string{
		"*.deb": {"dpkg-deb", "--fsys-tarfile", "-"},
		"*.rpm": {"rpm2archive", "-n", "-"},
	} {
		t.Run(pattern, func(t *testing.T) {
			d := newDesk(t)
			found, _ := filepath.Glob(filepath.Join(*packages, pattern))
			if len(found) != 1 || os.Geteuid() != 0 {
				t.Fatalf("this needs root and one package, and has the user %d and %v", os.Geteuid(), found)
			}
			unpacker := exec.Command(tool[0], tool[1:]...)
			unpacker.Stdin = strings.NewReader(d.read(found[0]))
			archive, err := unpacker.Output()
			check(t, err)
			d.unpack(archive)
			d.fillInSettings()
			d.playTheService()
		})
	}
}

func (d *desk) playTheService() {
	root := d.installed(0, "reconciler token shop --scope submit")
	root.Stderr = d.Output()
	token, err := root.Output()
	check(d, err)
	for _, line := range []string{d.startLineOf("reconciler-run"), "reconciler-service check"} {
		if said, err := d.installed(serviceID, line).CombinedOutput(); err != nil {
			d.Fatalf("%s: %v\n%s", line, err, said)
		}
	}
	server := d.installed(serviceID, d.startLineOf("reconciler-console"))
	stdout, err := server.StdoutPipe()
	check(d, errors.Join(err, server.Start()))
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	address, err := url.Parse(strings.TrimSpace(line))
	check(d, err)
	s := &shop{&served{desk: d, url: address}, strings.TrimSpace(string(token))}
	s.expect(http.StatusCreated, "/orders", orders("A"), `"state":"pending"`)
	check(d, errors.Join(server.Process.Signal(syscall.SIGTERM), server.Wait()))

	check(d, os.Chown(d.path("var/lib/reconciler/api.tokens"), 0, 0))
	said, _ := d.installed(serviceID, "reconciler-service check").CombinedOutput()
	d.has(string(said), "FAIL", "cannot read web.tokens_file")
}
