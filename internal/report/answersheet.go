package report

import (
	"cmp"
	"time"

	"reconciler"
)

// answerRowJSON is a row of the answer sheet. The package answersheet reads it back.
type answerRowJSON struct {
	Ref         string `json:"ref"`
	EID         string `json:"eid"`
	API         string `json:"api"`
	Order       string `json:"order"`
	SubmittedAt string `json:"submittedAt"`
	AskedOn     string `json:"askedOn"`
	// Freebit fills these in. Only the number of a port-in or a reissue is there already.
	Answer      string `json:"answer"`
	Account     string `json:"account"`
	ICCID       string `json:"iccid"`
	CompletedAt string `json:"completedAt"`
	Code        string `json:"code"`
	Note        string `json:"note"`
}

// AnswerSheet lists the orders of an inquiry, with empty columns for Freebit's answer.
func (p Printer) AnswerSheet() List[*reconciler.Standing] {
	type row = answerRowJSON
	empty := func(*row) string { return "" }
	columns := []csvColumn[row]{
		{p.say("sheet.ref"), func(r *row) string { return r.Ref }, false},
		{p.say("sheet.eid"), func(r *row) string { return r.EID }, false},
		{p.say("sheet.api"), func(r *row) string { return r.API }, true},
		{p.say("sheet.order"), func(r *row) string { return r.Order }, false},
		{p.say("sheet.submitted_at"), func(r *row) string { return r.SubmittedAt }, false},
		{p.say("sheet.asked_on"), func(r *row) string { return r.AskedOn }, false},
		{p.say("sheet.answer"), empty, false},
		{p.say("sheet.account"), func(r *row) string { return r.Account }, false},
		{p.say("sheet.iccid"), empty, false},
		{p.say("sheet.completed_at"), empty, false},
		{p.say("sheet.code"), empty, false},
		{p.say("sheet.note"), empty, false},
	}
	asJSON := func(s *reconciler.Standing) row {
		return row{
			Ref: s.Name(), EID: s.EID, API: apiNames[s.Op], SubmittedAt: stamp(s.SubmittedAt, time.DateTime),
			Order:   joinFilled(" ", p.in(orderKind(s.Op, s.AddKind)), cmp.Or(s.PlanCode, s.ProductNumber)),
			AskedOn: day(p.Now), Account: s.Account,
		}
	}
	return listing[*reconciler.Standing, row]{
		asJSON: asJSON, csv: columns, none: msg("inquiry.nothing_to_ask"), isForm: true,
		titles: convert(columns, func(c csvColumn[row]) reconciler.Text { return reconciler.Verbatim(c.name) }),
		cells: func(s *reconciler.Standing) []string {
			r := asJSON(s)
			return convert(columns, func(c csvColumn[row]) string { return c.value(&r) })
		},
	}.open(p)
}

// SheetSummary counts what an answer sheet has changed or, in a preview, would change.
func (p Printer) SheetSummary(c reconciler.SheetChanges, preview bool) string {
	said := p.say("sheet.recorded", "count", len(c.Changes))
	if len(c.Changes) == 0 {
		said = p.say("sheet.nothing_new")
	} else if preview {
		said = p.say("sheet.would_record", "count", len(c.Changes))
	}
	if c.Unchanged > 0 {
		said = p.sentences(said, p.say("sheet.on_record", "count", c.Unchanged))
	}
	if c.LeftOpen > 0 {
		said = p.sentences(said, p.say("sheet.left_open", "count", c.LeftOpen))
	}
	return said
}

// SheetRecorded prints every change, since a preview is read to check each of them.
func (p Printer) SheetRecorded(c reconciler.SheetChanges, preview bool) error {
	var out lines
	for _, line := range append(p.SettledLines(c.Changes), p.SheetSummary(c, preview)) {
		out.add("%s", line)
	}
	return p.write(out.String())
}
