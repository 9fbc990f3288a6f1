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
	"time"

	"reconciler"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openAt(t *testing.T, path string) *Store {
	t.Helper()
	s, err := Open(t.Context(), path, Options{Create: true})
	check(t, err)
	t.Cleanup(func() { check(t, s.Close()) })
	return s
}

func newStore(t *testing.T) *Store { return openAt(t, filepath.Join(t.TempDir(), "台帳 100% #1.db")) }

func addRun(tx *Tx) error { return tx.AddRun(reconciler.Run{}, time.Time{}, time.Time{}) }

func TestABatchEndsWithoutAnErrorIfAnotherProcessHasRemovedItsFile(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file cannot be removed there")
	}
	batch, err := newStore(t).StartBatch()
	check(t, err)
	check(t, os.Remove(batch.lock.Path()))
	check(t, batch.Release())
}

func TestANewLedgerIsPrivateDurableAndInWALMode(t *testing.T) {
	s := newStore(t)
	check(t, s.Write(t.Context(), addRun))
	var mode string
	var synchronous, format int
	check(t, s.writer.QueryRow(`SELECT * FROM pragma_journal_mode, pragma_synchronous, pragma_user_version`).Scan(&mode,
		&synchronous, &format))
	if mode != "wal" || synchronous != 2 || format != Format {
		t.Errorf("journal_mode %s, synchronous %d, format %d", mode, synchronous, format)
	}
	for _, path := range []string{s.path, s.path + "-wal"} {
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
		_, err := Open(t.Context(), path, Options{Create: true})
		after, _ := os.ReadFile(path)
		beside, _ := filepath.Glob(path + "?*")
		if _, refused := errors.AsType[*WrongFileError](err); !refused || !bytes.Equal(before, after) || len(beside) > 0 {
			t.Errorf("%s: got %v; unchanged: %v; left %v", name, err, bytes.Equal(before, after), beside)
		}
	}
}

func TestABackupDuringAWriteHasOnlyWhatWasCommitted(t *testing.T) {
	s, copyPath := newStore(t), filepath.Join(t.TempDir(), "copy.db")
	check(t, s.Write(t.Context(), addRun))
	check(t, s.Write(t.Context(), func(tx *Tx) error { return errors.Join(addRun(tx), s.Backup(copyPath)) }))
	var runs int
	if check(t, openAt(t, copyPath).readers.QueryRow(`SELECT count(*) FROM runs`).Scan(&runs)); runs != 1 {
		t.Errorf("the copy has %d runs", runs)
	}
	if err := s.Backup(copyPath); !errors.Is(err, ErrBackupExists) {
		t.Errorf("got %v", err)
	}
}

func TestOnlyTheWriterGetsTheLargeCache(t *testing.T) {
	s := newStore(t)
	for pool, want := range map[*sql.DB]string{s.readers: readingCache, s.writer: writingCache} {
		var size string
		if check(t, pool.QueryRow(`PRAGMA cache_size`).Scan(&size)); size != want {
			t.Errorf("cache_size is %s, want %s", size, want)
		}
	}
}
