package remote

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"fmt"
	"net"
	"os"
	"regexp"
	"slices"
	"strings"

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

func (e *untrustedHostError) Error() string {
	fingerprint := fingerprintOf(e.key)
	if e.known {
		return fmt.Sprintf(
			"the host key of %s is %s, not the one in %s, so we did not log in. "+
				"Ask Freebit whether it has changed before you trust it", e.address, fingerprint, e.setting)
	}
	return fmt.Sprintf(
		"the host key of %s is %s, which is not in %s. Confirm it with Freebit, then set sftp.host_key to it", e.address,
		fingerprint, e.setting)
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

func newHostTrust(s Settings) (hostTrust, error) {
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
		errors.New("one of sftp.host_key and sftp.known_hosts is required. " +
			"`reconciler check` shows the fingerprint to confirm")
}

func trustKnownHosts(s Settings) (hostTrust, error) {
	text, err := os.ReadFile(s.KnownHosts)
	if err != nil {
		return hostTrust{}, fmt.Errorf("sftp.known_hosts %s: %w. Check the path, or set sftp.host_key instead", s.KnownHosts,
			source.WithoutPath(err))
	}
	lookUp, err := loadKnownHosts(s.KnownHosts, text)
	if err != nil {
		return hostTrust{}, fmt.Errorf("sftp.known_hosts: %w. Correct that line", err)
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
func knownAs(s Settings, lookUp ssh.HostKeyCallback) (address string, known []knownhosts.KnownKey, err error) {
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
