package remote

import (
	"bytes"
	"cmp"
	"crypto/x509"
	"errors"
	"os"
	"strings"

	"reconciler"
	"reconciler/internal/config"

	"reconciler/internal/ingest/source"

	"golang.org/x/crypto/ssh"
)

// keyOf returns nil if the login is by password alone.
func keyOf(s config.SFTP) (ssh.Signer, error) {
	switch {
	case s.KeyFile != "":
		return readKey(s.KeyFile, s.Passphrase, s.Password)
	case s.Password == "":
		return nil, reconciler.NewError("sftp.no_credentials")
	}
	return nil, nil
}

// readKey lets the password serve as the passphrase if there is no other.
func readKey(path, passphrase, password string) (ssh.Signer, error) {
	pem, err := os.ReadFile(path)
	if err != nil {
		return nil, reconciler.NewError("sftp.key_unreadable", "path", path, "error", source.WithoutPath(err))
	}
	signer, err := ssh.ParsePrivateKey(pem)
	_, locked := errors.AsType[*ssh.PassphraseMissingError](err)
	if secret := cmp.Or(passphrase, password); locked {
		signer, err = ssh.ParsePrivateKeyWithPassphrase(pem, []byte(secret))
		if err != nil && (secret == "" || errors.Is(err, x509.IncorrectPasswordError) ||
			strings.HasPrefix(err.Error(), "asn1") || strings.HasPrefix(err.Error(), "x509: failed")) {
			return nil, reconciler.NewError("sftp.needs_passphrase", "path", path)
		}
	}
	if err != nil && (locked || bytes.Contains(pem, []byte("BEGIN ENCRYPTED PRIVATE KEY"))) {
		return nil, reconciler.NewError("sftp.key_form", "path", path)
	}
	if err != nil {
		return nil, reconciler.NewError("sftp.not_a_key", "path", path)
	}
	return signer, nil
}
