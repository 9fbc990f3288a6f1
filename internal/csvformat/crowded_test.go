package csvformat_test

import (
	"strings"
	"testing"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/match"
)

func TestAFileWithTooManyRowsForOneKeyIsQuarantined(t *testing.T) {
	layouts, _ := csvformat.NewLayouts(nil, nil)
	const row = "89049032000001000000000000000171,OK\n"
	for rows, want := range map[string]reconciler.FileStatus{
		strings.Repeat(row, match.MaxOnOneKey):              reconciler.FileRead,
		strings.Repeat(row, match.MaxOnOneKey) + "'" + row:  reconciler.FileQuarantined,
		strings.Repeat("8.9E+31,OK\n", match.MaxOnOneKey+1): reconciler.FileRead,
	} {
		file := &reconciler.File{Name: "a.csv"}
		if layouts.Open(file, []byte("EID,result\n"+rows), 1<<20); file.Status != want {
			t.Errorf("%.40s…: %s, %v", rows, file.Status, file.Problem)
		}
	}
}
