package api

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/gofrs/flock"

	"reconciler"
	"reconciler/internal/wholefile"
)

// Scope is something that a token allows.
type Scope string

// The scopes.
const (
	Read   Scope = "read"
	Submit Scope = "submit"
	Import Scope = "import"
)

// Scopes lists them all.
func Scopes() []Scope { return []Scope{Read, Submit, Import} }

// Tokens is a file with a line for each token: name:scope,scope:hash.
// A token is random and long, so a plain SHA-256 keeps it secret.
type Tokens struct {
	Path   string
	Ledger string // Its owner is the service, which must be able to read the file.
}

// Check makes sure that the server could read the file, if there is one.
func (t Tokens) Check() error {
	_, err := t.lines()
	if err == nil && (!wholefile.OwnerCanRead(t.Ledger, t.Path) ||
		!wholefile.OwnerCanRead(filepath.Dir(t.Ledger), t.Path)) {
		err = fs.ErrPermission
	}
	if err != nil {
		return reconciler.NewError("token.unreadable", "path", t.Path, "error", err)
	}
	return nil
}

type caller struct {
	name   string
	scopes []string
}

func isTokenName(name string) bool {
	isOther := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsNumber(r) && !strings.ContainsRune("_.@-", r)
	}
	return name != "" && utf8.RuneCountInString(name) <= 64 && !strings.ContainsFunc(name, isOther)
}

func hashOf(token string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(token))) }

func (t Tokens) lines() ([]string, error) {
	raw, err := os.ReadFile(t.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return strings.FieldsFunc(string(raw), func(r rune) bool { return r == '\n' || r == '\r' }), err
}

// identify reads the file for each call, so that a revoked token is out at once. It returns nil for a stranger.
func (t Tokens) identify(token string) (*caller, error) {
	lines, err := t.lines()
	hash := hashOf(token)
	for _, line := range lines {
		if parts := strings.Split(strings.TrimSpace(line), ":"); len(parts) == 3 && parts[2] == hash &&
			isTokenName(parts[0]) {
			return &caller{parts[0], strings.Split(parts[1], ",")}, nil
		}
	}
	return nil, err
}

// Add makes a token, and returns it. Only its hash is kept.
func (t Tokens) Add(name string, scopes []string) (token string, err error) {
	if !isTokenName(name) {
		return "", reconciler.NewError("token.bad_name")
	}
	token = "rec_" + rand.Text() + rand.Text()
	return token, t.rewrite(name, func(others []string, existed bool) ([]string, error) {
		if existed {
			return nil, reconciler.NewError("token.exists", "name", name)
		}
		return append(others, name+":"+strings.Join(scopes, ",")+":"+hashOf(token)), nil
	})
}

// Revoke removes a token.
func (t Tokens) Revoke(name string) error {
	return t.rewrite(name, func(others []string, existed bool) ([]string, error) {
		if !existed {
			return nil, reconciler.NewError("token.unknown", "name", name, "path", t.Path)
		}
		return others, nil
	})
}

// rewrite replaces the file whole and under a lock, so that no revoked token comes back by a race.
func (t Tokens) rewrite(name string, change func(others []string, existed bool) ([]string, error)) error {
	// The lock holds nothing, and both root and the service may come to take it.
	lock := flock.New(t.Path+".lock", flock.SetPermissions(0o644))
	if err := lock.Lock(); err != nil {
		return reconciler.NewError("token.cannot_write", "error", err)
	}
	defer func() { _ = lock.Unlock() }() // Exiting unlocks it anyway.
	lines, err := t.lines()
	if err != nil {
		return err
	}
	others := slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return strings.HasPrefix(line, name+":") })
	if lines, err = change(others, len(others) < len(lines)); err != nil {
		return err
	}
	partial, err := wholefile.Start(t.Path)
	if err != nil {
		return reconciler.NewError("token.cannot_write", "error", err)
	}
	_, err = partial.WriteString(strings.Join(append(lines, ""), "\n"))
	shareErr := wholefile.Share(partial, t.Path, filepath.Dir(t.Path), t.Ledger, filepath.Dir(t.Ledger))
	return wholefile.Finish(partial, t.Path, errors.Join(err, shareErr, partial.Sync()))
}
