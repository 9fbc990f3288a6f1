package schedule

import (
	"context"
	"errors"
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"reconciler"
)

func TestRunsComeInJapanTimeAndOutliveFailuresPanicsAndOverruns(t *testing.T) {
	// In the bubble the clock is simulated, and starts at 09:00 on 1 January in Japan.
	synctest.Test(t, func(t *testing.T) {
		nightly, err := Parse("0 3 * * *")
		if err != nil {
			t.Fatal(err)
		}
		ctx, stop := context.WithCancel(t.Context())
		events := make(chan string, 10)
		Serve(ctx, nightly, true, slog.New(slog.DiscardHandler), func(context.Context, func()) error {
			events <- time.Now().In(reconciler.Japan).Format("Jan 2 15:04")
			switch len(events) {
			case 1:
				return errors.New("failed")
			case 2:
				panic("panicked")
			case 3:
				time.Sleep(25 * time.Hour)
			default:
				stop()
				time.Sleep(time.Minute)
				events <- "finished"
			}
			return nil
		})
		close(events)
		var got []string
		for event := range events {
			got = append(got, event)
		}
		if diff := cmp.Diff([]string{"Jan 1 09:00", "Jan 2 03:00", "Jan 3 03:00", "Jan 5 03:00", "finished"},
			got); diff != "" {
			t.Error(diff)
		}
	})
}

func TestARunIsMissedOnceItsTimeHasPassed(t *testing.T) {
	nightly, _ := Parse("0 3 * * *")
	last := time.Date(2026, 4, 8, 3, 0, 1, 0, reconciler.Japan).UTC()
	if Missed(nightly, last, last.Add(23*time.Hour)) || !Missed(nightly, last, last.Add(24*time.Hour)) ||
		!Missed(nightly, time.Time{}, last) {
		t.Error("a run is missed from the next 03:00 in Japan, or if there has been none")
	}
}

func TestWeekdaySevenIsSunday(t *testing.T) {
	for weekdays, want := range map[string]string{
		"7": "Sun Sun Sun", "5-7": "Fri Sat Sun", "SAT-7": "Sat Sun Sat", "2,7": "Tue Sun Tue", "3-7/2": "Wed Fri Sun",
	} {
		schedule, err := Parse("0 7 * * " + weekdays)
		if err != nil {
			t.Fatal(err)
		}
		at, got := time.Date(2026, 4, 6, 9, 0, 0, 0, reconciler.Japan), ""
		for range 3 {
			at = schedule.Next(at)
			got += at.Format(" Mon")
		}
		if got[1:] != want {
			t.Errorf("%s comes on%s", weekdays, got)
		}
	}
}
