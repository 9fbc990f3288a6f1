package ledger

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"reconciler"
	"reconciler/internal/db"
)

func TestReplayMendsDamagedDerivedData(t *testing.T) {
	for _, damage := range []string{
		`UPDATE standings SET state = 'pending', retried_by = 99; DELETE FROM readings`,
		`DELETE FROM standings`, `DELETE FROM keys`, `DELETE FROM notifications`,
	} {
		path := newPath(t)
		l := openAt(t, path)
		importing(t, l, request("A", "1"))
		storing(t, l, successes("a.csv", nil, "1"))
		_, err := openWithSQLite(t, path).Exec(damage)
		check(t, err)
		replaying(t, l, map[string][]string{"a.csv": {"1"}})
		if s := standing(t, l, 1); s.State != reconciler.StateCompleted || s.Notification == nil {
			t.Errorf("after %s, the replay left %+v", damage, s)
		}
	}
}

func standing(t *testing.T, l *Ledger, id int64) (s *reconciler.Standing) {
	t.Helper()
	check(t, l.View(t.Context(), func(v *db.View) (err error) { s, err = v.Standing(id); return err }))
	return s
}

func TestAReplaySaysWhichStatesItChanged(t *testing.T) {
	l := newLedger(t)
	importing(t, l, request("A", "1"), request("B", "2"), request("C", "3"))
	storing(t, l, successes("a.csv", nil, "1", "3"))
	want := map[reconciler.Move]int{{From: "completed", To: "pending"}: 1, {From: "pending", To: "completed"}: 1}
	if diff := cmp.Diff(want, replaying(t, l, map[string][]string{"a.csv": {"2", "3"}}).Moves); diff != "" {
		t.Error(diff)
	}
}
