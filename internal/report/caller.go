package report

import (
	"slices"
	"strings"
	"time"

	"reconciler"
	"reconciler/internal/rules/incident"
	"reconciler/internal/spelling"
)

// This is the wording for a support desk, which has a caller on the line and no shell.

// plainName spells a kind or a role as words.
func (p Printer) plainName(name reconciler.Text) string {
	if !p.ForDesk {
		return p.in(name)
	}
	return strings.ReplaceAll(p.in(name), "_", " ")
}

// grouped sets a phone number or an EID out for reading aloud, and leaves any other text alone.
func (p Printer) grouped(text string) string {
	switch {
	case !p.ForDesk || !spelling.AllDigits(text):
	case len(text) == 11 && text[0] == '0':
		return text[:3] + "-" + text[3:7] + "-" + text[7:]
	case len(text) == 32:
		var groups []string
		for group := range slices.Chunk([]byte(text), 4) {
			groups = append(groups, string(group))
		}
		return strings.Join(groups, " ")
	}
	return text
}

// title says what happened.
func (p Printer) title(cause incident.Cause, n int) string {
	switch cause {
	case reconciler.KindStuck, incident.MissingResults:
		return p.say("desk.stuck", "count", n)
	case reconciler.KindFailed:
		return p.say("desk.failed", "count", n)
	case reconciler.KindRejected:
		return p.say("desk.rejected", "count", n)
	case reconciler.KindUnsent:
		return p.say("desk.unsent", "count", n)
	case reconciler.KindUnknownOutcome:
		return p.say("desk.unknown")
	case reconciler.KindMismatch:
		return p.say("desk.mismatch", "count", n)
	case reconciler.KindConflict:
		return p.say("desk.conflict", "count", n)
	case reconciler.KindDouble:
		return p.say("desk.double", "count", n)
	case reconciler.KindNumberUnclear:
		return p.say("desk.number_unclear", "count", n)
	case reconciler.KindUnexpected:
		return p.say("desk.unexpected", "count", n)
	case reconciler.KindBadRow:
		return p.say("desk.bad_row", "count", n)
	case reconciler.KindBadFile:
		return p.say("desk.bad_file")
	case reconciler.KindShortFile:
		return p.say("desk.short_file")
	}
	return p.say("desk.stale_feed")
}

// Countdown is the time left on a reservation. It is empty if there is none.
type Countdown struct {
	Left, Day    string
	Soon, Lapsed bool
}

func (p Printer) countdown(last time.Time, exact bool) Countdown {
	if last.IsZero() {
		return Countdown{}
	}
	days := int(reconciler.StartOfDay(last).Sub(reconciler.StartOfDay(p.Now)).Hours() / 24)
	c := Countdown{Day: p.in(lapseCell(last, exact)), Soon: days >= 0 &&
		reconciler.LapsesSoon(last, p.Now), Lapsed: days < 0}
	switch {
	case days < 0:
		c.Left = p.say("desk.lapsed")
	case days == 0:
		c.Left = p.say("desk.last_day")
	case exact:
		c.Left = p.say("desk.days_left", "count", days)
	default:
		c.Left = p.say("desk.days_left_at_most", "count", days)
	}
	return c
}

// spoken words a date for a caller, with the year only if it is not this one.
func (p Printer) spoken(t time.Time) reconciler.Text {
	if t.Year() != p.Now.Year() {
		return reconciler.Text{EN: stamp(t, "2 Jan 2006 15:04"), JA: stamp(t, "2006/1/2 15:04")}
	}
	return reconciler.Text{EN: stamp(t, "2 Jan 15:04"), JA: stamp(t, "1/2 15:04")}
}

var failedSteps = map[reconciler.Step]reconciler.Text{
	reconciler.StepFetch: msg("desk.fetch_failed"),
	reconciler.StepRead:  msg("desk.read_failed"),
	reconciler.StepPush:  msg("desk.push_failed"),
	reconciler.StepAlert: msg("desk.alert_failed"),
	reconciler.StepErase: msg("desk.erase_failed"),
}

// RunTrouble says what failed in the last run, and when one last succeeded. It is empty if that run did.
func (p Printer) RunTrouble(lastSuccess time.Time) string {
	if p.LastRun == nil || p.LastRun.Succeeded {
		return ""
	}
	since := p.say("desk.never_succeeded")
	if !lastSuccess.IsZero() {
		since = p.say("desk.last_success", "time", minute(lastSuccess))
	}
	return p.sentences(p.in(failedSteps[p.LastRun.FailedAt]), since)
}
