package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"reconciler"
)

var requestColumns = slices.Concat(
	[]csvColumn[requestJSON]{
		{"id", func(r *requestJSON) string { return r.ID }, true},
		{"ref", func(r *requestJSON) string { return r.Ref }, false},
		{"op", func(r *requestJSON) string { return string(r.Op) }, true},
		{"state", func(r *requestJSON) string { return string(r.State) }, true},
		{"submittedAt", func(r *requestJSON) string { return r.SubmittedAt }, true},
		{"resultCode", func(r *requestJSON) string { return r.ResultCode }, true},
	},
	detailColumns(func(r *requestJSON) *reconciler.Details { return &r.Details }),
	[]csvColumn[requestJSON]{{"ambiguous", func(r *requestJSON) string { return strconv.FormatBool(r.Ambiguous) }, true}},
	within("notification.", func(r *requestJSON) *notificationJSON { return r.Notification }, notificationColumns),
)

var activationColumns = within("activated.", func(r *requestJSON) *activationJSON { return r.Activated },
	[]csvColumn[activationJSON]{
		{"account", func(a *activationJSON) string { return a.Account }, false},
		{"iccid", func(a *activationJSON) string { return a.ICCID }, false},
		{"at", func(a *activationJSON) string { return a.At }, true},
	})

var (
	titleRef   = msg("list.ref")
	titleOrder = msg("list.order")
	titlePhone = msg("list.phone")
	titleEID   = msg("list.eid")
	titleSent  = msg("list.sent")
)

func (p Printer) requestListing() listing[reconciler.Standing, requestJSON] {
	return listing[reconciler.Standing, requestJSON]{
		asJSON: func(s reconciler.Standing) requestJSON { return requestAsJSON(&s) },
		csv: slices.Concat(requestColumns, []csvColumn[requestJSON]{
			{"reservationExpires", func(r *requestJSON) string { return r.ReservationExpires }, true},
		}, within("ruling.", func(r *requestJSON) *remarkJSON { return r.Ruling }, []csvColumn[remarkJSON]{
			{"by", func(r *remarkJSON) string { return r.By }, false},
			{"at", func(r *remarkJSON) string { return r.At }, true},
			{"note", func(r *remarkJSON) string { return r.Note }, false},
		}), []csvColumn[requestJSON]{
			{"replaces", func(r *requestJSON) string { return r.Replaces }, false},
			{"unchecked", func(r *requestJSON) string { return strings.Trim(fmt.Sprint(r.Unchecked), "[]") }, false},
		}, activationColumns, []csvColumn[requestJSON]{
			{"next", func(r *requestJSON) string { return string(r.Next) }, true},
			{"sentBy", func(r *requestJSON) string { return r.SentBy }, false},
			{"erased", func(r *requestJSON) string { return strconv.FormatBool(r.Erased) }, true},
		}, within("ruling.", func(r *requestJSON) *remarkJSON { return r.Ruling }, []csvColumn[remarkJSON]{
			{"as", func(r *remarkJSON) string { return string(r.As) }, true},
			{"account", func(r *remarkJSON) string { return r.Account }, false},
			{"iccid", func(r *remarkJSON) string { return r.ICCID }, false},
			{"liveAt", func(r *remarkJSON) string { return r.LiveAt }, true},
			{"code", func(r *remarkJSON) string { return r.Code }, false},
		}), []csvColumn[requestJSON]{
			{"alongside", func(r *requestJSON) string { return r.Alongside }, false},
			{"notBefore", func(r *requestJSON) string { return r.NotBefore }, true},
		}),
		titles: []reconciler.Text{
			titleRef, msg("list.state"), titleOrder, titlePhone, titleEID, titleSent,
			msg("list.result"),
		},
		cells: func(s reconciler.Standing) []string {
			return []string{
				s.Ref, p.StateName(s.State), p.in(orderKind(s.Op, s.AddKind)), withNotified(&s).Account, s.EID,
				minute(s.SubmittedAt), p.result(&s),
			}
		},
		none: msg("list.no_such_requests"),
	}
}

// Requests lists orders and their states.
func (p Printer) Requests() List[reconciler.Standing] { return p.requestListing().open(p) }

// result is the last word on an order, in brief, and what has become of its other try.
func (p Printer) result(s *reconciler.Standing) string {
	switch other := cmp.Or(s.RetriedBy, s.Retry); {
	case other == nil || s.Erased:
		return p.ownResult(s)
	case s.RetriedBy != nil:
		return joinFilled(" · ", p.ownResult(s), p.say("list.retry_went_through", "name", other.Name()))
	default:
		return joinFilled(" · ", p.ownResult(s), p.say("list.other_try", "name", other.Name(), "state", term(s.RetryState)))
	}
}

func (p Printer) ownResult(s *reconciler.Standing) string {
	switch n := s.Notification; {
	case s.Erased:
		return p.say("summary.erased")
	case s.State == reconciler.StateDisputed:
		return p.say("summary.disputed")
	case s.NumberUnclear():
		return p.say("summary.number_unclear")
	case s.Ruling != nil:
		return p.ruling(s.Ruling)
	case n != nil:
		return minute(n.Time()) + p.in(p.reason(n))
	case isOverdue(s):
		return p.say("list.overdue", "duration", span(p.Now.Sub(s.SubmittedAt)))
	case s.State == reconciler.StatePending:
		return p.say("list.not_due_yet")
	case s.Answer.Verdict == reconciler.Accepted:
		return ""
	}
	return p.answer(s.Request)
}

func isOverdue(s *reconciler.Standing) bool {
	return s.State == reconciler.StatePending && s.Next == reconciler.NextAskFreebit
}

// stateClass colours an order's state on a page. It sets apart an overdue order, and one whose retry went through.
func stateClass(s *reconciler.Standing) string {
	switch {
	case isOverdue(s):
		return string(reconciler.KindStuck)
	case s.State.FailedOrRefused() && s.Next == reconciler.NextNothing:
		return string(reconciler.StateSuperseded)
	}
	return string(s.State)
}

// Stuck lists findings of the kind stuck as orders, with their ages.
func (p Printer) Stuck() List[reconciler.Finding] {
	none := msg("list.nothing_stuck")
	if p.Narrowed {
		none = nothingFits
	}
	return listing[reconciler.Finding, stuckJSON]{
		asJSON: func(f reconciler.Finding) stuckJSON {
			return stuckJSON{
				requestAsJSON(f.Request), f.ID(), int64(p.Now.Sub(f.At).Seconds()), lapseOf(&f), p.advice(&f),
				retryRef(f.Request),
			}
		},
		csv: append(
			// A stuck order has no row, so those columns are left out.
			within("", func(s *stuckJSON) *requestJSON { return &s.requestJSON },
				requestColumns[:len(requestColumns)-len(notificationColumns)]),
			csvColumn[stuckJSON]{"findingId", func(s *stuckJSON) string { return s.FindingID }, false},
			csvColumn[stuckJSON]{"ageSeconds", func(s *stuckJSON) string { return strconv.FormatInt(s.AgeSeconds, 10) }, true},
			csvColumn[stuckJSON]{"lapsesBy", func(s *stuckJSON) string { return s.LapsesBy }, true},
			csvColumn[stuckJSON]{"advice", func(s *stuckJSON) string { return s.Advice }, false},
			csvColumn[stuckJSON]{"lapsesExact", func(s *stuckJSON) string { return s.exactCell() }, true},
			csvColumn[stuckJSON]{"retryRef", func(s *stuckJSON) string { return s.RetryRef }, false},
			csvColumn[stuckJSON]{"next", func(s *stuckJSON) string { return string(s.Next) }, true},
		),
		titles: []reconciler.Text{
			titleRef, msg("list.age"), titleOrder, titlePhone, titleEID, titleSent,
			msg("list.lapses"), msg("list.finding"),
		},
		cells: func(f reconciler.Finding) []string {
			r := f.Request
			last, _ := f.LapsesBy()
			return []string{
				r.Ref, p.in(span(p.Now.Sub(f.At))), p.in(orderKind(r.Op, r.AddKind)), r.Account, r.EID,
				minute(f.At), p.in(lapseCell(last, f.LapsesExact())), f.ID(),
			}
		},
		none:   none,
		footer: p.say("list.stuck_footer"),
	}.open(p)
}
