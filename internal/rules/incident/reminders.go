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
	holds := func(note *reconciler.Entry) bool {
		return note != nil && (recent(note.At) || !reconciler.StartOfDay(now).After(note.Until))
	}
	unattended := func(m Member) bool { return !holds(m.Note) && !holds(m.GroupNote) }
	if holds(i.Note()) || !slices.ContainsFunc(i.Affected(), unattended) {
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
