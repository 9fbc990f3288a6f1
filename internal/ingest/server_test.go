package ingest

import (
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"reconciler/internal/config"

	"reconciler/internal/ingest/remote"
	"reconciler/internal/sim/sandbox"
	"reconciler/internal/sim/synthetic"
)

// rig is a ledger, and a real SSH server on loopback.
type rig struct {
	*testing.T
	Loader
	dir, ledgerPath string
	sftp            *sandbox.SFTP
	settings        config.SFTP
}

func newRig(t *testing.T, options sandbox.SFTPOptions) *rig {
	t.Helper()
	home := t.TempDir()
	r := &rig{T: t, Loader: newLoader(t, home), dir: t.TempDir(), ledgerPath: filepath.Join(home, "ledger.db")}
	options.Dir = r.dir
	var err error
	r.sftp, err = sandbox.StartSFTP(options)
	check(t, err)
	t.Cleanup(func() {
		if check(t, errors.Join(r.sftp.Close(), r.Ledger.Close())); r.sftp.WriteAttempts() > 0 {
			t.Error("something tried to write to the server")
		}
	})
	r.settings = config.SFTP{
		Host: "127.0.0.1", Port: r.sftp.Port, User: sandbox.User, Password: sandbox.Password, HostKey: r.sftp.Fingerprint(),
		Dir: sandbox.Outbox, Files: config.Files{Section: "sftp", Pattern: "*.csv", MinAge: time.Minute},
		Timeout: 20 * time.Second,
	}
	return r
}

func rows(n int) []byte {
	text := []byte("EID,result\n")
	for i := range n {
		text = append(text, synthetic.EID(7, uint64(i))+",OK\n"...)
	}
	return text
}

func (r *rig) put(name string, content []byte, modified time.Time) {
	r.Helper()
	path := filepath.Join(r.dir, name)
	check(r, errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, content, 0o600),
		os.Chtimes(path, modified, modified)))
}

// pull sums up a run: "+a.csv:3" for a new file and its rows, "~b.csv" for one that waits, "?…" for a
// warning, "!…" for a failure.
func (r *rig) pull() string {
	r.Helper()
	server, err := remote.NewServer(r.settings)
	if err != nil {
		return "!" + err.Error()
	}
	result := r.Pull(r.Context(), server)
	var parts []string
	for _, file := range result.Added {
		parts = append(parts, "+"+file.Name+":"+strconv.Itoa(file.Rows))
	}
	for _, name := range result.Waiting {
		parts = append(parts, "~"+name)
	}
	for _, warning := range result.Warnings {
		parts = append(parts, "?"+warning.EN)
	}
	for _, failure := range result.Failures {
		parts = append(parts, "!"+failure.Error())
	}
	return strings.Join(parts, " ")
}

// expect pulls, and compares the summary with a pattern in which … stands for any text.
func (r *rig) expect(pattern string) {
	r.Helper()
	got := r.pull()
	first, others, open := strings.Cut(pattern, "…")
	rest, ok := strings.CutPrefix(got, first)
	for part := range strings.SplitSeq(others, "…") {
		_, after, found := strings.Cut(rest, part)
		rest, ok = after, ok && found
	}
	if !ok || !open && rest != "" || strings.Contains(got, "\n") {
		r.Errorf("got  %s\nwant %s", got, pattern)
	}
}

// breakAt puts a proxy before the server. On the first few connections it passes
// on so many of the server's bytes, and then cuts or stalls.
func (r *rig) breakAt(bytes int64, connections int32, stall bool) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	check(r, err)
	r.Cleanup(func() { _ = listener.Close() })
	r.settings.Port = listener.Addr().(*net.TCPAddr).Port
	var accepted atomic.Int32
	relay := func(client net.Conn) {
		defer func() { _ = client.Close() }()
		server, err := net.Dial("tcp", "127.0.0.1:"+strconv.Itoa(r.sftp.Port))
		if err != nil {
			return
		}
		clientLeft := make(chan struct{})
		go func() { _, _ = io.Copy(server, client); _ = server.Close(); close(clientLeft) }()
		if accepted.Add(1) > connections {
			_, _ = io.Copy(client, server)
		} else if _, _ = io.CopyN(client, server, bytes); stall {
			<-clientLeft
		}
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go relay(client)
		}
	}()
}
