package remote

import (
	"bytes"
	"cmp"
	"crypto/x509"
	"errors"
	"os"
	"slices"
	"strings"

	"reconciler/internal/config"

	"reconciler"

	"reconciler/internal/ingest/source"

	"golang.org/x/crypto/ssh"
)

func authMethods(s config.SFTP) ([]ssh.AuthMethod, error) {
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
		return nil, reconciler.NewError("sftp.no_credentials")
	}
	return methods, nil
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
