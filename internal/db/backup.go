package db

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"reconciler"

	sqlite3 "modernc.org/sqlite/lib"

	"reconciler/internal/wholefile"
)

// ErrBackupExists means that a backup would replace a file.
var ErrBackupExists = reconciler.NewError("ledger.backup_exists")

// Backup writes a consistent copy while others carry on writing. The copy appears whole or not at all.
func (s *Store) Backup(path string) error {
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		if err == nil {
			err = ErrBackupExists
		}
		return fmt.Errorf("%s %w", path, err)
	}
	if err := s.checkPages(`PRAGMA quick_check(1)`); err != nil { // A copy of the damage would pass for a backup.
		return err
	}
	partial, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".partial-*")
	if err != nil {
		return reconciler.NewError("ledger.backup_folder", "error", err)
	}
	_, err = s.readers.Exec(`VACUUM INTO ?`, partial.Name())
	switch err := wholefile.Finish(partial, path, errors.Join(err, partial.Sync())); {
	case sqliteCode(err) == sqlite3.SQLITE_CORRUPT:
		return s.explain(err)
	case err != nil:
		return reconciler.NewError("ledger.backup_failed", "path", path, "error", err)
	}
	return nil
}

// Check makes sure that the ledger is sound and could be written, and changes nothing.
func (s *Store) Check() error {
	if err := s.checkLockFiles(); err != nil {
		return err
	}
	if err := s.checkPages(`PRAGMA quick_check(1)`); err != nil {
		return err
	}
	tx, err := s.writer.Begin()
	if err != nil {
		return s.explain(err)
	}
	defer rollback(tx)
	_, err = tx.Exec(`UPDATE last_policy SET ignore_before = 0 WHERE false`)
	return s.explain(err)
}

// Verify also compares each index with its table, which takes longer.
func (s *Store) Verify() error { return s.checkPages(`PRAGMA integrity_check(1)`) }

func (s *Store) checkPages(pragma string) error {
	var verdict string
	if err := s.readers.QueryRow(pragma).Scan(&verdict); err != nil || verdict == "ok" {
		return s.explain(err)
	}
	return reconciler.NewError("ledger.damaged", "path", s.path, "error", strings.Join(strings.Fields(verdict), " "))
}
