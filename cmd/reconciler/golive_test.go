//go:build unix

package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"reconciler/internal/sim/synthetic"
)

func TestAFileThatCannotBeReadIsNamedOnceByItsFirstBadLine(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-10T09:00")
	rows := "EID,結果\n"
	for i := range uint64(60) {
		rows += synthetic.EID(3, i) + ",済\n"
	}
	d.importStuck(60)
	check(t, errors.Join(os.MkdirAll(d.path("in/#recycle"), 0o700), os.MkdirAll(d.path("in/@eaDir"), 0o700)))
	d.write("in/#recycle/old.csv", "EID,結果\n"+synthetic.EID(3, 0)+",OK\n")
	d.has(d.try("", "backfill", filepath.Dir(d.write("in/a.csv", rows))).all(), "1 new file", "The first is line 2:")
	d.write("reconciler.toml", "[folder]\npath = 'in'\n")
	d.has(d.run(1, "check").all(), "no row of the newest file, a.csv", "not ready")
	if said := d.try("", "inspect", d.path("in/a.csv")).all(); strings.Count(said, "declared neither") != 1 {
		t.Error(said)
	}
}

func TestAWholeFileTakesThePlaceOfItsPaddedCopy(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-10T09:00")
	d.importStuck(2)
	start, rest := "EID,結果,ICCID\n"+synthetic.EID(3, 0)+",OK,8.9811E+18\n", synthetic.EID(3, 1)+",OK,\n"
	d.has(d.run(0, "backfill", d.write("a_20260402.csv", start+strings.Repeat("\x00", len(rest)))).stderr,
		"rounded the ICCID")
	d.run(0, "backfill", d.write("a_20260402.csv", start+rest))
	d.expectStates("B-00 completed, B-01 completed")
	d.has(d.run(0, "report", "files").stdout, "withdrawn")
	if open := d.items("findings", "--kind", "bad_row,short_file,conflict,unexpected"); len(open) > 0 {
		t.Error(open)
	}
}

func TestCheckSuggestsCumulativeForFilesThatRepeatTheirRows(t *testing.T) {
	t.Parallel()
	d, rows := newDesk(t).at("2026-04-10T09:00"), "EID,結果\n"
	d.write("reconciler.toml", "")
	for i := range uint64(12) {
		if rows += synthetic.EID(3, i) + ",OK\n"; i >= 10 {
			d.run(0, "backfill", d.write(fmt.Sprintf("a_202604%02d.csv", i-2), rows))
		}
	}
	d.has(d.try("", "check").all(), "cumulative = true")
}
