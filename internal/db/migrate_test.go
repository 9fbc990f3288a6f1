package db

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// schemaOf spells each table, index and view without its comments and spacing.
func schemaOf(t *testing.T, l *Ledger) (statements []string) {
	check(t, l.View(t.Context(), func(v *View) (err error) {
		statements, err = column[string](v, `SELECT sql FROM sqlite_schema WHERE sql IS NOT NULL ORDER BY name`)
		return err
	}))
	for i, statement := range statements {
		statements[i] = regexp.MustCompile(`--.*|\s`).ReplaceAllString(statement, "")
	}
	return statements
}

func TestEveryKeptLedgerMigratesToExactlyTodaysSchema(t *testing.T) {
	kept, _ := filepath.Glob("../../testdata/ledgers/*.db")
	if len(kept) < Format {
		t.Fatalf("found only %v", kept)
	}
	want := schemaOf(t, newLedger(t))
	for _, original := range kept {
		raw, err := os.ReadFile(original)
		path := filepath.Join(t.TempDir(), "ledger.db")
		check(t, errors.Join(err, os.WriteFile(path, raw, 0o600)))
		if diff := cmp.Diff(want, schemaOf(t, openAt(t, path))); diff != "" {
			t.Errorf("%s:\n%s", original, diff)
		}
	}
}
