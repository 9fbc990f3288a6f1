package ledger

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"reconciler"
	"reconciler/internal/db"
)

var (
	sent    = time.Date(2026, 4, 8, 10, 0, 0, 0, reconciler.Japan)
	arrived = sent.Add(48 * time.Hour)
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openAt(t *testing.T, path string) *Ledger {
	t.Helper()
	l, err := OpenOrCreate(t.Context(), path, func(reconciler.Text) {})
	check(t, err)
	t.Cleanup(func() { check(t, l.Close()) })
	return l
}

func newPath(t *testing.T) string { return filepath.Join(t.TempDir(), "台帳 100% #1.db") }

func newLedger(t *testing.T) *Ledger { return openAt(t, newPath(t)) }

// openWithSQLite is for looking at, or damaging, what no query of ours reaches.
func openWithSQLite(t *testing.T, path string) *sql.DB {
	raw, err := sql.Open("sqlite", (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String())
	check(t, err)
	t.Cleanup(func() { check(t, raw.Close()) })
	return raw
}

func request(ref, eid string) reconciler.Request {
	return reconciler.Request{
		Ref: ref, Op: reconciler.OpESIM, SubmittedAt: sent, Details: reconciler.Details{EID: eid},
		Answer: reconciler.Answer{Verdict: reconciler.Accepted},
	}
}

func importing(t *testing.T, l *Ledger, requests ...reconciler.Request) {
	t.Helper()
	check(t, l.Update(t.Context(), func(tx *Tx) error { return tx.AddImported(requests, db.Import{}) }))
}

// successes is a file with a success for each EID, which ends in failure if that is not nil.
func successes(name string, failure error, eids ...string) Delivery {
	file := &reconciler.File{
		Name: name, SHA256: checksum([]byte(name)), Size: int64(len(name)),
		ModifiedAt: sent.Add(time.Hour), ReceivedAt: arrived, ArrivedAt: arrived, Status: reconciler.FileRead,
	}
	var chunk reconciler.Chunk
	for i, eid := range eids {
		chunk.Notifications = append(chunk.Notifications, reconciler.Notification{
			File: file, Line: i + 1,
			Op: reconciler.OpESIM, Outcome: reconciler.Success, Details: reconciler.Details{EID: eid},
		})
	}
	file.Rows = len(eids)
	large := len(eids) > SmallFileRows
	return Delivery{File: file, Raw: []byte(name), Large: large, Rows: func(yield func(reconciler.Chunk, error) bool) {
		for rows := range slices.Chunk(chunk.Notifications, 1000) {
			if !yield(reconciler.Chunk{Notifications: rows}, nil) {
				return
			}
		}
		if failure != nil {
			yield(reconciler.Chunk{}, failure)
		}
	}}
}

func storing(t *testing.T, l *Ledger, deliveries ...Delivery) {
	t.Helper()
	for _, d := range deliveries {
		check(t, store(t.Context(), l, d))
	}
}

func store(ctx context.Context, l *Ledger, d Delivery) error {
	_, err := l.AddFiles(ctx, []Delivery{d})
	return err
}

func rawFile(t *testing.T, l *Ledger, name string) (raw []byte, kept bool) {
	t.Helper()
	check(t, l.View(t.Context(), func(v *db.View) error {
		bytes, f, err := v.RawFile(name)
		raw, kept = bytes, f != nil
		return err
	}))
	return raw, kept
}

func states(t *testing.T, l *Ledger) map[string]reconciler.State {
	t.Helper()
	byRef := map[string]reconciler.State{}
	check(t, l.View(t.Context(), func(v *db.View) error {
		return v.Requests(db.Filter{}, func(s reconciler.Standing) error { byRef[s.Ref] = s.State; return nil })
	}))
	return byRef
}

// reading stands for a layout under which each stored file has successes for other EIDs.
func reading(eidsOf map[string][]string) Reader {
	return func(file *reconciler.File, _ []byte) Delivery {
		d := successes(file.Name, nil, eidsOf[file.Name]...)
		d.File.ID = file.ID
		return d
	}
}

var byEID = reconciler.Keys{reconciler.OpESIM: reconciler.FieldEID}

func replaying(t *testing.T, l *Ledger, eidsOf map[string][]string) reconciler.Changes {
	t.Helper()
	changes, err := l.Replay(t.Context(), byEID, reading(eidsOf), func(int, int) {})
	check(t, err)
	return changes
}

// numbers are so many EIDs, from "0" on.
func numbers(count int) []string {
	eids := make([]string, count)
	for i := range eids {
		eids[i] = strconv.Itoa(i)
	}
	return eids
}

func checksum(raw []byte) string { return fmt.Sprintf("%x", sha256.Sum256(raw)) }
