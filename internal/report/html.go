package report

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"slices"

	"reconciler"
)

var (
	//go:embed page.html
	pageSource string
	//go:embed page.css
	pageCSS string
	//go:embed page.js
	pageJS string
)

// The page stays quick to open, whatever the ledger holds, by showing only so much.
const (
	attentionRows = 12
	tableRows     = 1000
)

// Page is the morning report as one HTML file. Add the findings, most urgent first, and the rest oldest first.
type Page struct {
	printer Printer

	findings      []reconciler.Finding
	findingCounts reconciler.Counts
	charts        chartData
	requests      newest[reconciler.Standing]
	rows          newest[reconciler.Row]
	files         newest[reconciler.File]
}

// Page starts an empty page.
func (p Printer) Page() *Page {
	return &Page{printer: p, findingCounts: reconciler.Counts{}, charts: newChartData()}
}

// AddFinding adds a finding.
func (g *Page) AddFinding(f reconciler.Finding) error {
	if f.Resolution == nil {
		g.findingCounts[f.Kind]++
	}
	if len(g.findings) < tableRows {
		g.findings = append(g.findings, f)
	}
	return nil
}

// AddRequest adds a request to the charts and its table.
func (g *Page) AddRequest(s reconciler.Standing) error {
	g.charts.add(&s)
	return g.requests.add(s)
}

// AddRow adds a notification to its table.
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

type htmlTable struct {
	ID, Title, Note string
	Titles          []string
	Rows            [][]string
}

func tableOf[T, J any](p Printer, id string, title reconciler.Text, l listing[T, J], items newest[T]) htmlTable {
	table := htmlTable{
		ID: id, Title: p.say(title),
		Titles: convert(l.titles, func(t reconciler.Text) string { return p.say(t) }),
	}
	for i := range items.ring {
		table.Rows = append(table.Rows, convert(l.cells(items.ring[(items.count-1-i)%tableRows]), reconciler.Printable))
	}
	if items.count > tableRows {
		table.Note = p.say(t("The newest %s of %s. For all of them: reconciler report %s --format csv",
			"%[2]s 件中、新しい %[1]s 件です。全件: reconciler report %[3]s --format csv"),
			Number(tableRows), Number(items.count), id)
	}
	return table
}

type htmlFinding struct {
	ID, Kind, Class, Ref, Order, Phone, EID, LapsesBy, Summary, Advice string
	Lapsed                                                             bool
}

func (p Printer) htmlFinding(f reconciler.Finding) htmlFinding {
	s := subjectOf(&f)
	last, lapses := f.LapsesBy()
	h := htmlFinding{
		ID: f.ID(), Kind: p.say(term(f.Kind)), Class: string(f.Kind), Ref: reconciler.Printable(s.ref),
		Order: p.say(orderKind(s.op, s.AddKind)),
		Phone: reconciler.Printable(s.Account), EID: reconciler.Printable(s.EID), LapsesBy: day(last), Lapsed: lapses &&
			reconciler.StartOfDay(p.Now).After(last),
		Summary: reconciler.Printable(p.summary(&f)), Advice: p.action(&f),
	}
	switch {
	case f.Resolution != nil:
		h.Class, h.Advice = "resolved", reconciler.Printable(p.resolution(*f.Resolution))
	case h.Lapsed:
		h.Advice = p.advice(&f)
	}
	return h
}

type htmlCount struct{ Class, Label, Count string }

type pageData struct {
	Lang                                reconciler.Lang
	Policy                              string
	CSS                                 template.CSS
	JS                                  template.JS
	AsOf, LastRun, Headline, PeriodText string
	RunInDoubt                          bool
	Counts                              []htmlCount
	Attention, Further                  []htmlFinding
	FurtherNote                         string
	Charts                              []chart
	Tables                              []htmlTable
}

// Write prints the page.
func (g *Page) Write() error {
	p := g.printer
	page, err := template.New("page").Funcs(template.FuncMap{
		"say": func(en, ja string) string { return p.say(t(en, ja)) },
	}).Parse(pageSource)
	if err != nil {
		return err
	}
	scriptHash := sha256.Sum256([]byte(pageJS))
	data := pageData{
		Lang: p.Lang, CSS: template.CSS(pageCSS), JS: template.JS(pageJS), // Both are our own embedded files.
		// Should escaping ever fail, the browser still runs no script but ours and fetches nothing.
		Policy: "default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-" +
			base64.StdEncoding.EncodeToString(scriptHash[:]) + "'",
		AsOf: minute(p.Now), LastRun: p.lastRun(), Headline: p.say(p.nothingOpen()),
		RunInDoubt: p.LastRun == nil || !p.LastRun.Succeeded || p.Now.Sub(p.LastRun.At).Hours() > 48,
		Charts:     g.charts.draw(p),
		PeriodText: p.say(t("%s sent from %s to %s", "%[2]s 〜 %[3]s に送信した依頼 %[1]s"),
			counted(g.requests.count, "request", "件"), day(g.charts.first), day(g.charts.last)),
	}
	g.addFindings(&data)
	data.Tables = slices.DeleteFunc([]htmlTable{
		tableOf(p, "requests", t("Requests", "依頼"), p.requestListing(), g.requests),
		tableOf(p, "notifications", t("Notifications", "通知"), p.notificationListing(), g.rows),
		tableOf(p, "files", t("Files", "ファイル"), p.fileListing(), g.files),
	}, func(table htmlTable) bool { return len(table.Rows) == 0 })
	return page.Execute(p.Out, data)
}

func (g *Page) addFindings(data *pageData) {
	p, open := g.printer, g.findingCounts.Total()
	if open > 0 {
		data.Headline = p.say(t("To do today: %s", "本日の要対応: %s"), counted(open, "finding", "件"))
	}
	for _, kind := range reconciler.Kinds() {
		if n := g.findingCounts[kind]; n > 0 {
			data.Counts = append(data.Counts, htmlCount{string(kind), p.say(term(kind)), Number(n)})
		}
	}
	all := convert(g.findings, p.htmlFinding)
	top := min(len(all), attentionRows)
	data.Attention, data.Further = all[:top], all[top:]
	if open > len(all) {
		data.FurtherNote = p.say(t("The most urgent %s of %s. For all of them: reconciler report findings --format csv",
			"%[2]s 件中、緊急度の高い %[1]s 件です。全件: reconciler report findings --format csv"),
			Number(len(all)), Number(open))
	}
}
