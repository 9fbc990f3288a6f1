package report

import (
	"cmp"
	_ "embed"
	"html/template"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/rules/incident"
)

// These are the parts that any page is made of, and what each shows.

var (
	//go:embed parts.html
	partsSource string
	// CSS is the style sheet of the parts.
	//
	//go:embed page.css
	CSS string
)

// Templates returns the parts, and the function `say`, for a page to be parsed into.
func (p Printer) Templates() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{"say": p.say}).Parse(partsSource))
}

// Count is a number with its label and its colour.
type Count struct{ Class, Label, Count, Link string }

// Overview is the head of a morning.
type Overview struct {
	AsOf, LastRun, Headline string
	RunInDoubt              bool
	Counts                  []Count
}

// Overview sums up the open incidents.
func (p Printer) Overview(open []*incident.Incident) Overview {
	o := Overview{AsOf: minute(p.Now), LastRun: p.lastRun(), Headline: p.in(p.nothingOpen())}
	o.RunInDoubt = p.LastRun == nil || !p.LastRun.Succeeded || p.Now.Sub(p.LastRun.At).Hours() > 48
	if len(open) > 0 {
		o.Headline = p.say("page.do_today", "incidents", msg("count.incidents", "count", len(open)))
	}
	counts := incident.Counts(open)
	for _, kind := range reconciler.Kinds() {
		if counts[kind] > 0 {
			o.Counts = append(o.Counts,
				Count{Class: string(kind), Label: p.plainName(term(kind)), Count: reconciler.Number(counts[kind])})
		}
	}
	return o
}

// Card is an incident.
type Card struct {
	ID, Class, Cause, Title, New, Name, Summary, Advice, Note string
	NotesApart                                                []string // Those on one of its orders.
	Countdown                                                 Countdown
	Link                                                      string    // Where it opens, if not in place.
	Orders                                                    HTMLTable // Shown in place.
}

// Card words an incident.
func (p Printer) Card(i *incident.Incident) Card {
	name := p.incidentName(i)
	if s := subjectOf(&i.Lead); len(i.Members) == 1 && s.op != "" { // A page is not sent around, so the number is whole.
		name = joinFilled(" ", s.ref, p.in(orderKind(s.op, s.AddKind)), p.grouped(s.Account))
	}
	if name == "" && i.Lead.File != nil {
		name = i.Lead.File.Name
	}
	card := Card{
		ID: i.ID, Class: string(i.Cause), Cause: p.plainName(term(i.Cause)), New: p.newMark(i), Name: reconciler.Printable(
			name),
		NotesApart: p.notesApart(i),
		Title:      p.title(i.Cause, len(i.Affected())), Countdown: p.countdown(i.LapsesBy, i.LapsesExact),
		Summary: reconciler.Printable(p.incidentSummary(i)), Advice: reconciler.Printable(p.incidentAdvice(i)),
	}
	if note := i.Note(); note != nil {
		card.Note = p.note(note)
	}
	return card
}

// HTMLTable is a list. On a phone each row becomes a few lines.
type HTMLTable struct {
	ID, Title, Note string
	Titles          []string
	Rows            []HTMLRow
	StateColumn     int // Never the first, so 0 is none.
}

// HTMLRow is a row, whose first cell may be a link.
type HTMLRow struct {
	Link   string
	Class  string // Colours its state.
	Tick   string // If set, the row can be ticked, under this name.
	Cells  []string
	Ticked bool
	Inputs []Input // They show once the row is ticked.
}

// Input is a field of a form, with what was typed into it and what is wrong with that.
type Input struct{ Name, Type, Label, Value, Error string }

func (l listing[T, J]) htmlTable(p Printer, items []T) HTMLTable {
	return HTMLTable{
		Titles: convert(l.titles, p.in),
		Rows: convert(items, func(item T) HTMLRow {
			cells := convert(l.cells(item), reconciler.Printable)
			return HTMLRow{Cells: append(cells[:1:1], convert(cells[1:], p.grouped)...)} // A ref may be all digits.
		}),
	}
}

func (p Printer) findingListing() listing[reconciler.Finding, findingJSON] {
	return listing[reconciler.Finding, findingJSON]{
		asJSON: p.findingAsJSON, csv: findingColumns,
		titles: []reconciler.Text{
			titleRef, titleOrder, titlePhone, titleEID, msg("inquiry.reservation_ends"),
			msg("page.what_happened"),
		},
		cells: func(f reconciler.Finding) []string {
			s, said := subjectOf(&f), p.summary(&f)
			last, _ := f.LapsesBy()
			if f.Resolution != nil {
				said = p.sentences(said, p.resolution(*f.Resolution))
			} else if f.Request != nil && f.Request.Retry != nil {
				said = p.sentences(said, p.retryAdvice(f.Request))
			}
			return []string{
				s.ref, p.in(orderKind(s.op, s.AddKind)), s.Account, s.EID,
				p.in(lapseCell(last, f.LapsesExact())), said,
			}
		},
	}
}

// FindingTable lists findings by their orders.
func (p Printer) FindingTable(findings []reconciler.Finding) HTMLTable {
	return p.findingListing().htmlTable(p, findings)
}

// RequestTable lists orders.
func (p Printer) RequestTable(requests []reconciler.Standing) HTMLTable {
	return colouredByState(p.requestListing().htmlTable(p, requests), requests)
}

// FoundTable lists the orders that a search found.
func (p Printer) FoundTable(found current.Listed) HTMLTable {
	return colouredByState(p.foundListing(found).htmlTable(p, found.Orders), found.Orders)
}

func colouredByState(table HTMLTable, requests []reconciler.Standing) HTMLTable {
	table.StateColumn = 1
	for i, s := range requests {
		table.Rows[i].Class = stateClass(&s)
	}
	return table
}

// NotificationTable lists rows.
func (p Printer) NotificationTable(rows []reconciler.Row) HTMLTable {
	return p.notificationListing().htmlTable(p, rows)
}

// FiguresTable lists the outcomes of each group. by is what they are grouped by.
func (p Printer) FiguresTable(by string, figures []reconciler.Figures) HTMLTable {
	return p.figuresListing(by).htmlTable(p, figures)
}

// GroupTitle names a way to group figures.
func (p Printer) GroupTitle(by string) string { return p.in(groupTitles[by]) }

// StateName names a state. An order that was voided has none.
func (p Printer) StateName(state reconciler.State) string {
	if state == "" {
		return p.say("timeline.voided")
	}
	return p.in(term(state))
}

// KindName names a kind of finding.
func (p Printer) KindName(kind reconciler.Kind) string { return p.plainName(term(kind)) }

// OrdersPicked counts the orders of a list, and says what they were picked by.
func (p Printer) OrdersPicked(count int, period reconciler.Period, states []reconciler.State) string {
	parts := []string{p.say("count.orders", "count", count)}
	if !period.From.IsZero() {
		parts = append(parts, p.say("list.sent_from", "day", day(period.From)))
	}
	if !period.Until.IsZero() {
		parts = append(parts, p.say("list.sent_through", "day", day(period.Until.AddDate(0, 0, -1))))
	}
	return joinFilled(" · ", append(parts, convert(states, p.StateName)...)...)
}

// OrderCard is the head of an order's page.
type OrderCard struct {
	Class, State, Name, Answer, Why string
	Facts                           []Fact
	Reissue                         Link     // The one that followed it, if any.
	Explanations                    []string // The "either … or …" of an order in doubt.
}

// Fact is a value with its label.
type Fact struct{ Label, Value string }

// OrderCard leads with what to tell the caller. Files and lines are left to the timeline.
// due is when the result of a waiting order is due, or zero.
func (p Printer) OrderCard(s *reconciler.Standing, due time.Time) OrderCard {
	card := OrderCard{
		Class: stateClass(s), State: p.StateName(s.State), Answer: p.forTheCaller(s),
		Name: reconciler.Printable(joinFilled(" ", s.Ref, p.in(orderKind(s.Op, s.AddKind)))),
	}
	if s.Ruling != nil {
		card.Why = reconciler.Printable(p.ruling(s.Ruling))
	}
	if !due.IsZero() {
		card.Why = p.say("caller.due", "time", p.spoken(due))
	}
	if s.Reissue != nil {
		card.Reissue = Link{Text: reconciler.Printable(p.reissue(s)), To: OrderLink(s.Reissue.ID)}
	}
	if s.Doubt != nil {
		card.Explanations = convert(p.explanations(s.Doubt), reconciler.Printable)
	}
	line := cmp.Or(s.Activated(), &reconciler.Activation{Account: withNotified(s).Account})
	card.Facts = slices.DeleteFunc([]Fact{
		{p.in(titlePhone), p.grouped(line.Account)},
		{p.in(titleEID), p.grouped(s.EID)},
		{"ICCID", reconciler.Printable(line.ICCID)},
		{p.say("inquiry.plan"), reconciler.Printable(s.PlanCode)},
		{p.in(titleSent), minute(s.SubmittedAt)},
	}, func(f Fact) bool { return f.Value == "" })
	return card
}

// FindingCard says what to do about a finding, or who has resolved it.
func (p Printer) FindingCard(f *reconciler.Finding) Card {
	card := Card{
		ID: f.ID(), Class: string(f.Kind), Cause: p.plainName(term(f.Kind)), Title: p.title(f.Kind,
			1), Name: reconciler.Printable(subjectOf(f).ref),
		Summary: reconciler.Printable(p.summary(f)), Advice: reconciler.Printable(p.advice(f)),
	}
	if last, _ := f.LapsesBy(); f.Resolution == nil {
		card.Countdown = p.countdown(last, f.LapsesExact())
	} else {
		card.Class, card.Advice = "resolved", reconciler.Printable(p.resolution(*f.Resolution))
	}
	return card
}

// Note words an operator's note, which may be nil.
func (p Printer) Note(note *reconciler.Entry) string {
	if note == nil {
		return ""
	}
	return p.note(note)
}
