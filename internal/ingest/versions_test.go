package ingest

import (
	"bytes"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"testing"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/sim/sandbox"
)

func (r *rig) count(query string) (n int) {
	raw, err := sql.Open("sqlite", r.ledgerPath)
	check(r, err)
	check(r, errors.Join(raw.QueryRow(query).Scan(&n), raw.Close()))
	return n
}

func TestAGrowingFileIsStoredOnceInWhateverOrderItsVersionsCome(t *testing.T) {
	whole := rows(3000)
	cuts := []int{len(rows(1)), len(rows(700)) + 9, len(rows(1500)), len(rows(1501)) - 1, len(whole)}
	for _, order := range [][]int{{0, 1, 2, 3, 4}, {4, 3, 2, 1, 0}, {2, 0, 4, 1, 3}} {
		r := newRig(t, sandbox.SFTPOptions{})
		for _, i := range order {
			r.put("a.csv", whole[:cuts[i]], day0.AddDate(0, 0, i-5))
			r.expect("+a.csv:…")
		}
		for range 2 {
			listed := 0
			check(t, current.Read(t.Context(), r.Ledger, policy, func(v *current.View) error {
				return v.Rows(current.Filter{}, true, func(reconciler.Row) error { listed++; return nil })
			}))
			var raw []byte
			check(t, r.Ledger.View(t.Context(), func(v *db.View) (err error) { raw, _, err = v.RawFile("a.csv"); return err }))
			size, stored := r.count(`SELECT sum(length(bytes)) FROM file_parts`), r.count(`SELECT count(*) FROM notifications`)
			if size != len(whole) || stored != 3000 || listed != 1+700+1500+1501+3000 || !bytes.Equal(raw, whole) {
				t.Errorf("in the order %v: %d bytes and %d rows are stored, and %d rows listed", order, size, stored, listed)
			}
			_, err := r.Replay(t.Context(), policy)
			check(t, err)
		}
	}
}

func TestVersionsReadWithOtherLayoutsKeepTheirOwnRows(t *testing.T) {
	r := newRig(t, sandbox.SFTPOptions{})
	var err error
	for i := 1; i <= 3; i++ {
		if i == 3 {
			r.Layouts, err = csvformat.NewLayouts([]csvformat.Layout{{Failure: []csvformat.Word{"OK"}}}, nil)
			check(t, err)
		}
		r.put("a.csv", rows(i), day0.AddDate(0, 0, i-5))
		r.expect("+a.csv:…")
	}
	var got []string
	check(t, current.Read(t.Context(), r.Ledger, policy, func(v *current.View) error {
		return v.Rows(current.Filter{}, true, func(row reconciler.Row) error {
			got = append(got, fmt.Sprint(row.File.Rows, " ", row.Outcome, " ", row.Role == reconciler.RoleWithdrawn))
			return nil
		})
	}))
	want := "1 success true, 2 success true, 2 success true, 3 failure false, 3 failure false, 3 failure false"
	if strings.Join(got, ", ") != want {
		t.Errorf("got %q", got)
	}
}
