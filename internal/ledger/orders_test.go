package ledger

import (
	"testing"

	"reconciler/internal/db"

	"github.com/google/go-cmp/cmp"

	"reconciler"
)

func TestALaterAttemptTakesThePlaceOfTheEarlier(t *testing.T) {
	l, first, second := newLedger(t), request("A", "1"), request("A", "1")
	first.Answer.Verdict, second.Attempt, second.Answer.Verdict = reconciler.Unsent, 2, reconciler.Unknown
	importing(t, l, first)
	importing(t, l, second)
	for range 2 {
		check(t, l.View(t.Context(), func(v *db.View) error {
			counts, err := v.CountStates(db.Filter{})
			if diff := cmp.Diff(map[reconciler.State]int{"unknown": 1}, counts); diff != "" {
				t.Error(diff)
			}
			return err
		}))
		replaying(t, l, nil)
	}
}

func TestTheSchemaTakesEveryStateAndNoOther(t *testing.T) {
	path := newPath(t)
	importing(t, openAt(t, path), request("A", "1"))
	raw := openWithSQLite(t, path)
	for _, state := range append(reconciler.States(), "done") {
		if _, err := raw.Exec(`UPDATE standings SET state = ?`, state); (err != nil) != (state == "done") {
			t.Errorf("%s: %v", state, err)
		}
	}
}
