package report

import (
	"cmp"
	"time"

	"reconciler"
)

// advice says what to do about a finding, and by when.
func (p Printer) advice(f *reconciler.Finding) string {
	return p.sentences(p.deadline(f), p.action(f))
}

func (p Printer) deadline(f *reconciler.Finding) string {
	last, lapses := f.LapsesBy()
	if !lapses || f.Request.Retry != nil {
		return ""
	}
	return p.in(reservation(last, f.LapsesExact(), reconciler.StartOfDay(p.Now).After(last)))
}

// reservation never lets a day that is only the latest possible pass for the real one.
func reservation(last time.Time, exact, lapsed bool) reconciler.Text {
	text := msg("advice.reservation_lapses_latest", "day", day(last))
	switch {
	case lapsed && exact:
		text = msg("advice.reservation_lapsed_after", "day", day(last))
	case lapsed:
		text = msg("advice.reservation_lapsed_latest", "day", day(last))
	case exact:
		text = msg("advice.reservation_valid_through", "day", day(last))
	}
	return text
}

// lapseCell is the same for a table.
func lapseCell(last time.Time, exact bool) reconciler.Text {
	if last.IsZero() || exact {
		return reconciler.Verbatim(day(last))
	}
	return msg("advice.at_the_latest", "day", day(last))
}

var askAboutStuck = msg("advice.stuck")

// action says what to do. For a finding about an order it follows the order's Next, and only chooses the words.
func (p Printer) action(f *reconciler.Finding) string {
	switch r := f.Request; {
	case f.IsSharedDoubt(), f.Kind == reconciler.KindNumberUnclear:
		return p.doubtAdvice(r)
	case f.Disputes(), f.Kind == reconciler.KindBadRow, f.Kind == reconciler.KindDouble:
	case r != nil && r.Retry != nil:
		return p.retryAdvice(r)
	case f.Kind == reconciler.KindRejected:
		return p.rejectionAdvice(r.Request)
	}
	return p.sentences(p.otherCause(f), p.usualAction(f))
}

func (p Printer) doubtAdvice(s *reconciler.Standing) string {
	switch order := p.outside(s.Doubt.AskAbout); {
	case s.NumberUnclear():
		return p.say("advice.ask_for_the_number", "order", cmp.Or(order, p.list(convert(s.Doubt.Orders, p.outside)...)))
	case order == "":
		return p.say("advice.ask_about_each")
	default:
		return p.say("advice.ask_about_one", "order", order)
	}
}

// otherCause names what the operator should look at before asking Freebit.
func (p Printer) otherCause(f *reconciler.Finding) string {
	switch {
	case f.Unread != nil:
		return p.say("advice.in_quarantine", "file", p.outside(f.Unread.Name))
	case !f.LastImport.IsZero():
		return p.say("advice.export_stopped", "time", minute(f.LastImport))
	}
	return ""
}

func (p Printer) rejectionAdvice(r *reconciler.Request) string {
	_, advice := p.answer(r)
	return cmp.Or(advice, p.say("advice.unknown_code"))
}

// retryAdvice is for an order that has another try. None of these sentences says to send it again.
func (p Printer) retryAdvice(s *reconciler.Standing) string {
	switch name := cmp.Or(p.outside(s.Retry.Ref), minute(s.Retry.SubmittedAt)); {
	case s.RetryState == reconciler.StateDisputed:
		return p.say("advice.retry_disputed", "name", name)
	case s.RetryState == reconciler.StateMismatched:
		return p.say("advice.retry_mismatched", "name", name)
	case s.RetryState == reconciler.StateFailed && s.State == reconciler.StateFailed && s.PortedNumber() != "":
		// Once a number has come over, every further try fails.
		return p.sentences(p.say("advice.retry_fell_through", "name", name), p.say("advice.number_may_be_over"))
	case s.RetryState.FailedOrRefused():
		return p.say("advice.retry_fell_through", "name", name)
	case !s.RetryState.Waiting():
		return p.say("advice.other_try_is_live", "name", name)
	case s.State.FailedOrRefused() && s.Next == reconciler.NextAskFreebit:
		return p.say("advice.retry_stuck", "name", name)
	default:
		return p.say("advice.retry_waiting", "name", name)
	}
}

// usualAction is the advice for a kind of finding. The desk passes on what takes a shell or the settings.
func (p Printer) usualAction(f *reconciler.Finding) string {
	if p.ForDesk && needsAShell(f) {
		return p.say("desk.pass_it_on")
	}
	return p.in(actionByKind(f))
}

func actionByKind(f *reconciler.Finding) reconciler.Text {
	if f.Disputes() {
		return msg("advice.conflict")
	}
	if f.FailureInDoubt() {
		return msg("advice.failure_in_doubt")
	}
	switch f.Kind {
	case reconciler.KindStuck:
		return askAboutStuck
	case reconciler.KindUnknownOutcome:
		if f.UntilStuck {
			return msg("advice.await_the_file")
		}
		return msg("advice.unknown_outcome")
	case reconciler.KindFailed:
		return msg("advice.failed")
	case reconciler.KindUnsent:
		return msg("advice.unsent")
	case reconciler.KindDouble:
		return msg("advice.double")
	case reconciler.KindShortFile:
		if f.File.Shortened {
			return msg("advice.shortened")
		}
		return msg("advice.short_file")
	case reconciler.KindMismatch:
		return msg("advice.mismatch")
	case reconciler.KindUnexpected:
		if n := f.Notification; n.CompletedAt.IsZero() && n.Time().Equal(n.File.NotAfter) {
			return msg("advice.unexpected_by_name_date")
		}
		return msg("advice.unexpected")
	case reconciler.KindBadRow:
		return msg("common.sentence", "remedy", f.BadRow.Problem.Remedy)
	case reconciler.KindBadFile:
		return msg("common.sentence", "remedy", f.File.Problem.Remedy)
	}
	return msg("advice.stale_feed")
}

func needsAShell(f *reconciler.Finding) bool {
	return f.Kind == reconciler.KindStaleFeed || f.Kind == reconciler.KindBadFile ||
		f.Kind == reconciler.KindBadRow && !f.Disputes() || f.Kind == reconciler.KindShortFile && f.File.Shortened
}
