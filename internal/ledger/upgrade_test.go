package ledger

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"reconciler/internal/db"

	"github.com/google/go-cmp/cmp"
)

// schemaOf opens a ledger, and spells each table, index and view without its comments and spacing.
func schemaOf(t *testing.T, path string) []string {
	openAt(t, path)
	var all string
	check(t, openWithSQLite(t, path).QueryRow(`SELECT group_concat(sql, char(10) || '§' ORDER BY name)
		FROM sqlite_schema`).Scan(&all))
	return strings.Split(regexp.MustCompile(`--.*|\s`).ReplaceAllString(all, ""), "§")
}

func TestEveryKeptLedgerMigratesToExactlyTodaysSchema(t *testing.T) {
	kept, _ := filepath.Glob("../../testdata/ledgers/*.db")
	if len(kept) < db.Format {
		t.Fatalf("found only %v", kept)
	}
	want := schemaOf(t, newPath(t))
	for _, original := range kept {
		raw, err := os.ReadFile(original)
		path := filepath.Join(t.TempDir(), "ledger.db")
		check(t, errors.Join(err, os.WriteFile(path, raw, 0o600)))
		if diff := cmp.Diff(want, schemaOf(t, path)); diff != "" {
			t.Errorf("%s:\n%s", original, diff)
		}
	}
}
