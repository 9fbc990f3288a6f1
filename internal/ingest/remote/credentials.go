package remote

import (
	"bytes"
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"reconciler/internal/ingest/source"

	"golang.org/x/crypto/ssh"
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
	_, locked := errors.AsType[*ssh.PassphraseMissingError](err)
	if secret := cmp.Or(passphrase, password); locked {
		signer, err = ssh.ParsePrivateKeyWithPassphrase(pem, []byte(secret))
		if err != nil && (secret == "" || errors.Is(err, x509.IncorrectPasswordError) ||
			strings.HasPrefix(err.Error(), "asn1") || strings.HasPrefix(err.Error(), "x509: failed")) {
			return nil, fmt.Errorf("sftp.key_file %s needs its passphrase. Put the right one in $RECONCILER_SFTP_KEY_PASSPHRASE",
				path)
		}
	}
	if err != nil && (locked || bytes.Contains(pem, []byte("BEGIN ENCRYPTED PRIVATE KEY"))) {
		return nil, fmt.Errorf("sftp.key_file %s is encrypted in a form that we cannot read (PKCS#8, or a rare cipher). "+
			"Convert a copy, and use that: ssh-keygen -p -Z aes256-ctr -f COPY", path)
	}
	if err != nil {
		return nil, fmt.Errorf(
			"sftp.key_file %s is not a private key in OpenSSH or PEM form. Give the file without .pub; "+
				"export a PuTTY key with puttygen", path)
	}
	return signer, nil
}
