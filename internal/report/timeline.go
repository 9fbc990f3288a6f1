package report

import (
	"cmp"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/current"
)

type timelineJSON struct {
	Requests      []requestJSON      `json:"requests"`
	Notifications []notificationJSON `json:"notifications"`
	Findings      []findingJSON      `json:"findings"`
	Resolutions   []resolutionJSON   `json:"resolutions"`
	Remarks       []remarkJSON       `json:"remarks,omitempty"`
	LeftOut       []requestJSON      `json:"leftOut,omitempty"`
	Notes         []noteJSON         `json:"notes,omitempty"`
}

func convert[T, J any](items []T, as func(T) J) []J {
	converted := make([]J, len(items))
	for i, item := range items {
		converted[i] = as(item)
	}
	return converted
}

// timelinesInFull is as many as anyone reads. Four digits can fit hundreds, which are then a list to choose from.
const timelinesInFull = 10

// Timelines prints, for each key, what happened in order, and then where that leaves each order.
func (p Printer) Timelines(timelines []reconciler.Timeline) error {
	if p.Format == JSON {
		return WriteJSON(p, convert(timelines, func(t reconciler.Timeline) timelineJSON {
			return timelineJSON{
				convert(t.Requests, p.requestListing().asJSON), convert(t.Rows, notificationAsJSON),
				convert(t.Findings, p.findingAsJSON), convert(t.Resolutions, resolutionAsJSON), convert(t.Remarks, remarkAsJSON),
				convert(t.LeftOut,
					func(r reconciler.Request) requestJSON { return requestAsJSON(&reconciler.Standing{Request: &r}) }),
				convert(t.Notes, noteAsJSON),
			}
		}))
	}
	if len(timelines) > timelinesInFull {
		return p.choices(timelines)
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

// Line leads with what to tell a caller about each order of one line, and then tells the line's whole story.
func (p Printer) Line(orders []reconciler.Standing, story reconciler.Timeline) error {
	var out lines
	out.WriteString(p.table(nil, convert(orders, func(s reconciler.Standing) []string {
		return []string{s.Name(), p.in(orderKind(s.Op, s.AddKind)), day(s.SubmittedAt), p.forTheCaller(&s)}
	})) + "\n")
	p.timeline(&out, story)
	return p.write(out.String())
}

func (p Printer) choices(timelines []reconciler.Timeline) error {
	var requests []reconciler.Standing
	var unordered []reconciler.Row
	for _, timeline := range timelines {
		if requests = append(requests, timeline.Requests...); len(timeline.Requests) == 0 {
			unordered = append(unordered, timeline.Rows...)
		}
	}
	return cmp.Or(p.ordersAndRows(p.requestListing(), requests, unordered),
		p.write("\n"+p.say("timeline.many_fit_show")+"\n"))
}

// Listed prints what a search found: orders with their states, and the rows that have no order.
func (p Printer) Listed(found current.Listed) error {
	listing := p.foundListing(found)
	listing.footer = p.say("search.count", "count", len(found.Orders))
	return p.ordersAndRows(listing, found.Orders, found.Rows)
}

func (p Printer) ordersAndRows(
	listing listing[reconciler.Standing, requestJSON], orders []reconciler.Standing, rows []reconciler.Row,
) (err error) {
	if len(orders) > 0 {
		err = printAll(listing.open(p), orders)
	}
	if len(rows) > 0 && err == nil {
		err = printAll(p.Notifications(), rows)
	}
	return err
}

// foundListing says which term found each order.
func (p Printer) foundListing(found current.Listed) listing[reconciler.Standing, requestJSON] {
	listing := p.requestListing()
	cells := listing.cells
	listing.titles = slices.Insert(listing.titles, 2, msg("search.found_by"))
	listing.cells = func(s reconciler.Standing) []string { return slices.Insert(cells(s), 2, found.FoundBy[s.ID]) }
	return listing
}

// TimelineEntry is one thing that happened, in words.
type TimelineEntry struct {
	At    time.Time
	What  string
	Lines []string
	Row   *reconciler.Notification // Set if it is a row.
}

// When is the time as it is shown.
func (e TimelineEntry) When() string { return minute(e.At) }

// TimelineEntries lists what happened under one key, oldest first.
func (p Printer) TimelineEntries(timeline reconciler.Timeline) (entries []TimelineEntry) {
	add := func(at time.Time, what reconciler.Text, lines ...string) {
		entries = append(entries,
			TimelineEntry{At: at, What: p.in(what), Lines: slices.DeleteFunc(lines, func(s string) bool { return s == "" })})
	}
	sent := func(r *reconciler.Request, aside, advice string) {
		add(r.SubmittedAt, msg("timeline.sent"), joinFilled("  ", r.Ref, p.in(term(r.Op)), p.sentBy(r), aside),
			p.list(p.details(r.Details), labelled(p.say("timeline.reservation_through"), day(r.ReservationExpires)),
				labelled(p.say("timeline.alongside"), r.Alongside)))
		add(r.SubmittedAt, msg("timeline.answered"),
			append([]string{p.answer(r), advice}, convert(r.Answer.Accounts, p.accountResult)...)...)
	}
	for i := range timeline.LeftOut {
		sent(&timeline.LeftOut[i], p.say("timeline.no_longer_counts"), "")
	}
	for _, s := range timeline.Requests {
		if p.ForDesk { // The order's card has the advice.
			sent(s.Request, "", "")
		} else {
			sent(s.Request, "", p.codeAdvice(&s))
		}
	}
	for _, row := range withoutEarlierCopies(timeline.Rows) {
		add(row.Time(), msg("timeline.notified"),
			p.say("timeline.row", "outcome", term(row.Outcome), "place", p.place(row.File, row.Line),
				"row", joinFilled(" ", p.plainName(term(row.Role)), refOf(row))),
			joinFilled(" ", row.Code, row.Message),
			p.list(p.details(row.Details), labelled("ICCID", row.ICCID),
				labelled(p.in(reconciler.Field("productNumber").Label()), row.ProductNumber)))
		entries[len(entries)-1].Row = row.Notification
	}
	for _, r := range timeline.Resolutions {
		what := msg("timeline.resolved")
		if r.Undo {
			what = msg("timeline.reopened")
		}
		add(r.At, what, p.say("timeline.resolution", "kind", p.plainName(term(r.Kind)), "findingID", r.FindingID, "by", r.By,
			"note", r.Note))
	}
	for _, r := range timeline.Remarks {
		add(r.At, remarkNames[[2]bool{r.Void, r.Undo}], p.remark(r), p.rulingValues(r.Ruling))
	}
	for _, note := range timeline.Notes {
		add(note.At, msg("timeline.noted"), p.noteWithSubject(&note))
	}
	slices.SortStableFunc(entries, func(a, b TimelineEntry) int { return cmp.Compare(a.At.Unix(), b.At.Unix()) })
	return entries
}

// remark says, of a ruling that was taken back, which one that was and where the order stood afterwards.
func (p Printer) remark(r reconciler.Remark) string {
	what := joinFilled(" ", r.Subject, p.in(term(r.As)))
	if r.Undo && !r.Void {
		what = p.say("timeline.taken_back", "name", r.Subject, "state", term(r.As))
	}
	if r.Undo && r.After != "" {
		what += p.say("timeline.now", "state", term(r.After))
	}
	return p.say("timeline.operator_action", "state", what, "by", r.By, "note", r.Note)
}

// noteWithSubject names what a note is on, since a timeline may be about several orders.
func (p Printer) noteWithSubject(note *reconciler.Entry) string {
	names := p.list(slices.Compact(convert(note.Items, func(item reconciler.EntryItem) string { return item.Name }))...)
	if len(note.Items) > 0 && note.Items[0].IncidentID != "" {
		names = p.say("timeline.incident_of", "orders", names)
	}
	return p.say("timeline.note_on", "name", names, "note", p.note(note))
}

// remarkNames go by whether a remark is a void, and whether it takes one back.
var remarkNames = map[[2]bool]reconciler.Text{
	{false, false}: msg("timeline.settled"), {false, true}: msg("timeline.unsettled"),
	{true, false}: msg("timeline.voided"), {true, true}: msg("timeline.restored"),
}

// withoutEarlierCopies leaves out what a growing file's earlier versions said, if it still says the same.
func withoutEarlierCopies(rows []reconciler.Row) []reconciler.Row {
	stands := map[int64]bool{}
	for _, row := range rows {
		stands[row.ID] = stands[row.ID] || row.Role != reconciler.RoleWithdrawn
	}
	return slices.DeleteFunc(slices.Clone(rows), func(row reconciler.Row) bool {
		return row.Role == reconciler.RoleWithdrawn && stands[row.ID]
	})
}

func (p Printer) timeline(out *lines, timeline reconciler.Timeline) {
	var rows [][]string
	for _, e := range p.TimelineEntries(timeline) {
		at, what := e.When(), e.What
		for _, line := range e.Lines {
			rows, at, what = append(rows, []string{at, what, line}), "", ""
		}
	}
	if len(rows) > 0 {
		out.WriteString(p.table(nil, rows) + "\n")
	}
	var inDoubt doubts
	for _, s := range timeline.Requests {
		out.add("%s  %s", p.label(term(s.State)), joinFilled("  ", cmp.Or(s.Ref, minute(s.SubmittedAt)), p.why(&s)))
		inDoubt.add(&s)
	}
	p.addDoubts(out, inDoubt)
	if len(timeline.Findings) > 0 && len(timeline.Requests) > 0 {
		out.add("")
		out.add("%s", p.say("timeline.findings"))
	}
	for i := range timeline.Findings {
		p.paragraph(out, &timeline.Findings[i], "")
		if bad := timeline.Findings[i].BadRow; bad != nil {
			out.add("%s%s", indent, bad.Text)
		}
	}
}

func (p Printer) details(d reconciler.Details) string {
	return p.list(labelled("EID", p.grouped(d.EID)), p.grouped(d.Account),
		p.in(spelled(reconciler.FieldAddKind, d.AddKind)),
		p.in(simKind(d.SIMKind)), d.ContractLine, d.PlanCode,
		labelled(p.in(reconciler.FieldDeliveryCode.Label()), d.DeliveryCode))
}

func labelled(label, value string) string {
	if value == "" {
		return ""
	}
	return label + " " + value
}

func (p Printer) sentBy(r *reconciler.Request) string {
	if r.SentBy == "" {
		return ""
	}
	return p.say("timeline.sent_by", "by", r.SentBy)
}
