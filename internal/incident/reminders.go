package incident

import (
	"slices"
	"time"

	"reconciler"
)

// MarkReminders finds the members that are to be announced again. after is alert.remind_after, or zero.
func (i *Incident) MarkReminders(now time.Time, after time.Duration) {
	forgotten := after > 0 && i.isForgotten(now, after)
	for n := range i.Members {
		m := &i.Members[n]
		m.Remind = m.Announced.Stage != 0 && (forgotten || m.nearsItsLapse(now))
	}
}

// jitter lets a nightly run that starts a little earlier than another still count a whole day since it.
const jitter = 10 * time.Minute

func (i *Incident) isForgotten(now time.Time, after time.Duration) bool {
	recent := func(at time.Time) bool { return now.Sub(at) < after-min(jitter, after/10) }
	if note := i.Note(); note != nil && (recent(note.At) || !reconciler.StartOfDay(now).After(note.Until)) {
		return false
	}
	return !slices.ContainsFunc(i.Members, func(m Member) bool { return m.Announced.Stage == 0 || recent(m.Announced.At) })
}

// nearsItsLapse holds once when the warning begins, and once on the last day. No note holds that back.
func (m *Member) nearsItsLapse(now time.Time) bool {
	today, lastDay := reconciler.StartOfDay(now), reconciler.StartOfDay(m.lastDay)
	if !reconciler.LapsesSoon(m.lastDay, now) || today.After(lastDay) {
		return false
	}
	if today.Equal(lastDay) {
		return m.Announced.At.Before(lastDay)
	}
	return !reconciler.LapsesSoon(lastDay, m.Announced.At)
}

// Reminds reports whether any member is due a reminder.
func (i *Incident) Reminds() bool {
	return slices.ContainsFunc(i.Members, func(m Member) bool { return m.Remind })
}

// Note is the latest on any member, or nil.
func (i *Incident) Note() (latest *reconciler.Entry) {
	for _, m := range i.Members {
		if m.Note != nil && (latest == nil || m.Note.ID > latest.ID) {
			latest = m.Note
		}
	}
	return latest
}
