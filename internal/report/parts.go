package report

import (
	_ "embed"
	"fmt"
	"html/template"

	"reconciler"
	"reconciler/internal/incident"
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
type Count struct{ Class, Label, Count string }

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
			o.Counts = append(o.Counts, Count{string(kind), p.in(term(kind)), reconciler.Number(counts[kind])})
		}
	}
	return o
}

// Card is an incident.
type Card struct {
	ID, Class, Cause, New, Name, Lapse, Summary, Advice string
	Lapsed                                              bool
	Link                                                string    // Where it opens, if not in place.
	Orders                                              HTMLTable // Shown in place.
}

// Card words an incident.
func (p Printer) Card(i *incident.Incident) Card {
	name := p.incidentName(i)
	if s := subjectOf(&i.Lead); len(i.Members) == 1 && s.op != "" { // A page is not sent around, so the number is whole.
		name = joinFilled(" ", s.ref, p.in(orderKind(s.op, s.AddKind)), s.Account)
	}
	if name == "" && i.Lead.File != nil {
		name = i.Lead.File.Name
	}
	return Card{
		ID: i.ID, Class: string(i.Cause), Cause: p.in(term(i.Cause)), New: p.newMark(i), Name: reconciler.Printable(name),
		Lapse: p.in(lapseCell(i.LapsesBy, i.LapsesExact)), Lapsed: i.Lapsed,
		Summary: reconciler.Printable(p.incidentSummary(i)), Advice: reconciler.Printable(p.incidentAdvice(i)),
	}
}

// HTMLTable is a list. On a phone each row becomes a few lines.
type HTMLTable struct {
	ID, Title, Note string
	Titles          []string
	Rows            []HTMLRow
}

// HTMLRow is a row, whose first cell may be a link.
type HTMLRow struct {
	Link  string
	Cells []string
}

func (l listing[T, J]) htmlTable(p Printer, items []T) HTMLTable {
	return HTMLTable{
		Titles: convert(l.titles, func(title reconciler.Text) string { return p.in(title) }),
		Rows:   convert(items, func(item T) HTMLRow { return HTMLRow{Cells: convert(l.cells(item), reconciler.Printable)} }),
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

// RequestTable lists requests.
func (p Printer) RequestTable(requests []reconciler.Standing) HTMLTable {
	return p.requestListing().htmlTable(p, requests)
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

// StateName names a state.
func (p Printer) StateName(state reconciler.State) string { return p.in(term(state)) }

// OrderCard says where a request stands, and why.
func (p Printer) OrderCard(s *reconciler.Standing) Card {
	name := joinFilled(" ", s.Ref, p.in(orderKind(s.Op, s.AddKind)), withNotified(s).Account)
	return Card{
		ID: fmt.Sprint("order-", s.ID), Class: string(s.State), Cause: p.StateName(s.State),
		Name: reconciler.Printable(name), Summary: reconciler.Printable(p.why(s)),
	}
}

// FindingCard says what to do about a finding, or who has resolved it.
func (p Printer) FindingCard(f *reconciler.Finding) Card {
	card := Card{
		ID: f.ID(), Class: string(f.Kind), Cause: p.in(term(f.Kind)), Name: reconciler.Printable(subjectOf(f).ref),
		Summary: reconciler.Printable(p.summary(f)), Advice: reconciler.Printable(p.advice(f)),
	}
	if f.Resolution != nil {
		card.Class, card.Advice = "resolved", reconciler.Printable(p.resolution(*f.Resolution))
	}
	return card
}
