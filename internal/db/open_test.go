package db

import (
	"bytes"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/google/go-cmp/cmp"

	"reconciler"
)

func TestANewLedgerIsPrivateDurableAndInWALMode(t *testing.T) {
	l := newLedger(t)
	importing(t, l, request("A", "1"))
	var mode string
	var synchronous, format int
	check(t, l.sql.QueryRow(`SELECT * FROM pragma_journal_mode, pragma_synchronous, pragma_user_version`).Scan(&mode,
		&synchronous, &format))
	if mode != "wal" || synchronous != 2 || format != Format {
		t.Errorf("journal_mode %s, synchronous %d, format %d", mode, synchronous, format)
	}
	for _, path := range []string{l.path, l.path + "-wal"} {
		info, err := os.Stat(path)
		if check(t, err); info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
	}
}

func TestWhatIsNotOurLedgerIsRefusedUntouched(t *testing.T) {
	database := func(statements string) func(string) error {
		return func(path string) error {
			other, err := sql.Open("sqlite", path)
			if err == nil {
				_, err = other.Exec(statements)
			}
			return errors.Join(err, other.Close())
		}
	}
	for name, create := range map[string]func(path string) error{
		"text":             func(path string) error { return os.WriteFile(path, bytes.Repeat([]byte("a,b\n"), 500), 0o600) },
		"one byte":         func(path string) error { return os.WriteFile(path, []byte("\n"), 0o600) },
		"another database": database(`CREATE TABLE customers (name); PRAGMA user_version = 1`),
		"a newer format": database(fmt.Sprintf(
			`PRAGMA journal_mode = WAL; CREATE TABLE t (a); PRAGMA application_id = %d; PRAGMA user_version = %d`,
			applicationID, Format+1)),
	} {
		path := filepath.Join(t.TempDir(), "x.db")
		check(t, create(path))
		before, _ := os.ReadFile(path)
		_, err := OpenOrCreate(t.Context(), path, func(reconciler.Text) {})
		after, _ := os.ReadFile(path)
		beside, _ := filepath.Glob(path + "?*")
		if _, refused := errors.AsType[*WrongFileError](err); !refused || !bytes.Equal(before, after) || len(beside) > 0 {
			t.Errorf("%s: got %v; unchanged: %v; left %v", name, err, bytes.Equal(before, after), beside)
		}
	}
}

func TestABackupDuringAWriteHasOnlyWhatWasCommitted(t *testing.T) {
	l, copyPath := newLedger(t), filepath.Join(t.TempDir(), "copy.db")
	importing(t, l, request("A", "1"))
	other := openAt(t, l.path)
	check(t, l.Update(t.Context(), func(tx *Tx) error {
		return errors.Join(tx.AddRequests([]reconciler.Request{request("B", "2")}, 0), other.Backup(copyPath))
	}))
	if diff := cmp.Diff(map[string]reconciler.State{"A": "pending"}, states(t, openAt(t, copyPath))); diff != "" {
		t.Error(diff)
	}
	if err := l.Backup(copyPath); !errors.Is(err, ErrBackupExists) {
		t.Errorf("got %v", err)
	}
}

func TestOnlyAWriterGetsTheLargeCache(t *testing.T) {
	l := newLedger(t)
	expectCache := func(want string) {
		t.Helper()
		var size string
		check(t, l.sql.QueryRow(`PRAGMA cache_size`).Scan(&size))
		if size != want {
			t.Errorf("cache_size is %s, want %s", size, want)
		}
	}
	states(t, l)
	expectCache(readingCache)
	importing(t, l, request("A-1", "1"))
	expectCache(writingCache)
}
