package deadline

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"reconciler"
	"reconciler/internal/rules/calendar"
)

const day = 24 * time.Hour

// firstDay is a Monday.
var firstDay = time.Date(2026, 1, 5, 0, 0, 0, 0, reconciler.Japan)

// feed is the times at which files came, oldest first.
type feed []time.Time

func nightly(days int, at time.Duration) (f feed) {
	for n := range days {
		f = append(f, firstDay.AddDate(0, 0, n).Add(at))
	}
	return f
}

func (f feed) missing(policy Policy, lastRun time.Time) *reconciler.DueFile {
	f = slices.DeleteFunc(slices.Clone(f), policy.Now.Before)
	return policy.Deadlines(nil, f[len(f)-1]).MissingFile(lastRun, func(start time.Time) time.Time {
		if i := slices.IndexFunc(f, reconciler.Period{From: start, Until: start.Add(day)}.Contains); i >= 0 {
			return f[i]
		}
		return time.Time{}
	})
}

func TestWhenAFileIsMissing(t *testing.T) {
	const h = time.Hour
	week := nightly(7, 2*h)
	for promise, c := range map[string]struct {
		feed         feed
		now, lastRun time.Duration // Since the first day. Without a last run, now is inside one.
		want         bool
	}{
		"half an hour after its usual time": {feed: week, now: 7*day + 2*h + h/2, want: true},
		"not before then":                   {feed: week, now: 7*day + 2*h + h/2 - time.Second},
		"not after only six days":           {feed: week[1:], now: 7*day + 3*h},
		"not if it has come":                {feed: nightly(8, 2*h), now: 7*day + 3*h},
		"for as long as none comes":         {feed: week, now: 40*day + h, want: true},
		"by the latest of the seven":        {feed: append(week[:6:6], week[6].Add(h)), now: 7*day + 3*h},
		"by the first file of each day":     {feed: append(week[:7:7], week[6].Add(9*h)), now: 7*day + 3*h, want: true},
		"not if it came before midnight": {
			feed: append(nightly(7, h/6), firstDay.Add(7*day-h/12)), now: 7*day + 3*h,
		},
		"not before the night's run has looked": {feed: week, now: 7*day + 8*h, lastRun: 6*day + 9*h},
		"after that run":                        {feed: week, now: 7*day + 10*h, lastRun: 7*day + 9*h, want: true},
		"if the runs have stopped too":          {feed: week, now: 7*day + 10*h, lastRun: 6*day + 9*h, want: true},
	} {
		policy := Policy{Now: firstDay.Add(c.now), HasJustFetched: c.lastRun == 0}
		if got := c.feed.missing(policy, firstDay.Add(c.lastRun)); (got != nil) != c.want {
			t.Errorf("%s: got %v", promise, got)
		}
	}
}

func TestAFeedThatRestsOnClosedDaysIsMissedOnlyWhenItShouldBe(t *testing.T) {
	closed, err := calendar.Parse([]string{"sat", "sun", "holidays", "12-29..01-03"})
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	var files feed
	for _, at := range nightly(730, 2*time.Hour) {
		if !closed.Closed(at.Add(-day)) {
			files = append(files, at.Add(time.Duration(random.IntN(31)-15)*time.Minute))
		}
	}
	for now := files[0]; now.Before(files[len(files)-1]); now = now.Add(time.Hour) {
		if got := files.missing(Policy{Now: now, Calendar: closed, HasJustFetched: true}, now); got != nil {
			t.Fatalf("a false alarm at %v: %v", now, got)
		}
	}
	for lost := 40; lost < len(files); lost++ {
		run := Policy{Now: reconciler.StartOfDay(files[lost]).Add(3 * time.Hour), Calendar: closed, HasJustFetched: true}
		if files[:lost].missing(run, time.Time{}) == nil {
			t.Fatalf("the file of %v is not missed", files[lost])
		}
	}
}
