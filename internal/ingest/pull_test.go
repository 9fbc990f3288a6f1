package ingest

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"reconciler"
	"reconciler/internal/ingest/remote"
	"reconciler/internal/sim/sandbox"
)

func TestFilesWithOldOrFutureTimesAndReplacedFilesAreRead(t *testing.T) {
	r := newRig(t, sandbox.SFTPOptions{})
	r.put("a.csv", rows(1), day0)
	r.expect("+a.csv:1")
	r.put("old.csv", rows(2), day0.AddDate(-5, 0, 0))
	r.put("future.csv", rows(3), day0.AddDate(5, 0, 0))
	r.expect("+old.csv:2 +future.csv:3")
	r.put("a.csv", bytes.Replace(rows(1), []byte("OK"), []byte("NG"), 1), day0.Add(-time.Hour))
	r.expect("+a.csv:1")
}

func TestAnUnchangedFileIsDownloadedAgainOnlyByABackfill(t *testing.T) {
	r := newRig(t, sandbox.SFTPOptions{})
	r.put("a.csv", rows(1), day0)
	r.put("b.csv", rows(2), day0.AddDate(0, 0, 1))
	r.expect("+a.csv:1 +b.csv:2")
	if r.expect(""); r.sftp.Downloads() != 2 {
		t.Errorf("%d downloads, want 2", r.sftp.Downloads())
	}
	server, err := remote.NewServer(r.settings)
	check(t, err)
	result := r.PullAgain(t.Context(), server, reconciler.Period{Until: day0.Add(time.Hour)})
	if len(result.Added)+len(result.Failures) > 0 || r.sftp.Downloads() != 3 {
		t.Errorf("got %+v after %d downloads", result, r.sftp.Downloads())
	}
}

func TestAYoungFileWaitsForTheNextRun(t *testing.T) {
	r := newRig(t, sandbox.SFTPOptions{})
	r.put("a.csv", rows(1), r.Now.Add(-59*time.Second))
	r.expect("~a.csv")
	r.Now = r.Now.Add(time.Second)
	r.expect("+a.csv:1")
}

func TestAFileThatChangesWhileItIsReadWaits(t *testing.T) {
	var r *rig
	var once sync.Once
	r = newRig(t, sandbox.SFTPOptions{BeforeRead: func(string, int64) error {
		once.Do(func() { r.put("a.csv", rows(1), day0.Add(time.Minute)) })
		return nil
	}})
	r.put("a.csv", bytes.ToLower(rows(1)), day0)
	r.expect("~a.csv")
	r.expect("+a.csv:1")
}

// These offsets fall in the version exchange, the key exchange, the login, the listing and the download.
var (
	whileConnecting  = []int64{0, 10, 500, 1900}
	whileDownloading = []int64{5000, 40_000, 100_000}
)

func TestACutDownloadIsRetriedAndNeverStoredAsWhole(t *testing.T) {
	for _, offset := range whileDownloading {
		t.Run(fmt.Sprint(offset), func(t *testing.T) {
			t.Parallel()
			r := newRig(t, sandbox.SFTPOptions{})
			r.put("a.csv", rows(3000), day0)
			r.breakAt(offset, remote.Tries+1, false)
			r.expect("!a.csv: the connection to … was cut 3 times…")
			r.expect("+a.csv:3000") // Its first try is cut too.
		})
	}
}

func TestAnEarlyEndOfFileIsNotTakenForTheWhole(t *testing.T) {
	r := newRig(t, sandbox.SFTPOptions{
		BeforeRead: func(_ string, offset int64) error { return map[bool]error{true: io.EOF}[offset > 0] },
	})
	r.put("a.csv", rows(3000), day0)
	r.expect("!a.csv: …only 32768 of its 108011 bytes came…")
}

func TestACutAtAnyByteOfTheStartIsMendedByTheNextRun(t *testing.T) {
	t.Parallel()
	for offset := int64(0); offset < 3200; offset += 170 {
		r := newRig(t, sandbox.SFTPOptions{})
		r.put("a.csv", rows(1), day0)
		r.breakAt(offset, 1, false)
		got := r.pull()
		if strings.HasPrefix(got, "!cannot start SFTP") {
			got = r.pull()
		}
		if got != "+a.csv:1" {
			t.Errorf("cut at %d: %s", offset, got)
		}
	}
}

func TestAStallAtAnyStageEndsAtTheTimeout(t *testing.T) {
	for _, offset := range append(append(whileConnecting, 2300, 2500), whileDownloading...) {
		t.Run(fmt.Sprint(offset), func(t *testing.T) {
			t.Parallel()
			r := newRig(t, sandbox.SFTPOptions{})
			r.put("a.csv", rows(3000), day0)
			r.breakAt(offset, 1, true)
			r.settings.Timeout = 300 * time.Millisecond
			r.expect("!…timed out, with no progress for 300ms…")
			r.settings.Timeout = time.Minute
			r.expect("+a.csv:3000")
		})
	}
}

func TestOneUnreadableFileDoesNotStopTheOthers(t *testing.T) {
	r := newRig(t, sandbox.SFTPOptions{
		BeforeRead: func(name string, _ int64) error { return map[string]error{"b.csv": fs.ErrPermission}[name] },
	})
	for i, name := range []string{"a.csv", "b.csv", "c.csv"} {
		r.put(name, rows(i+1), day0)
	}
	check(t, os.Symlink("gone", filepath.Join(r.dir, "d.csv")))
	r.expect("+a.csv:1 +c.csv:3 !d.csv: the link cannot be followed… !b.csv: the server will not give it…")
}

func TestAStalledFileIsPassedOverButAStalledServerIsGivenUp(t *testing.T) {
	t.Parallel()
	release := make(chan struct{})
	defer close(release)
	r := newRig(t, sandbox.SFTPOptions{BeforeRead: func(name string, _ int64) error {
		if strings.Contains(name, "stalls") {
			<-release
		}
		return nil
	}})
	for _, name := range []string{"1 stalls.csv", "2.csv", "3 stalls.csv", "4 stalls.csv", "5.csv"} {
		r.put(name, rows(1), day0)
	}
	r.settings.Timeout = 2 * time.Second
	r.expect("+2.csv:1 !1 stalls.csv: …timed out… !3 stalls.csv: … !4 stalls.csv: …the files after it were not tried")
}

func TestNamesAndLinksAsServersHaveThem(t *testing.T) {
	r := newRig(t, sandbox.SFTPOptions{})
	if err := os.WriteFile(filepath.Join(r.dir, "\x8a\xae\x97\xb9\x95\x5c.csv"), nil, 0o600); err != nil {
		t.Skip("this file system takes only UTF-8 names:", err)
	}
	r.put("\x8a\xae\x97\xb9\x95\x5c.csv", rows(1), day0)
	r.put("UPPER.CSV", rows(2), day0)
	r.put("target.dat", rows(3), day0)
	r.put(".uploading.csv", rows(4), day0)
	check(t, errors.Join(os.Symlink("target.dat", filepath.Join(r.dir, "link.csv")),
		os.Mkdir(filepath.Join(r.dir, "folder.csv"), 0o700)))
	r.expect("+UPPER.CSV:2 +link.csv:3 +完了表.csv:1")
	r.expect("")
}

func TestAFilePastTheLimitIsQuarantinedUnfetchedUntilTheLimitIsRaised(t *testing.T) {
	r := newRig(t, sandbox.SFTPOptions{})
	r.put("a.csv", rows(10), day0)
	r.MaxFileSize = 100
	r.expect("+a.csv:0")
	if r.expect(""); r.sftp.Downloads() > 0 {
		t.Error("it was downloaded")
	}
	r.MaxFileSize = 1000
	r.expect("+a.csv:10")
	if n := r.count(`SELECT count(*) FROM v_findings WHERE kind = 'bad_file'`); n > 0 {
		t.Errorf("%d bad files", n)
	}
}

func TestInterruptionKeepsWhatWasFetched(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	r := newRig(t, sandbox.SFTPOptions{BeforeRead: func(name string, _ int64) error {
		if name == "b.csv" && ctx.Err() == nil {
			interrupt()
			return io.ErrClosedPipe
		}
		return nil
	}})
	r.put("a.csv", rows(1), day0)
	r.put("b.csv", rows(2), day0)
	server, err := remote.NewServer(r.settings)
	check(t, err)
	if result := r.Pull(ctx, server); len(result.Added) != 1 ||
		!errors.Is(errors.Join(result.Failures...), context.Canceled) {
		t.Errorf("got %+v", result)
	}
	r.expect("+b.csv:2")
}

func TestAPasswordAnswersAPrompt(t *testing.T) {
	r := newRig(t, sandbox.SFTPOptions{PromptOnly: true})
	r.put("a.csv", rows(1), day0)
	r.expect("+a.csv:1")
}

func newKey(t *testing.T) (ed25519.PrivateKey, ssh.Signer) {
	_, private, err := ed25519.GenerateKey(nil)
	check(t, err)
	signer, err := ssh.NewSignerFromKey(private)
	check(t, err)
	return private, signer
}

func TestAKeyWithAPassphrase(t *testing.T) {
	private, signer := newKey(t)
	block, err := ssh.MarshalPrivateKeyWithPassphrase(private, "", []byte("open sesame"))
	check(t, err)
	r := newRig(t, sandbox.SFTPOptions{AuthorizedKey: signer.PublicKey()})
	r.put("a.csv", rows(1), day0)
	r.settings.Password, r.settings.KeyFile = "", filepath.Join(t.TempDir(), "key")
	check(t, os.WriteFile(r.settings.KeyFile, pem.EncodeToMemory(block), 0o600))
	r.expect("!sftp.key_file … $RECONCILER_SFTP_KEY_PASSPHRASE")
	r.settings.Passphrase = "open sesame"
	r.expect("+a.csv:1")
}

func TestKnowingAnyOneOfTheServersKeysIsEnough(t *testing.T) {
	_, edwards := newKey(t)
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(t, err)
	nist, err := ssh.NewSignerFromKey(private)
	check(t, err)
	r := newRig(t, sandbox.SFTPOptions{HostKeys: []ssh.Signer{edwards, nist}})
	knowing := func(host string, key ssh.Signer) {
		r.settings.HostKey, r.settings.KnownHosts = "", filepath.Join(t.TempDir(), "known_hosts")
		line := knownhosts.HashHostname(knownhosts.Normalize(host)) + " " + string(ssh.MarshalAuthorizedKey(key.PublicKey()))
		check(t, os.WriteFile(r.settings.KnownHosts, []byte(line), 0o600))
	}
	for _, key := range []ssh.Signer{edwards, nist} {
		r.settings.HostKey = ssh.FingerprintSHA256(key.PublicKey())
		r.expect("")
		knowing(r.settings.Address(), key)
		r.expect("")
	}
	_, stranger := newKey(t)
	knowing(r.settings.Address(), stranger)
	r.expect("!the host key of … is " + r.sftp.Fingerprint() + ", not the one in sftp.known_hosts…")
	knowing("elsewhere.example:22", edwards)
	r.expect("!the host key of … is SHA256:…which is not in sftp.known_hosts…")
}

func TestWhatIsWrongIsSaidInOneLine(t *testing.T) {
	r := newRig(t, sandbox.SFTPOptions{})
	right := r.settings
	r.settings.HostKey = "SHA256:other"
	r.expect("!the host key of …not the one in sftp.host_key…")
	r.settings = right
	r.settings.Password = "wrong"
	r.expect("!the SFTP server … refused the login…Check sftp.user…")
	r.settings = right
	r.settings.Dir = "/inbox"
	r.expect(`!cannot list the folder "/inbox"…Check sftp.dir`)
}

func TestOldAlgorithmsNeedAsking(t *testing.T) {
	r := newRig(t, sandbox.SFTPOptions{KeyExchanges: []string{ssh.InsecureKeyExchangeDH1SHA1}})
	r.expect("!…sftp.legacy_algorithms = true")
	r.settings.LegacyAlgorithms = true
	r.expect("")
}
