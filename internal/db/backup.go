package db

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"reconciler"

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
	partial, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".partial-*")
	if err != nil {
		return reconciler.NewError("ledger.backup_folder", "error", err)
	}
	_, err = s.readers.Exec(`VACUUM INTO ?`, partial.Name())
	if err := wholefile.Finish(partial, path, errors.Join(err, partial.Sync())); err != nil {
		return reconciler.NewError("ledger.backup_failed", "path", path, "error", err)
	}
	return nil
}

// Check makes sure that the ledger is sound and could be written, and changes nothing.
func (s *Store) Check() error {
	if err := s.checkLockFiles(); err != nil {
		return err
	}
	var verdict string
	if err := s.readers.QueryRow(`PRAGMA quick_check(1)`).Scan(&verdict); err != nil {
		return s.explain(err)
	}
	if verdict != "ok" {
		return reconciler.NewError("ledger.damaged", "path", s.path, "error", verdict)
	}
	tx, err := s.writer.Begin()
	if err != nil {
		return s.explain(err)
	}
	defer rollback(tx)
	_, err = tx.Exec(`UPDATE last_policy SET ignore_before = 0 WHERE false`)
	return s.explain(err)
}
