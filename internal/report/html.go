package report

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"slices"

	"reconciler"
	"reconciler/internal/rules/incident"
)

var (
	//go:embed page.html
	pageSource string
	//go:embed page.js
	pageJS string
)

// The page stays quick to open, whatever the ledger holds, by showing only so much.
const (
	leadingIncidents = 12
	tableRows        = 1000
	// PageIncidents is how many incidents a page has room for, and OrdersOfEach how many of each one's orders.
	PageIncidents = 200
	OrdersOfEach  = 50
)

// Page is the morning report as one HTML file. Add the incidents, most urgent first, and the rest oldest first.
type Page struct {
	// Period is that of the orders which it is given. A filter on the page says so.
	Period  reconciler.Period
	printer Printer

	open     []*incident.Incident
	cards    []Card
	charts   chartData
	resolved newest[reconciler.Finding]
	requests newest[reconciler.Standing]
	rows     newest[reconciler.Row]
	files    newest[reconciler.File]
}

// Page starts a page that counts these incidents.
func (p Printer) Page(open []*incident.Incident) *Page {
	return &Page{printer: p, open: open, charts: newChartData()}
}

// AddIncident shows an incident, with some of its findings.
func (g *Page) AddIncident(i *incident.Incident, findings []reconciler.Finding) {
	card := g.printer.Card(i)
	card.Orders = g.printer.FindingTable(findings)
	if more := len(i.Members) - len(findings); more > 0 {
		card.Orders.Note = g.printer.say("page.more", "count", reconciler.Number(more))
	}
	g.cards = append(g.cards, card)
}

// AddResolved adds a finding to the table of those that are resolved, if it is.
func (g *Page) AddResolved(f reconciler.Finding) error {
	if f.Resolution == nil {
		return nil
	}
	return g.resolved.add(f)
}

// AddRequest adds an order to the charts and its table.
func (g *Page) AddRequest(s reconciler.Standing) error {
	g.charts.add(&s)
	return g.requests.add(s)
}

// AddRow adds a row to its table.
func (g *Page) AddRow(r reconciler.Row) error { return g.rows.add(r) }

// AddFile adds a file to its table.
func (g *Page) AddFile(f reconciler.File) error { return g.files.add(f) }

// newest keeps the last tableRows of the items that it is given.
type newest[T any] struct {
	ring  []T
	count int
}

func (n *newest[T]) add(item T) error {
	if len(n.ring) < tableRows {
		n.ring = append(n.ring, item)
	}
	n.ring[n.count%tableRows] = item
	n.count++
	return nil
}

func tableOf[T, J any](p Printer, id string, title reconciler.Text, l listing[T, J], items newest[T]) HTMLTable {
	newestFirst := make([]T, len(items.ring))
	for i := range newestFirst {
		newestFirst[i] = items.ring[(items.count-1-i)%tableRows]
	}
	table := l.htmlTable(p, newestFirst)
	table.ID, table.Title = id, p.in(title)
	if items.count > tableRows {
		table.Note = p.say("page.newest_all_them", "count", reconciler.Number(tableRows),
			"otherCount", reconciler.Number(items.count), "id", id)
	}
	return table
}

type pageData struct {
	Lang             reconciler.Lang
	Policy           string
	CSS              template.CSS
	JS               template.JS
	Overview         Overview
	Leading, Further []Card
	FurtherNote      string
	PeriodText       string
	FilterNote       string
	Charts           []Chart
	Tables           []HTMLTable
}

// Write prints the page.
func (g *Page) Write() error {
	p := g.printer
	page, err := p.Templates().Parse(pageSource)
	if err != nil {
		return err
	}
	scriptHash := sha256.Sum256([]byte(pageJS))
	leading := min(len(g.cards), leadingIncidents)
	data := pageData{
		Lang: p.Lang, CSS: template.CSS(CSS), JS: template.JS(pageJS), // Both are our own embedded files.
		// Should escaping ever fail, the browser still runs no script but ours and fetches nothing.
		Policy: "default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-" +
			base64.StdEncoding.EncodeToString(scriptHash[:]) + "'",
		Overview: p.Overview(g.open), Leading: g.cards[:leading], Further: g.cards[leading:], Charts: g.charts.draw(p),
		PeriodText: p.say("page.period", "requests", msg("count.requests", "count", g.requests.count),
			"day", day(g.charts.first), "otherDay", day(g.charts.last)),
	}
	data.FilterNote = g.filterNote()
	if len(g.open) > len(g.cards) {
		data.FurtherNote = p.sentences(p.say("page.most_urgent", "count", reconciler.Number(len(g.cards)),
			"otherCount", reconciler.Number(len(g.open))), p.in(seeIncidents))
	}
	data.Tables = slices.DeleteFunc([]HTMLTable{
		tableOf(p, "findings", msg("page.resolved"), p.findingListing(), g.resolved),
		tableOf(p, "requests", msg("page.requests"), p.requestListing(), g.requests),
		tableOf(p, "notifications", msg("page.notifications"), p.notificationListing(), g.rows),
		tableOf(p, "files", msg("page.files"), p.fileListing(), g.files),
	}, func(table HTMLTable) bool { return len(table.Rows) == 0 })
	return page.Execute(p.Out, data)
}

// filterNote says which orders the page lacks, so that "0" is not taken to mean that there is no such order.
func (g *Page) filterNote() string {
	switch p := g.printer; {
	case g.requests.count > tableRows:
		return p.say("page.filter_newest_only", "count", tableRows)
	case !g.Period.From.IsZero():
		return p.say("page.filter_recent_only", "day", day(g.Period.From))
	}
	return ""
}
