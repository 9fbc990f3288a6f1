package db

import (
	"errors"
	"testing"

	"reconciler"
)

func TestReplayMendsDamagedDerivedData(t *testing.T) {
	l := newLedger(t)
	importing(t, l, request("A", "1"))
	storing(t, l, successes("a.csv", nil, "1"))
	_, err := l.sql.Exec(`UPDATE standings SET state = 'pending', retried_by = 99; DELETE FROM readings`)
	check(t, err)
	if err := l.View(t.Context(), func(v *View) error { _, err := v.Standing(1); return err }); !errors.Is(err,
		ErrDamaged) {
		t.Errorf("got %v, want the damage reported", err)
	}
	if replay(t, l, map[string][]string{"a.csv": {"1"}}); states(t, l)["A"] != reconciler.StateCompleted {
		t.Error("the replay did not mend it")
	}
}
