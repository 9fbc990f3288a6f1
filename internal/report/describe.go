package report

import (
	"cmp"
	"fmt"
	"strings"

	"reconciler"
)

// maxQuoted is how much of a file's message a sentence quotes. `show` has all of it.
const maxQuoted = 120

// summary says what a finding is about, in a sentence or two.
func (p Printer) summary(f *reconciler.Finding) string {
	r, n := f.Request, f.Notification
	if f.IsSharedDoubt() {
		return p.sharedDoubt(r)
	}
	switch f.Kind {
	case reconciler.KindNumberUnclear:
		return p.say("summary.number_unclear")
	case reconciler.KindDouble:
		return p.double(r)
	case reconciler.KindStuck:
		if r.State == reconciler.StateUnknown {
			return p.say("summary.stuck_unknown", "time", minute(f.At), "duration", span(p.Now.Sub(f.At)))
		}
		return p.say("summary.stuck", "time", minute(f.At), "duration", span(p.Now.Sub(f.At)))
	case reconciler.KindUnknownOutcome:
		return p.say("summary.unknown_outcome", "time", minute(f.At), "answer", p.answer(r.Request))
	case reconciler.KindFailed:
		if r.Ruling != nil {
			return p.ruling(r.Ruling)
		}
		return p.say("summary.failed", "time", minute(n.Time()), "reason", p.reason(n))
	case reconciler.KindMismatch:
		return p.say("summary.mismatch", "time", minute(n.Time()), "differences", p.differences(r.Differences))
	case reconciler.KindRejected:
		return p.say("summary.rejected", "time", minute(f.At), "answer", p.answer(r.Request))
	case reconciler.KindUnsent:
		return p.say("summary.unsent", "time", minute(f.At), "answer", p.answer(r.Request))
	case reconciler.KindShortFile:
		if f.File.Shortened {
			return p.say("summary.shortened", "file", p.outside(f.File.Name), "time", minute(f.File.ModifiedAt))
		}
		return p.say("summary.short_file", "file", p.outside(f.File.Name), "rows", msg("count.rows",
			"count", f.File.DeclaredRows), "otherRows", msg("count.rows", "count", f.File.Rows+f.File.BadRows))
	case reconciler.KindConflict:
		return p.conflict(f)
	case reconciler.KindUnexpected:
		return p.say("summary.unexpected", "place", p.place(n.File, n.Line), "outcome", term(n.Outcome),
			"time", minute(n.Time()))
	case reconciler.KindBadRow:
		if f.Disputes() {
			return p.sentences(p.say("summary.bad_row", "place", p.place(f.File, f.BadRow.Line),
				"cause", p.cause(f.BadRow.Problem)), p.say("summary.may_be_taken_back"))
		}
		return p.say("summary.bad_row", "place", p.place(f.File, f.BadRow.Line), "cause", p.cause(f.BadRow.Problem))
	case reconciler.KindBadFile:
		return p.say("summary.quarantined", "file", p.outside(f.File.Name), "cause", p.cause(f.File.Problem))
	}
	return p.staleFeed(f)
}

func (p Printer) staleFeed(f *reconciler.Finding) string {
	switch {
	case f.Missing != nil:
		return p.sentences(p.say("summary.file_is_missing", "time", minute(f.At)), p.usualTime(f.Missing))
	case f.At.IsZero():
		return p.say("summary.never_a_file")
	}
	return p.say("summary.no_file_since", "time", minute(f.At))
}

// usualTime says when files usually come. It is empty for nil.
func (p Printer) usualTime(file *reconciler.DueFile) string {
	if file == nil {
		return ""
	}
	from, until := stamp(file.From, "15:04"), stamp(file.Until, "15:04")
	if from == until {
		return p.say("summary.files_come_at", "time", from)
	}
	return p.say("summary.files_come_between", "from", from, "until", until)
}

func (p Printer) conflict(f *reconciler.Finding) string {
	n, other, ruling := f.Notification, f.Request.Notification, f.Request.Ruling
	switch {
	case n == nil, other == nil && ruling == nil:
		return p.say("summary.several_readings")
	case f.RowWasDropped():
		return p.say("summary.row_dropped", "place", p.place(n.File, n.Line), "outcome", term(n.Outcome))
	case ruling == nil && n.Outcome == other.Outcome:
		return p.say("summary.restated", "place", p.place(n.File, n.Line), "otherPlace", p.place(other.File, other.Line),
			"differences", p.differences(new(mergedDetails(f.Request)).Differences(&n.Details)))
	case ruling != nil:
		said := msg("summary.row_says", "place", p.place(n.File, n.Line), "outcome", term(n.Outcome), "reason", p.reason(n))
		if differences := f.Request.Request.Differences(&n.Details); len(differences) > 0 {
			said = msg("summary.row_differs", "place", p.place(n.File, n.Line), "outcome", term(n.Outcome),
				"differences", p.differences(differences))
		} else if ruling.NamesAnotherLine(n) {
			said = p.otherLine(ruling, n)
		}
		return p.sentences(p.ruling(ruling), p.say("summary.but_since_then", "answer", said))
	case other.File.Name == n.File.Name && other.File.SHA256 != n.File.SHA256:
		return p.say("summary.two_versions_disagree", "file", p.outside(n.File.Name), "version", versionOf(other),
			"outcome", term(other.Outcome), "reason", p.reason(other), "otherVersion", versionOf(n), "otherOutcome", term(
				n.Outcome), "otherReason", p.reason(n))
	}
	return p.say("summary.conflict", "place", p.place(n.File, n.Line), "outcome", term(n.Outcome), "reason", p.reason(n),
		"otherPlace", p.place(other.File, other.Line), "otherOutcome", term(other.Outcome))
}

func (p Printer) ruling(r *reconciler.Ruling) string {
	state := p.in(term(r.As))
	if r.Code != "" {
		state += p.say("common.in_brackets", "answer", p.quoted(r.Code))
	}
	return p.say("summary.settled", "state", state, "by", p.outside(r.By), "time", minute(r.At), "note", p.quoted(r.Note))
}

// rulingValues lists what came with a ruling, which may be nil.
func (p Printer) rulingValues(r *reconciler.Ruling) string {
	if r == nil {
		return ""
	}
	return p.list(p.grouped(r.Account), labelled("ICCID", r.ICCID), minute(r.LiveAt), r.Code)
}

// otherLine says in which values a row differs from a ruling.
func (p Printer) otherLine(r *reconciler.Ruling, n *reconciler.Notification) reconciler.Text {
	ruled, notified := r.ICCID, n.ICCID
	if reconciler.Differ(r.Account, n.Account) {
		ruled, notified = reconciler.MaskPhones(r.Account), reconciler.MaskPhones(n.Account)
	}
	if p.ForDesk && reconciler.Differ(r.Account, n.Account) {
		ruled, notified = p.grouped(r.Account), p.grouped(n.Account)
	}
	return msg("summary.row_names_another_line", "place", p.place(n.File, n.Line), "notified", p.quoted(notified),
		"ruled", ruled)
}

// reason quotes a row's code and message, if it has any.
func (p Printer) reason(n *reconciler.Notification) reconciler.Text {
	said := joinFilled(" ", p.quoted(n.Code), p.quoted(n.Message))
	if said == "" {
		return reconciler.Text{}
	}
	return msg("common.in_brackets", "answer", said)
}

func (p Printer) differences(differences []reconciler.Difference) string {
	parts := make([]string, len(differences))
	for i, d := range differences {
		parts[i] = p.say("summary.difference", "field", d.Field.Label(), "notified", spelled(d.Field, p.quoted(d.Notified)),
			"requested", spelled(d.Field, p.quoted(d.Requested)))
	}
	return strings.Join(parts, p.say("common.semicolon"))
}

// versionOf tells one version of a file from another.
func versionOf(n *reconciler.Notification) reconciler.Text {
	return msg("summary.version", "line", n.Line, "time", minute(n.File.ArrivedAt),
		"otherTime", minute(n.File.ModifiedAt), "sum", fmt.Sprintf("%.8s", n.File.SHA256))
}

// subject is the order that a finding is about, as far as it is known.
type subject struct {
	ref string
	op  reconciler.Op
	reconciler.Details
}

func subjectOf(f *reconciler.Finding) (s subject) {
	if n := f.Notification; n != nil {
		s = subject{op: n.Op, Details: n.Details}
	}
	if r := f.Request; r != nil {
		s = subject{r.Ref, r.Op, withNotified(r)}
	}
	return s
}

// mergedDetails are what the order's row says, and what was ordered where that row says nothing.
func mergedDetails(s *reconciler.Standing) reconciler.Details {
	n := s.Notification
	return reconciler.Details{
		Account: cmp.Or(n.Account, s.Account), SIMKind: cmp.Or(n.SIMKind, s.SIMKind), PlanCode: cmp.Or(n.PlanCode,
			s.PlanCode),
		ContractLine: cmp.Or(n.ContractLine, s.ContractLine), DeliveryCode: cmp.Or(n.DeliveryCode, s.DeliveryCode),
	}
}

// withNotified adds the number that a new line was given.
func withNotified(r *reconciler.Standing) reconciler.Details {
	details := r.Details
	if r.Ruling != nil {
		details.Account = cmp.Or(details.Account, r.Ruling.Account)
	}
	if r.Notification != nil {
		details.Account = cmp.Or(details.Account, r.Notification.Account)
	} else if r.NumberUnclear() {
		details.Account = cmp.Or(details.Account, r.Doubt.Agreed.Account)
	}
	return details
}

// headline names a finding's order in one line. The number is masked, since these lines end up in mail.
func (p Printer) headline(f *reconciler.Finding) string {
	s := subjectOf(f)
	return joinFilled("  ", p.orderName(s), labelled("EID", s.EID))
}

func (p Printer) orderName(s subject) string {
	if s.op == "" {
		return ""
	}
	return joinFilled("  ", p.outside(s.ref),
		joinFilled(" ", p.in(orderKind(s.op, s.AddKind)), reconciler.MaskPhones(s.Account)))
}

// answer says what the API made of an order.
func (p Printer) answer(r *reconciler.Request) string {
	switch a := r.Answer; {
	case a.Reason != "":
		return p.in(a.Why())
	case a.Code == "":
		return p.say("summary.accepted")
	}
	if meaning := p.Explain(r.Op, r.Answer).Meaning; meaning.EN != "" {
		return r.Answer.Code + " " + p.in(meaning)
	}
	return p.say("summary.unlisted_code", "code", r.Answer.Code)
}

// why says why an order is in its state.
func (p Printer) why(s *reconciler.Standing) string {
	if s.Erased {
		return p.say("summary.erased")
	}
	var why, retried, ambiguous string
	switch n := s.Notification; {
	case s.State == reconciler.StateDisputed:
		why = p.say("summary.disputed")
	case s.NumberUnclear():
		why = p.say("summary.number_unclear")
	case s.Doubt != nil:
		why = p.say("summary.row_may_be_its_own")
	case s.Ruling != nil:
		why = p.ruling(s.Ruling)
	case s.State == reconciler.StateMismatched:
		why = p.say("summary.settled_with_differences", "place", p.place(n.File, n.Line),
			"differences", p.differences(s.Differences))
	case n != nil:
		why = p.say("summary.settled_by_row", "place", p.place(n.File, n.Line), "outcome", term(n.Outcome))
	case s.State == reconciler.StateUnsent && s.Next != reconciler.NextSendAgain:
		why = p.say("summary.never_reached_api")
	default:
		why = p.in(whyUnsettled[s.State])
	}
	if later := s.RetriedBy; later != nil {
		retried = p.say("summary.retry_completed", "submittedAt", joinFilled(" ", later.Ref, minute(later.SubmittedAt)))
	}
	if s.Retry != nil {
		retried = p.retryAdvice(s)
	}
	if s.Ambiguous {
		ambiguous = p.say("summary.row_fits_another")
	}
	return p.sentences(why, retried, ambiguous, p.reissue(s))
}

// reissue names the reissue that followed an activation, if one did.
func (p Printer) reissue(s *reconciler.Standing) string {
	if s.Reissue == nil {
		return ""
	}
	return p.say("summary.reissue_followed", "name", s.Reissue.Name(), "day", day(s.Reissue.SubmittedAt),
		"state", term(s.Reissue.State))
}

var whyUnsettled = map[reconciler.State]reconciler.Text{
	reconciler.StatePending:     msg("summary.accepted_no_file"),
	reconciler.StateUnknown:     msg("summary.may_have_arrived"),
	reconciler.StateCompleted:   msg("summary.done_by_the_api"),
	reconciler.StateSuperseded:  msg("summary.has_no_result"),
	reconciler.StateRejected:    msg("summary.api_said_no"),
	reconciler.StateUnsent:      msg("summary.never_reached_api_safe"),
	reconciler.StateUnconfirmed: msg("summary.accepted_no_layout"),
}
