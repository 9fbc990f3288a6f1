package deadline

import (
	"time"

	"reconciler"
)

// Freebit's file came at about 02:00 on each of the last seven nights. So tonight's is due at about 02:30,
// and the run at 03:00 can say that it is missing. This file holds that rule, which needs no setting.
const (
	// daysOfARhythm is how many days of one kind must each have had a file, before another such day is expected to.
	daysOfARhythm = 7
	// leeway is how much earlier or later than usual a file may come.
	leeway = 30 * time.Minute
	// longestLookBack limits the search for those days. A kind of day that is rarer has no rhythm.
	longestLookBack = 366
)

// FirstFileOn returns when the first file of a day came, or zero if none did. The day is given by its start.
type FirstFileOn func(day time.Time) time.Time

// kindOfDay is what makes two days alike. A night's file reports the day before, so that day counts too.
type kindOfDay struct{ closed, closedDayBefore bool }

func (p Policy) kindOf(day time.Time) kindOfDay {
	return kindOfDay{p.Calendar.Closed(day), p.Calendar.Closed(day.AddDate(0, 0, -1))}
}

// rhythm is the times of day between which the first file comes, on one kind of day.
type rhythm struct {
	earliest, latest time.Duration
	known            bool
}

// MissingFile returns the latest file that was due since the last one came, or nil if there is none.
// lastRun is when the files were last fetched by `run`, or zero.
func (d Deadlines) MissingFile(lastRun time.Time, firstFileOn FirstFileOn) *reconciler.DueFile {
	if d.LastFile.IsZero() {
		return nil
	}
	known, rhythms := d.feedKnownUntil(lastRun), map[kindOfDay]rhythm{}
	for day := reconciler.StartOfDay(known); day.After(d.LastFile); day = day.AddDate(0, 0, -1) {
		kind := d.kindOf(day)
		if _, seen := rhythms[kind]; !seen {
			rhythms[kind] = d.rhythmOf(kind, firstFileOn)
		}
		usual := rhythms[kind]
		file := reconciler.DueFile{From: day.Add(usual.earliest), Until: day.Add(usual.latest)}
		file.DueAt = file.Until.Add(leeway)
		cameBeforeMidnight := !d.LastFile.Before(file.From.Add(-leeway))
		if usual.known && !file.DueAt.After(known) && !cameBeforeMidnight {
			return &file
		}
	}
	return nil
}

// feedKnownUntil is the time up to which the ledger knows which files have come.
// Between two runs, a file may be waiting on the server. Once no run has come for a day, only the clock is left.
func (p Policy) feedKnownUntil(lastRun time.Time) time.Time {
	if p.HasJustFetched || p.Now.Sub(lastRun) >= 24*time.Hour {
		return p.Now
	}
	return reconciler.Earlier(lastRun, p.Now)
}

// rhythmOf looks at the last days of one kind, up to that of the last file.
func (d Deadlines) rhythmOf(kind kindOfDay, firstFileOn FirstFileOn) rhythm {
	usual, days := rhythm{earliest: 24 * time.Hour}, 0
	for back := 0; back < longestLookBack && !usual.known; back++ {
		day := reconciler.StartOfDay(d.LastFile).AddDate(0, 0, -back)
		if d.kindOf(day) != kind {
			continue
		}
		came := firstFileOn(day)
		if came.IsZero() {
			break
		}
		days++
		usual = rhythm{min(usual.earliest, came.Sub(day)), max(usual.latest, came.Sub(day)), days == daysOfARhythm}
	}
	return usual
}
