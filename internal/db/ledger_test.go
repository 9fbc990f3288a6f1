package db

import (
	"context"
	"path/filepath"
	"testing"
	"time"

	"reconciler"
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

func newLedger(t *testing.T) *Ledger {
	return openAt(t, filepath.Join(t.TempDir(), "台帳 100% #1.db"))
}

func request(ref, eid string) reconciler.Request {
	return reconciler.Request{
		Ref: ref, Op: reconciler.OpESIM, SubmittedAt: sent, Details: reconciler.Details{EID: eid},
		Answer: reconciler.Answer{Verdict: reconciler.Accepted},
	}
}

func importing(t *testing.T, l *Ledger, requests ...reconciler.Request) {
	t.Helper()
	check(t, l.Update(t.Context(), func(tx *Tx) error { return tx.AddRequests(requests, 0) }))
}

// successes is a file with a success for each EID, which ends in failure if that is not nil.
func successes(name string, failure error, eids ...string) Delivery {
	file := &reconciler.File{
		Name: name, SHA256: "00000000" + name, Size: int64(len(name)),
		ModifiedAt: sent.Add(time.Hour), ReceivedAt: arrived, ArrivedAt: arrived, Status: reconciler.FileRead,
	}
	var chunk reconciler.Chunk
	for i, eid := range eids {
		chunk.Notifications = append(chunk.Notifications, reconciler.Notification{
			File: file, Line: i + 1,
			Op: reconciler.OpESIM, Outcome: reconciler.Success, Details: reconciler.Details{EID: eid},
		})
	}
	return Delivery{File: file, Raw: []byte(name), Rows: func(yield func(reconciler.Chunk, error) bool) {
		if yield(chunk, nil) && failure != nil {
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
	return l.Update(ctx, func(tx *Tx) error { _, err := tx.AddFile(d); return err })
}

func rawFile(t *testing.T, l *Ledger, name string) (raw []byte, kept bool) {
	t.Helper()
	check(t, l.View(t.Context(), func(v *View) (err error) { raw, kept, err = v.RawFile(name); return err }))
	return raw, kept
}

func states(t *testing.T, l *Ledger) map[string]reconciler.State {
	t.Helper()
	byRef := map[string]reconciler.State{}
	check(t, l.View(t.Context(), func(v *View) error {
		return v.Requests(Filter{}, func(s reconciler.Standing) error { byRef[s.Ref] = s.State; return nil })
	}))
	return byRef
}

func replay(t *testing.T, l *Ledger, rows map[string][]string) {
	t.Helper()
	check(t, l.Update(t.Context(), func(tx *Tx) error {
		_, err := tx.Rebuild(reconciler.Keys{"esim": "eid"}, func(file *reconciler.File, _ []byte) Delivery {
			d := successes(file.Name, nil, rows[file.Name]...)
			d.File.ID = file.ID
			return d
		}, func(int, int) {})
		return err
	}))
}
