package nightly

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"reconciler"
	"reconciler/internal/ingest"
	"reconciler/internal/ledger"
	"reconciler/internal/report"
	"reconciler/internal/sim/rig"
)

// announcedOn runs the job on some days after the rig's, and lists those on which it had anything to say.
func announcedOn(t *testing.T, r *rig.Rig, days int, printing func(day int) error) (announced []int) {
	for day := range days {
		job := Job{
			Policy: r.Policy,
			Open: func(ctx context.Context) (loader ingest.Loader, err error) {
				loader = r.Loader
				loader.Ledger, err = ledger.Open(ctx, r.Path, nil)
				return loader, err
			},
			Load: func(context.Context, ingest.Loader) ingest.Result { return ingest.Result{} },
			Print: func(loaded report.Loaded) error {
				if len(loaded.News.New) > 0 {
					announced = append(announced, day)
				}
				return printing(day)
			},
		}
		job.Policy.Now = rig.Now.AddDate(0, 0, day)
		if _, err := job.Run(t.Context()); !errors.Is(err, printing(day)) {
			t.Fatal(err)
		}
	}
	return announced
}

func TestAnOpenIncidentIsAnnouncedAgainOnlyForAReason(t *testing.T) {
	errClosed := errors.New("the pipe is closed")
	for _, c := range []struct {
		name, lastDay string
		remindAfter   time.Duration
		printFails    int
		want          []int
	}{
		{"once", "", 0, -1, []int{0}},
		{"until it is shown", "", 0, 0, []int{0, 1}},
		{"when forgotten", "", 72 * time.Hour, -1, []int{0, 3, 6}},
		{"before its lapse, and on it", rig.Now.AddDate(0, 0, 5).Format(time.DateOnly), 0, -1, []int{0, 2, 5}},
	} {
		r := rig.New(t)
		r.Policy.RemindAfter = c.remindAfter
		r.Import("ref,eid,addKind,submittedAt,reservationExpires", "A,#1,"+reconciler.AddPortIn+",2026-04-08,"+c.lastDay)
		r.Load("a.csv", "EID,result", "#1,NG")
		got := announcedOn(t, r, 8, func(day int) error { return map[bool]error{true: errClosed}[day == c.printFails] })
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: announced on %v, want %v", c.name, got, c.want)
		}
	}
}
