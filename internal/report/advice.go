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
		return p.refusalAdvice(r.Request, r.NotBefore, 1)
	case f.Kind == reconciler.KindFailed && !f.FailureInDoubt():
		return p.sentences(cmp.Or(f.OwnAdvice, p.say("advice.failed")), p.earlierFailure(r))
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

// refusalAdvice says what to do about orders that the API refused with one code, and that have no other try.
// It says what to do about the cause, and then what the code's Next calls for.
func (p Printer) refusalAdvice(r *reconciler.Request, notBefore time.Time, count int) string {
	help := p.Explain(r.Op, r.Answer)
	var then string
	switch help.Next {
	case reconciler.NextSendAgain:
		then, help.Command = p.say("advice.then_submit_again"), msg("advice.needs_retry_rejected")
		if count > 1 {
			then = p.say("advice.then_submit_them_again")
		}
		if notBefore.After(p.Now) {
			help.Advice = msg("advice.not_before", "time", minute(notBefore))
		}
	case reconciler.NextReview:
		then = p.say("advice.review_before_sending")
	}
	if p.ForDesk {
		help.Command = reconciler.Text{}
	}
	return p.sentences(p.in(help.Advice), then, p.in(help.Command))
}

// codeAdvice is our advice on the API's answer, as far as that still applies to the order.
func (p Printer) codeAdvice(s *reconciler.Standing) string {
	switch {
	case s.Ruling != nil || s.Retry != nil || s.RetriedBy != nil || s.Erased || s.Answer.Reason != "":
		return ""
	case s.State == reconciler.StateRejected:
		return p.refusalAdvice(s.Request, s.NotBefore, 1)
	case s.State == reconciler.StateUnknown, s.State == reconciler.StateUnsent:
		help := p.Explain(s.Op, s.Answer)
		return p.sentences(p.in(help.Advice), p.in(help.Command))
	}
	return ""
}

// earlierFailure warns that every further try fails once a number has come over.
func (p Printer) earlierFailure(s *reconciler.Standing) string {
	if s.FailedBefore == nil {
		return ""
	}
	return p.say("advice.number_may_be_over", "name", p.outside(s.FailedBefore.Name()))
}

// retryAdvice says what to do about an order that has another try. It never says to send that order again.
func (p Printer) retryAdvice(s *reconciler.Standing) string {
	switch name := cmp.Or(p.outside(s.Retry.Ref), minute(s.Retry.SubmittedAt)); {
	case s.RetryState == reconciler.StateDisputed:
		return p.say("advice.retry_disputed", "name", name)
	case s.RetryState == reconciler.StateMismatched:
		return p.say("advice.retry_mismatched", "name", name)
	case s.RetryState.FailedOrRefused() && s.Next == reconciler.NextReview:
		return p.say("advice.perhaps_retry_fell_through", "name", name)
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
