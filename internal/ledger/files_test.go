package ledger

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"testing"

	"reconciler/internal/db"

	"github.com/google/go-cmp/cmp"

	"reconciler"
)

func TestAFileAndWhatFollowsAreStoredTogetherOrNotAtAll(t *testing.T) {
	l := newLedger(t)
	importing(t, l, request("A", "0"))
	many := numbers(SmallFileRows + 1) // So that some are staged before the failure.
	broken := errors.New("broken")
	if err := store(t.Context(), l, successes("a.csv", broken, many...)); !errors.Is(err, broken) {
		t.Fatalf("got %v", err)
	}
	if _, kept := rawFile(t, l, "a.csv"); kept || states(t, l)["A"] != reconciler.StatePending {
		t.Error("part of the file was kept")
	}
	storing(t, l, successes("a.csv", nil, "0"))
	if states(t, l)["A"] != reconciler.StateCompleted {
		t.Error("the second try did not settle the request")
	}
}

func TestRawBytesComeBackAsTheyWent(t *testing.T) {
	l, d := newLedger(t), successes("a.csv", nil)
	d.Raw = bytes.Repeat([]byte("\xfb\xfc\x00\r"), db.PartSize/2+1)
	d.File.Size, d.File.SHA256 = int64(len(d.Raw)), checksum(d.Raw)
	storing(t, l, d)
	if raw, _ := rawFile(t, l, "a.csv"); !bytes.Equal(raw, d.Raw) {
		t.Errorf("got %d bytes of %d", len(raw), len(d.Raw))
	}
}

func TestWithdrawingAFileUndoesARowThatWasCutIntoAnotherKey(t *testing.T) {
	l := newLedger(t)
	importing(t, l, request("A", "1"), request("B", "12"))
	storing(t, l, successes("a.csv", nil, "1"))
	whole := successes("a.csv", nil, "12")
	whole.Raw, whole.File.Size, whole.File.SHA256 = []byte("a.csv2"), 6, checksum([]byte("a.csv2"))
	storing(t, l, whole)
	check(t, l.View(t.Context(), func(v *db.View) error {
		counts, err := v.CountStates(db.Filter{})
		if diff := cmp.Diff(map[reconciler.State]int{"pending": 1, "completed": 1}, counts); diff != "" {
			t.Error(diff)
		}
		return err
	}))
}

func TestAKeyWithMoreRowsThanABatchIsMatchedWhole(t *testing.T) {
	l := newLedger(t)
	importing(t, l, request("A", "1"), request("B", "2"))
	crowd := slices.Repeat([]string{"1"}, db.BatchRows)
	storing(t, l, successes("a.csv", nil, crowd...), successes("b.csv", nil, "1", "2"))
	roles := map[reconciler.Role]int{}
	check(t, l.View(t.Context(), func(v *db.View) error {
		return v.Rows(reconciler.Period{}, true, func(row reconciler.Row) error { roles[row.Role]++; return nil })
	}))
	if diff := cmp.Diff(map[reconciler.Role]int{"paired": 2, "repeat": db.BatchRows - 1, "duplicate": 1},
		roles); diff != "" {
		t.Error(diff)
	}
}

func TestAWriteStopsWhenAskedToAndKeepsNothing(t *testing.T) {
	l := newLedger(t)
	ctx, stop := context.WithCancel(t.Context())
	d := successes("a.csv", nil, "1")
	rows := d.Rows
	d.Rows = func(yield func(reconciler.Chunk, error) bool) { stop(); rows(yield) }
	if err := store(ctx, l, d); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if _, kept := rawFile(t, l, "a.csv"); kept {
		t.Error("it was kept")
	}
}
