package remote

import (
	"bytes"
	"cmp"
	"crypto/ed25519"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"

	"reconciler/internal/source"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"
)

func authMethods(s Settings) ([]ssh.AuthMethod, error) {
	var methods []ssh.AuthMethod
	if s.KeyFile != "" {
		signer, err := readKey(s.KeyFile, s.Passphrase, s.Password)
		if err != nil {
			return nil, err
		}
		methods = append(methods, ssh.PublicKeys(signer))
	}
	if s.Password != "" {
		// Many servers take a password only as the answer to a prompt.
		methods = append(methods, ssh.Password(s.Password),
			ssh.KeyboardInteractive(func(_, _ string, questions []string, _ []bool) ([]string, error) {
				return slices.Repeat([]string{s.Password}, len(questions)), nil
			}))
	}
	if len(methods) == 0 {
		return nil, errors.New("there is nothing to log in to SFTP with. Set sftp.key_file, or $RECONCILER_SFTP_PASSWORD")
	}
	return methods, nil
}

// readKey lets the password serve as the passphrase if there is no other.
func readKey(path, passphrase, password string) (ssh.Signer, error) {
	pem, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("sftp.key_file %s: %w. Check the path", path, source.WithoutPath(err))
	}
	signer, err := ssh.ParsePrivateKey(pem)
	if _, locked := errors.AsType[*ssh.PassphraseMissingError](err); locked {
		if signer, err = ssh.ParsePrivateKeyWithPassphrase(pem, []byte(cmp.Or(passphrase, password))); err != nil {
			return nil, fmt.Errorf("sftp.key_file %s needs its passphrase. Put the right one in $RECONCILER_SFTP_KEY_PASSPHRASE",
				path)
		}
	}
	if err != nil {
		return nil, fmt.Errorf(
			"sftp.key_file %s is not a private key in OpenSSH or PEM form. Give the file without .pub; "+
				"export a PuTTY key with puttygen", path)
	}
	return signer, nil
}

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
	fingerprint := ssh.FingerprintSHA256(e.key)
	if e.known {
		return fmt.Sprintf(
			"the host key of %s is %s, not the one in %s, so we did not log in. "+
				"Ask Freebit whether it has changed before you trust it", e.address, fingerprint, e.setting)
	}
	return fmt.Sprintf(
		"the host key of %s is %s, which is not in %s. Confirm it with Freebit, then set sftp.host_key to it", e.address,
		fingerprint, e.setting)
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
			if ssh.FingerprintSHA256(key) != strings.TrimRight(s.HostKey, "=") {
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
	lookUp, err := knownhosts.New(s.KnownHosts)
	if err != nil {
		return hostTrust{}, fmt.Errorf("sftp.known_hosts: %w. Correct that line", err)
	}
	trust := hostTrust{check: func(host string, remote net.Addr, key ssh.PublicKey) error {
		err := lookUp(host, remote, key)
		if err == nil {
			return nil
		}
		unknown, ok := errors.AsType[*knownhosts.KeyError](err)
		return &untrustedHostError{s.Address(), key, !ok || len(unknown.Want) > 0, "sftp.known_hosts"}
	}}
	// The file may be hashed, so the way to learn the host's keys is to offer a wrong one.
	wrong, err := ssh.NewPublicKey(make(ed25519.PublicKey, ed25519.PublicKeySize))
	if err != nil {
		return hostTrust{}, err
	}
	mismatch, ok := errors.AsType[*knownhosts.KeyError](lookUp(s.Address(), &net.TCPAddr{IP: net.IPv4zero}, wrong))
	if ok && !bytes.Contains(text, []byte("@cert-authority")) {
		for _, known := range mismatch.Want {
			trust.algorithms = append(trust.algorithms, algorithmsFor(known.Key.Type())...)
		}
	}
	return trust, nil
}
