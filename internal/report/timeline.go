package report

import (
	"cmp"
	"slices"
	"time"

	"reconciler"
)

type timelineJSON struct {
	Requests      []requestJSON      `json:"requests"`
	Notifications []notificationJSON `json:"notifications"`
	Findings      []findingJSON      `json:"findings"`
	Resolutions   []resolutionJSON   `json:"resolutions"`
}

func convert[T, J any](items []T, as func(T) J) []J {
	converted := make([]J, len(items))
	for i, item := range items {
		converted[i] = as(item)
	}
	return converted
}

// Timelines prints, for each key, what happened in order, and then where that leaves each request.
func (p Printer) Timelines(timelines []reconciler.Timeline) error {
	if p.Format == JSON {
		return WriteJSON(p, convert(timelines, func(t reconciler.Timeline) timelineJSON {
			return timelineJSON{
				convert(t.Requests, p.requestListing().asJSON), convert(t.Rows, notificationAsJSON),
				convert(t.Findings, p.findingAsJSON), convert(t.Resolutions, resolutionAsJSON),
			}
		}))
	}
	var out lines
	for i, timeline := range timelines {
		if i > 0 {
			out.add("")
		}
		p.timeline(&out, timeline)
	}
	return p.write(out.String())
}

type event struct {
	at    time.Time
	what  reconciler.Text
	lines []string
}

func (p Printer) timeline(out *lines, timeline reconciler.Timeline) {
	var events []event
	for _, s := range timeline.Requests {
		events = append(events, p.requestEvents(s.Request)...)
	}
	for _, row := range timeline.Rows {
		events = append(events, event{row.Time(), t("notified", "通知"), []string{
			p.say(t("%s in %s (%s)", "%s：%s（%s）"), term(row.Outcome), place(row.File, row.Line),
				joinFilled(" ", p.say(term(row.Role)), refOf(row))),
			joinFilled(" ", row.Code, row.Message),
			joinFilled(", ", p.details(row.Details), labelled("ICCID", row.ICCID), labelled("productNumber", row.ProductNumber)),
		}})
	}
	for _, r := range timeline.Resolutions {
		what := t("resolved", "対応済み")
		if r.Undo {
			what = t("reopened", "再開")
		}
		events = append(events,
			event{r.At, what, []string{p.say(t("%s %s, by %s: %s", "%s %s（%s）：%s"), term(r.Kind), r.FindingID, r.By, r.Note)}})
	}
	slices.SortStableFunc(events, func(a, b event) int { return cmp.Compare(a.at.Unix(), b.at.Unix()) })

	var rows [][]string
	for _, e := range events {
		at, what := minute(e.at), p.say(e.what)
		for _, line := range e.lines {
			if line != "" {
				rows, at, what = append(rows, []string{at, what, line}), "", ""
			}
		}
	}
	if len(rows) > 0 {
		out.WriteString(p.table(nil, rows) + "\n")
	}
	for _, s := range timeline.Requests {
		out.add("%s  %s", p.label(term(s.State)), joinFilled("  ", cmp.Or(s.Ref, minute(s.SubmittedAt)), p.why(&s)))
	}
	if len(timeline.Findings) > 0 && len(timeline.Requests) > 0 {
		out.add("")
		out.add("%s", p.say(t("Findings:", "検出:")))
	}
	for i := range timeline.Findings {
		p.paragraph(out, &timeline.Findings[i], "")
		if bad := timeline.Findings[i].BadRow; bad != nil {
			out.add("%s%s", indent, bad.Text)
		}
	}
}

func (p Printer) requestEvents(r *reconciler.Request) []event {
	said, advice := p.answer(r)
	answered := []string{said, advice}
	for _, a := range r.Answer.Accounts {
		answered = append(answered, p.accountResult(a))
	}
	return []event{
		{
			r.SubmittedAt, t("sent", "送信"),
			[]string{joinFilled("  ", r.Ref, p.say(orderKind(r.Op, r.AddKind))), p.details(r.Details)},
		},
		{r.SubmittedAt, t("answered", "応答"), answered},
	}
}

func (p Printer) details(d reconciler.Details) string {
	return joinFilled(", ", labelled("EID", d.EID), d.Account,
		joinFilled(" ", d.AddKind, d.SIMKind, d.ContractLine, d.PlanCode),
		labelled(p.say(term(reconciler.FieldDeliveryCode)), d.DeliveryCode))
}

func labelled(label, value string) string {
	if value == "" {
		return ""
	}
	return label + " " + value
}
