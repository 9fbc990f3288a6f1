package remote

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"net"
	"os"
	"regexp"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/config"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"reconciler/internal/ingest/source"
)

// hostTrust decides whether a server is the one that the settings mean.
type hostTrust struct {
	check ssh.HostKeyCallback
	// algorithms asks for a type of key that we know. Otherwise a server with
	// several would show another, and look like an impostor.
	algorithms []string
}

type untrustedHostError struct {
	address string
	key     ssh.PublicKey
	known   bool // We know another key for it.
	setting string
}

func (e *untrustedHostError) Error() string { return e.Text().EN }

func (e *untrustedHostError) Text() reconciler.Text {
	fingerprint := fingerprintOf(e.key)
	if e.known {
		return reconciler.Message("sftp.host_key_changed", "address", e.address, "fingerprint", fingerprint,
			"setting", e.setting)
	}
	return reconciler.Message("sftp.host_key_unknown", "address", e.address, "fingerprint", fingerprint,
		"setting", e.setting)
}

// fingerprintOf is what ssh-keygen -l prints. For a certificate that is its key's, which outlives a renewal.
func fingerprintOf(key ssh.PublicKey) string {
	if certificate, ok := key.(*ssh.Certificate); ok {
		key = certificate.Key
	}
	return ssh.FingerprintSHA256(key)
}

var certificateAlgorithms = []string{
	ssh.CertAlgoED25519v01, ssh.CertAlgoECDSA256v01, ssh.CertAlgoECDSA384v01, ssh.CertAlgoECDSA521v01,
	ssh.CertAlgoRSASHA512v01, ssh.CertAlgoRSASHA256v01,
}

var hostKeyTypes = []string{
	ssh.KeyAlgoED25519, ssh.KeyAlgoECDSA256, ssh.KeyAlgoECDSA384, ssh.KeyAlgoECDSA521,
	ssh.KeyAlgoRSA,
}

func algorithmsFor(keyType string) []string {
	if keyType == ssh.KeyAlgoRSA {
		return []string{ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256, ssh.KeyAlgoRSA}
	}
	return []string{keyType}
}

func newHostTrust(s config.SFTP) (hostTrust, error) {
	switch {
	case s.HostKey != "":
		return hostTrust{check: func(_ string, _ net.Addr, key ssh.PublicKey) error {
			// A pin may also be of the whole certificate.
			if pin := strings.TrimRight(s.HostKey, "="); pin != fingerprintOf(key) && pin != ssh.FingerprintSHA256(key) {
				return &untrustedHostError{s.Address(), key, true, "sftp.host_key"}
			}
			return nil
		}}, nil
	case s.KnownHosts != "":
		return trustKnownHosts(s)
	}
	return hostTrust{},
		reconciler.NewError("sftp.no_trust")
}

func trustKnownHosts(s config.SFTP) (hostTrust, error) {
	text, err := os.ReadFile(s.KnownHosts)
	if err != nil {
		return hostTrust{}, reconciler.NewError("sftp.known_hosts_unreadable", "path", s.KnownHosts,
			"error", source.WithoutPath(err))
	}
	lookUp, err := loadKnownHosts(s.KnownHosts, text)
	if err != nil {
		return hostTrust{}, reconciler.NewError("sftp.known_hosts_line", "error", err)
	}
	address, known, err := knownAs(s, lookUp)
	trust := hostTrust{check: func(_ string, remote net.Addr, key ssh.PublicKey) error {
		err := lookUp(address, remote, key)
		if certificate, ok := key.(*ssh.Certificate); ok && err != nil && !strings.Contains(err.Error(), "revoked") {
			err = lookUp(address, remote, certificate.Key) // As in OpenSSH, knowing the key itself is enough.
		}
		if err == nil {
			return nil
		}
		return &untrustedHostError{s.Address(), key, len(known) > 0, "sftp.known_hosts"}
	}}
	lines := strings.Split(string(text), "\n")
	for _, entry := range known {
		if strings.Contains(lines[entry.Line-1], "@cert-authority") {
			trust.algorithms = slices.Concat(certificateAlgorithms, trust.algorithms)
		} else {
			trust.algorithms = append(trust.algorithms, algorithmsFor(entry.Key.Type())...)
		}
	}
	return trust, err
}

var plainHosts = regexp.MustCompile(`(?m)^[ \t]*(@\S+[ \t]+)?[^|#@\s]\S*`)

// loadKnownHosts ignores the case of names, as OpenSSH does. The library does not, and reads only files.
func loadKnownHosts(path string, text []byte) (ssh.HostKeyCallback, error) {
	lookUp, err := knownhosts.New(path)
	lowered := plainHosts.ReplaceAllFunc(text, bytes.ToLower)
	if err != nil || bytes.Equal(lowered, text) {
		return lookUp, err
	}
	file, err := os.CreateTemp("", "reconciler-known-hosts-")
	if err != nil {
		return nil, err
	}
	if _, err = file.Write(lowered); err == nil {
		lookUp, err = knownhosts.New(file.Name())
	}
	return lookUp, errors.Join(err, file.Close(), os.Remove(file.Name()))
}

// knownAs finds the name under which the file knows the server, and its entries.
// Like OpenSSH, it falls back on the host without its port.
func knownAs(s config.SFTP, lookUp ssh.HostKeyCallback) (address string, known []knownhosts.KnownKey, err error) {
	// The file may be hashed, so the way to learn a host's keys is to offer a wrong one.
	wrong, err := ssh.NewPublicKey(make(ed25519.PublicKey, ed25519.PublicKeySize))
	if err != nil {
		return "", nil, err
	}
	for _, address = range []string{
		strings.ToLower(s.Address()), s.Address(), net.JoinHostPort(strings.ToLower(s.Host), "22"),
	} {
		mismatch, ok := errors.AsType[*knownhosts.KeyError](lookUp(address, &net.TCPAddr{IP: net.IPv4zero}, wrong))
		if ok && len(mismatch.Want) > 0 {
			return address, mismatch.Want, nil
		}
	}
	return address, nil, nil
}
