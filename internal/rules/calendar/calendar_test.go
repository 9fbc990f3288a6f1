package calendar

import (
	"strings"
	"sync"
	"testing"
	"time"

	"reconciler"

	"reconciler/internal/spelling"
)

func at(t *testing.T, text string) time.Time {
	t.Helper()
	moment, err := spelling.ParseTime(text)
	if err != nil {
		t.Fatal(err)
	}
	return moment.Time
}

func TestOnlyTheHoursOfOpenDaysCount(t *testing.T) {
	for _, c := range []struct{ closed, now, want string }{
		{"", "2026-04-06 09:00", "2026-04-05 09:00"},
		{"sat Sunday", "2026-04-06 09:00", "2026-04-03 09:00"},
		{"土 日曜日", "2026-04-05 12:00", "2026-04-03 00:00"},
		{"sat sun", "2026-04-07 00:00", "2026-04-06 00:00"},
		{"sat sun holidays", "2026-05-07 18:00", "2026-05-01 18:00"}, // 6 May stands in for Sunday the 3rd.
		{"sat sun 祝日", "2026-09-24 10:00", "2026-09-18 10:00"},       // 22 September lies between two holidays.
		{"12-29..01-03", "2027-01-04 10:00", "2026-12-28 10:00"},
		{"2026/8/13～2026/8/14 2025-08-12", "2026-08-15 10:00", "2026-08-12 10:00"},
	} {
		calendar, err := Parse(strings.Fields(c.closed))
		if got := calendar.Before(at(t, c.now).UTC(), 24*time.Hour); err != nil || !got.Equal(at(t, c.want)) {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
		due := calendar.After(at(t, c.want), 24*time.Hour)
		if due.After(at(t, c.now)) || !calendar.Before(due, 24*time.Hour).Equal(at(t, c.want)) {
			t.Errorf("%+v: it is due by %v", c, due)
		}
	}
}

func TestHolidaysOfDifferentYearsCanBeAskedAtOnce(t *testing.T) {
	calendar := Calendar{holidays: true}
	var askers sync.WaitGroup
	for _, equinox := range []time.Time{at(t, "2026-03-20 12:00"), at(t, "2027-03-21 12:00")} {
		askers.Go(func() {
			for range 1000 {
				if !calendar.Closed(equinox) {
					t.Errorf("%v is called open", equinox)
					return
				}
			}
		})
	}
	askers.Wait()
}

func TestEntriesThatNameNoDaysOrAllAreRefused(t *testing.T) {
	for _, closed := range []string{
		"s", "weekend", "13-01", "02-30", "12-29..2027-01-03", "2026-08-15..2026-08-13", "01-01..12-31",
		"mon tue wed thu fri sat sun",
	} {
		if _, err := Parse(strings.Fields(closed)); err == nil {
			t.Errorf("%q was accepted", closed)
		}
	}
}

func TestClosedDaysAreSuggestedFromAHistory(t *testing.T) {
	for _, c := range []struct {
		really, set string
		days        int
		want        string
	}{
		{"sat sun holidays", "", 40, "sat sun holidays"},
		{"sun", "", 40, "sun"},
		{"sat sun holidays", "sat sun", 40, "holidays"},
		{"", "", 40, ""},
		{"sat sun", "", 9, ""},
		{"tue wed thu fri sat sun", "", 40, ""},
	} {
		really, _ := Parse(strings.Fields(c.really))
		set, _ := Parse(strings.Fields(c.set))
		var activity []time.Time
		for i := range c.days {
			if day := at(t, "2026-04-06 10:00").AddDate(0, 0, i); !really.Closed(day) {
				activity = append(activity, day)
			}
		}
		if got := strings.Join(set.Suggest(activity), " "); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestADayBetweenTwoHolidaysIsClosedInAnyYear(t *testing.T) {
	holidays, err := Parse([]string{"holidays"})
	for day, want := range map[string]bool{
		"2026-09-22": true, "2037-09-22": true, "2043-09-22": true, "2049-09-21": true, "2037-09-24": false,
		"2027-09-21": false, "2027-09-22": false, "2026-04-30": false,
	} {
		at, _ := time.ParseInLocation(time.DateOnly, day, reconciler.Japan)
		if err != nil || holidays.Closed(at) != want {
			t.Errorf("%s: closed is not %v (%v)", day, want, err)
		}
	}
}
