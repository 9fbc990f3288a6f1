package report

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/rules/incident"
)

type incidentJSON struct {
	ID       string         `json:"id"`
	Cause    incident.Cause `json:"cause"`
	Day      string         `json:"day,omitempty"`
	Code     string         `json:"code,omitempty"`
	File     string         `json:"file,omitempty"`
	Count    int            `json:"count"`
	New      int            `json:"new"`
	Refs     []string       `json:"refs"`
	Findings []string       `json:"findings"`
	lapseJSON
	Summary string    `json:"summary"`
	Advice  string    `json:"advice"`
	Note    *noteJSON `json:"note,omitempty"`
}

func (p Printer) incidentAsJSON(i *incident.Incident) incidentJSON {
	j := incidentJSON{
		ID: i.ID, Cause: i.Cause, Day: day(i.First), Code: i.Code(), Count: len(i.Affected()), New: i.New(),
		Refs: i.Refs(), Findings: i.FindingIDs(), lapseJSON: lapseAsJSON(i.LapsesBy, i.LapsesExact),
		Summary: p.incidentSummary(i), Advice: p.incidentAdvice(i),
	}
	if note := i.Note(); note != nil {
		j.Note = new(noteAsJSON(*note))
	}
	if i.Lead.File != nil && (i.Lead.Request == nil || len(i.Members) == 1) {
		j.File = i.Lead.File.Name
	}
	return j
}

var incidentColumns = []csvColumn[incidentJSON]{
	{"id", func(i *incidentJSON) string { return i.ID }, false},
	{"cause", func(i *incidentJSON) string { return string(i.Cause) }, true},
	{"day", func(i *incidentJSON) string { return i.Day }, true},
	{"code", func(i *incidentJSON) string { return i.Code }, false},
	{"file", func(i *incidentJSON) string { return i.File }, false},
	{"count", func(i *incidentJSON) string { return strconv.Itoa(i.Count) }, true},
	{"new", func(i *incidentJSON) string { return strconv.Itoa(i.New) }, true},
	{"refs", func(i *incidentJSON) string { return strings.Join(i.Refs, " ") }, false},
	{"findings", func(i *incidentJSON) string { return strings.Join(i.Findings, " ") }, false},
	{"lapsesBy", func(i *incidentJSON) string { return i.LapsesBy }, true},
	{"lapsesExact", func(i *incidentJSON) string { return i.exactCell() }, true},
	{"summary", func(i *incidentJSON) string { return i.Summary }, false},
	{"advice", func(i *incidentJSON) string { return i.Advice }, false},
}

// Incidents prints the open incidents. On a terminal each is a short paragraph.
func (p Printer) Incidents(incidents []*incident.Incident) error {
	if p.Format != Table {
		return printAll(listing[*incident.Incident, incidentJSON]{asJSON: p.incidentAsJSON, csv: incidentColumns}.open(p),
			incidents)
	}
	var out lines
	for _, i := range incidents {
		p.incidentParagraph(&out, i, p.newMark(i))
	}
	if len(incidents) == 0 {
		out.add("%s", p.sentences(p.in(p.nothingOpen()), p.lastRun()))
	}
	return p.write(out.String())
}

func (p Printer) incidentParagraph(out *lines, i *incident.Incident, mark string) {
	if mark != "" {
		mark = "[" + mark + "]"
	}
	out.add("%s", joinFilled("  ", p.in(term(i.Cause)), i.ID, p.incidentName(i), mark))
	out.add("    %s", p.incidentSummary(i))
	out.add("    %s", p.incidentAdvice(i))
	if note := i.Note(); note != nil {
		out.add("    %s", p.note(note))
	}
	for _, note := range p.notesApart(i) {
		out.add("    %s", note)
	}
}

// notesApart words the first few notes that are on one of an incident's orders, each under that order's name.
func (p Printer) notesApart(i *incident.Incident) []string {
	noted := i.NotedApart()
	return convert(noted[:min(len(noted), incident.RefsNamed)], func(m incident.Member) string {
		name := reconciler.Printable(cmp.Or(m.Ref, m.FindingID))
		return p.say("timeline.note_on", "name", name, "note", p.note(m.Note))
	})
}

func (p Printer) newMark(i *incident.Incident) string {
	switch n := i.New(); n {
	case 0:
		return ""
	case len(i.Affected()):
		return p.say("incident.new")
	default:
		return p.say("incident.some_new", "count", reconciler.Number(n))
	}
}

// incidentName names the orders, which are what an operator asks Freebit about.
func (p Printer) incidentName(i *incident.Incident) string {
	if s := subjectOf(&i.Lead); len(i.Members) == 1 && s.ref != "" {
		return p.orderName(s)
	} else if len(i.Members) == 1 {
		return p.headline(&i.Lead)
	}
	refs := convert(i.Refs(), p.outside)
	if len(refs) <= incident.RefsNamed {
		return p.list(refs...)
	}
	return p.say("incident.refs_and_more", "refs", p.list(refs[:3]...), "count", reconciler.Number(len(refs)-3))
}

func (p Printer) incidentSummary(i *incident.Incident) string {
	lead, orders, sent := &i.Lead, msg("count.orders", "count", len(i.Affected())), day(i.First)
	if len(i.Members) == 1 || lead.IsSharedDoubt() {
		return p.summary(lead)
	}
	switch i.Cause {
	case reconciler.KindStaleFeed:
		if lead.At.IsZero() {
			return p.say("incident.never_a_file", "orders", orders)
		}
		return p.sentences(p.say("incident.no_file_since", "time", minute(lead.At), "orders", orders),
			p.usualTime(lead.Missing))
	case incident.MissingResults:
		return p.missingResults(i)
	case reconciler.KindFailed:
		var why reconciler.Text
		if n := lead.Notification; n != nil && n.Outcome == reconciler.Failure &&
			(n.Code != "" || lead.Request.Ruling == nil) {
			why = p.reason(n)
		}
		if why.EN == "" && i.Code() != "" {
			why = msg("common.in_brackets", "answer", p.quoted(i.Code()))
		}
		if i.Code() == "" && why.EN != "" { // Without a code, their messages may differ.
			why = msg("incident.first_reason", "reason", why)
		}
		return p.say("incident.failed", "orders", orders, "day", sent, "reason", why)
	case reconciler.KindRejected:
		return p.say("incident.rejected", "orders", orders, "day", sent, "answer", p.answer(lead.Request.Request))
	case reconciler.KindUnsent:
		return p.say("incident.unsent", "orders", orders, "day", sent)
	case reconciler.KindMismatch:
		fields := convert(lead.Request.Differences, func(d reconciler.Difference) string { return p.in(d.Field.Label()) })
		return p.say("incident.mismatch", "orders", orders, "day", sent, "fields", p.list(fields...))
	case reconciler.KindConflict:
		return p.say("incident.rows_dropped", "file", p.outside(lead.File.Name), "orders", orders)
	case reconciler.KindUnexpected:
		return p.say("incident.unexpected", "file", p.outside(lead.File.Name),
			"rows", msg("count.rows", "count", len(i.Members)), "failures", msg("count.failures", "count", i.Failures))
	case reconciler.KindBadRow:
		return p.say("incident.bad_rows", "file", p.outside(lead.File.Name), "rows", msg("count.lines", "count", badRows(i)),
			"line", lead.BadRow.Line, "cause", p.cause(lead.BadRow.Problem))
	}
	return p.summary(lead)
}

// badRows includes those of a file that were too many to list.
func badRows(i *incident.Incident) int {
	if i.Lead.File.BadRows > csvformat.MaxBadRows {
		return i.Lead.File.BadRows
	}
	return len(i.Members)
}

func (p Printer) missingResults(i *incident.Incident) string {
	stuck := len(i.Members)
	share := p.say("incident.missing_results", "count", reconciler.Number(stuck),
		"orders", msg("count.orders", "count", i.SentThatDay), "day", day(i.First), "sentThatDay", int(
			math.Round(100*float64(stuck)/float64(max(i.SentThatDay, 1)))))
	if !i.FileProbablyMissing() || i.Lead.Unread != nil {
		return share
	}
	return p.sentences(share, p.say("incident.file_probably_missing"))
}

func (p Printer) incidentAdvice(i *incident.Incident) string {
	if len(i.Members) == 1 {
		return p.advice(&i.Lead)
	}
	var deadline, retries string
	if !i.LapsesBy.IsZero() {
		deadline = p.say("incident.first_reservation_ends", "day", lapseCell(i.LapsesBy, i.LapsesExact))
	}
	if i.Lapsed {
		deadline = p.say("incident.port_ins_reservations")
	}
	if i.Lead.IsSharedDoubt() {
		return p.sentences(deadline, p.action(&i.Lead))
	}
	if i.Retrying == len(i.Members) {
		return p.say("advice.all_retried")
	} else if i.Retrying > 0 {
		retries = p.say("incident.leave_out_retry", "count", reconciler.Number(i.Retrying))
	}
	return p.sentences(deadline, p.groupAction(i), retries)
}

func (p Printer) groupAction(i *incident.Incident) string {
	switch {
	case i.Cause == incident.MissingResults && i.Lead.Unread != nil:
		return p.sentences(p.otherCause(&i.Lead), p.say("advice.do_not_resend"))
	case i.FileProbablyMissing():
		return p.say("advice.ask_for_the_file")
	case i.Cause == incident.MissingResults && p.ForDesk:
		return p.say("advice.send_the_letter")
	case i.Cause == incident.MissingResults:
		return p.say("advice.send_the_inquiry")
	case i.Cause == reconciler.KindFailed:
		return p.sentences(cmp.Or(i.Lead.OwnAdvice, p.say("advice.all_failed")), p.earlierFailures(i))
	case i.Cause == reconciler.KindUnsent:
		return p.say("advice.all_unsent")
	case i.Cause == reconciler.KindRejected:
		lead := i.Lead.Request.Request
		var notBefore time.Time
		if wait := p.Explain(lead.Op, lead.Answer).Wait; wait > 0 {
			notBefore = i.Last.Add(wait)
		}
		return p.refusalAdvice(lead, notBefore, len(i.Members))
	}
	return p.sentences(p.otherCause(&i.Lead), p.usualAction(&i.Lead))
}

func (p Printer) earlierFailures(i *incident.Incident) string {
	if len(i.FailedBefore) == 0 {
		return ""
	}
	names := convert(i.FailedBefore[:min(len(i.FailedBefore), incident.RefsNamed)], p.outside)
	return p.say("advice.number_may_be_over", "name", p.list(names...))
}
