package ingest

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"reconciler/internal/ingest/remote"
	"reconciler/internal/sim/sandbox"

	"golang.org/x/crypto/ssh"
)

func TestAFileIsReadWhateverItsListingSays(t *testing.T) {
	for name, misstate := range map[string]func(inListing bool, size *int64, modified *time.Time){
		"size 0":           func(_ bool, size *int64, _ *time.Time) { *size = 0 },
		"too small":        func(_ bool, size *int64, _ *time.Time) { *size /= 2 },
		"in whole blocks":  func(_ bool, size *int64, _ *time.Time) { *size = 4096 },
		"no time":          func(_ bool, _ *int64, at *time.Time) { *at = time.Unix(0, 0) },
		"no size, no time": func(_ bool, size *int64, at *time.Time) { *size, *at = 0, time.Time{}.AddDate(1969, 0, 0) },
		"listed in minutes": func(inListing bool, _ *int64, at *time.Time) {
			if inListing {
				*at = at.Truncate(time.Minute)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, sandbox.SFTPOptions{Describe: misstate})
			written := r.Now.Add(-time.Hour + 37*time.Second)
			r.put("a.csv", rows(3), written)
			r.expect("+a.csv:3")
			r.expect("")
			r.put("a.csv", bytes.ReplaceAll(rows(3), []byte("OK"), []byte("NG")), written.Add(time.Minute))
			r.expect("+a.csv:3")
			if r.count(`SELECT count(*) FROM files WHERE modified_at < 1.7e12`) > 0 {
				t.Error("a file is dated 1970")
			}
		})
	}
}

func TestAFileListedAsEmptyIsStillHeldToTheLimit(t *testing.T) {
	r := newRig(t, sandbox.SFTPOptions{Describe: func(_ bool, size *int64, _ *time.Time) { *size = 0 }})
	r.put("a.csv", rows(10), day0)
	r.MaxFileSize = 100
	r.expect("+a.csv:0")
	r.MaxFileSize = 1000
	r.expect("+a.csv:10")
}

func TestAFileThatNeverHoldsStillBecomesAFailure(t *testing.T) {
	t.Parallel()
	var r *rig
	var writes atomic.Int32
	r = newRig(t, sandbox.SFTPOptions{BeforeRead: func(_ string, offset int64) error {
		if offset == 0 && writes.Load() >= 0 {
			r.put("a.csv", rows(int(writes.Add(1))+1), day0)
		}
		return nil
	}})
	r.put("a.csv", rows(1), day0)
	r.expect("~a.csv")
	r.expect("!a.csv has stayed unread since 2026-04-04 10:00…")
	writes.Store(-1)
	r.expect("+a.csv:…")
	r.expect("")
}

func TestAFileThatIsAlwaysYoungIsReadAllTheSame(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.SFTPOptions{})
	for _, want := range []string{"~a.csv", "+a.csv:1"} {
		r.Now = r.Now.Add(time.Hour)
		r.put("a.csv", rows(1), r.Now)
		r.expect(want)
	}
}

func TestAFileThatIsGivenOnceIsKeptThoughItsSizeIsWrong(t *testing.T) {
	var r *rig
	r = newRig(t, sandbox.SFTPOptions{
		Describe:   func(_ bool, size *int64, _ *time.Time) { *size = 0 },
		BeforeRead: func(name string, _ int64) error { return os.RemoveAll(filepath.Join(r.dir, name)) },
	})
	r.put("a.csv", rows(2), day0)
	r.expect("+a.csv:2")
}

func TestSubfoldersAreReadOnlyIfAskedForButNeverInSilence(t *testing.T) {
	r := newRig(t, sandbox.SFTPOptions{})
	r.put("2026/0401/result.csv", rows(1), day0)
	r.put("2026/0402/result.csv", rows(2), day0)
	r.put("2026/april.zip", nil, day0)
	r.put(".partial/result.csv", rows(3), day0)
	r.expect("?…set sftp.recursive = true")
	r.settings.Recursive = true
	r.expect("+2026/0401/result.csv:1 +2026/0402/result.csv:2 ?2026/april.zip does not fit sftp.pattern…")
}

func TestAServerThatHangsUpAtOnceIsTriedAgain(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.SFTPOptions{})
	r.put("a.csv", rows(1), day0)
	r.breakAt(0, 3, false)
	r.expect("+a.csv:1")
}

func TestTheSafeKeyExchangesNeedNoSwitch(t *testing.T) {
	t.Parallel()
	for _, exchange := range []string{
		ssh.KeyExchangeDHGEXSHA256, ssh.KeyExchangeDH16SHA512,
		ssh.InsecureKeyExchangeDH14SHA1,
	} {
		newRig(t, sandbox.SFTPOptions{KeyExchanges: []string{exchange}}).expect("")
	}
}

func TestHostsAndCertificatesAreTrustedAsOpenSSHDoes(t *testing.T) {
	_, authority := newKey(t)
	_, stranger := newKey(t)
	_, host := newKey(t)
	certificate := &ssh.Certificate{
		Key: host.PublicKey(), CertType: ssh.HostCert, ValidPrincipals: []string{"localhost"},
		ValidBefore: ssh.CertTimeInfinity,
	}
	check(t, certificate.SignCert(rand.Reader, authority))
	certified, err := ssh.NewCertSigner(certificate, host)
	check(t, err)
	r := newRig(t, sandbox.SFTPOptions{HostKeys: []ssh.Signer{certified, host}})
	for _, pinned := range []ssh.PublicKey{host.PublicKey(), certificate} {
		r.settings.HostKey = ssh.FingerprintSHA256(pinned)
		r.expect("")
	}
	if shown, err := remote.HostFingerprint(t.Context(), r.settings); shown != ssh.FingerprintSHA256(host.PublicKey()) {
		t.Errorf("the fingerprint shown is %q: %v", shown, err)
	}

	key := func(s ssh.Signer) string { return " " + string(ssh.MarshalAuthorizedKey(s.PublicKey())) }
	here := fmt.Sprintf("[localhost]:%d", r.sftp.Port)
	const refused = "!the host key of …"
	r.settings.Host, r.settings.HostKey, r.settings.KnownHosts = "LocalHost", "", filepath.Join(t.TempDir(), "known_hosts")
	for known, want := range map[string]string{
		here + key(host):                                                "",
		strings.ToUpper(here) + key(host):                               "",
		"@cert-authority " + here + key(authority):                      "",
		"@cert-authority local*" + key(authority):                       "",
		"@cert-authority *.example" + key(stranger) + here + key(host):  "",
		"@cert-authority " + here + key(stranger) + here + key(host):    "",
		"@cert-authority " + here + key(stranger):                       refused,
		"@cert-authority *.example" + key(authority):                    refused,
		"@cert-authority *" + key(authority) + "@revoked *" + key(host): refused,
		here + key(stranger) + "localhost" + key(host):                  refused,
	} {
		t.Log(known)
		check(t, os.WriteFile(r.settings.KnownHosts, []byte(known), 0o600))
		r.expect(want)
	}
}
