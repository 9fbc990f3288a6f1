package report

import (
	"math"
	"strconv"
	"strings"

	"reconciler"
	"reconciler/internal/incident"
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
	Summary string `json:"summary"`
	Advice  string `json:"advice"`
}

func (p Printer) incidentAsJSON(i *incident.Incident) incidentJSON {
	j := incidentJSON{
		ID: i.ID, Cause: i.Cause, Day: day(i.First), Code: i.Code(), Count: len(i.Members), New: i.New(),
		Refs: i.Refs(), Findings: i.FindingIDs(), lapseJSON: lapseAsJSON(i.LapsesBy, i.LapsesExact),
		Summary: p.incidentSummary(i), Advice: p.incidentAdvice(i),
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
		out.add("%s", p.sentences(p.say(p.nothingOpen()), p.lastRun()))
	}
	return p.write(out.String())
}

func (p Printer) incidentParagraph(out *lines, i *incident.Incident, mark string) {
	if mark != "" {
		mark = "[" + mark + "]"
	}
	out.add("%s", joinFilled("  ", p.say(term(i.Cause)), i.ID, p.incidentName(i), mark))
	out.add("    %s", p.incidentSummary(i))
	out.add("    %s", p.incidentAdvice(i))
}

func (p Printer) newMark(i *incident.Incident) string {
	switch n := i.New(); n {
	case 0:
		return ""
	case len(i.Members):
		return p.say(t("new", "新着"))
	default:
		return p.say(t("%s new", "新着%s件"), Number(n))
	}
}

// refsNamed is how many orders of a group are named outright. Of a larger one, only a few examples are.
const refsNamed = 8

// incidentName names the orders, which are what an operator asks Freebit about.
func (p Printer) incidentName(i *incident.Incident) string {
	if s := subjectOf(&i.Lead); len(i.Members) == 1 && s.ref != "" {
		return p.orderName(s)
	} else if len(i.Members) == 1 {
		return p.headline(&i.Lead)
	}
	refs := convert(i.Refs(), p.outside)
	if len(refs) <= refsNamed {
		return p.list(refs...)
	}
	return p.say(t("%s and %s more", "%sほか%s件"), p.list(refs[:3]...), Number(len(refs)-3))
}

func (p Printer) incidentSummary(i *incident.Incident) string {
	lead, orders, sent := &i.Lead, counted(len(i.Members), "order", "件"), day(i.First)
	if len(i.Members) == 1 {
		return p.summary(lead)
	}
	switch i.Cause {
	case reconciler.KindStaleFeed:
		orders = counted(len(i.Members)-1, "order", "件")
		if lead.At.IsZero() {
			return p.say(t("No completion file has ever arrived. Stuck meanwhile: %s.", "完了通知ファイルが一度も届いておらず、%sが滞留しています。"),
				orders)
		}
		return p.say(t("No completion file has arrived since %s. Stuck meanwhile: %s.",
			"%s以降、完了通知ファイルが届いておらず、%sが滞留しています。"), minute(lead.At), orders)
	case incident.MissingResults:
		return p.missingResults(i)
	case reconciler.KindFailed:
		var why reconciler.Text
		if n := lead.Notification; n != nil && n.Outcome == reconciler.Failure &&
			(n.Code != "" || lead.Request.Ruling == nil) {
			why = p.reason(n)
		}
		if i.Code() == "" && why.EN != "" { // Without a code, their messages may differ.
			why = t(", the first with%s", "。1件目の理由%s").With(why)
		}
		return p.say(t("%s sent on %s failed%s.", "%[2]sに送信した%[1]sが失敗しました%[3]s。"), orders, sent, why)
	case reconciler.KindRejected:
		said, _ := p.answer(lead.Request.Request)
		return p.say(t("The API rejected %s sent on %s (%s).", "%[2]sに送信した%[1]sが受付を拒否されました（%[3]s）。"), orders, sent, said)
	case reconciler.KindUnsent:
		return p.say(t("%s of %s never reached Freebit.", "%[2]sの依頼%[1]sが、フリービットに届いていません。"), orders, sent)
	case reconciler.KindMismatch:
		fields := convert(lead.Request.Differences, func(d reconciler.Difference) string { return p.say(d.Field.Label()) })
		return p.say(t("%s sent on %s were carried out with another %s.", "%[2]sに送信した%[1]sが、依頼と異なる%[3]sで処理されました。"),
			orders, sent, p.list(fields...))
	case reconciler.KindUnexpected:
		return p.say(t("%s has %s that no request fits.", "%sに、該当する依頼のない通知が%sあります。"), p.outside(lead.File.Name),
			counted(len(i.Members), "row", "件"))
	case reconciler.KindBadRow:
		return p.say(t("%s has %s that cannot be read. The first is line %d: %s.", "%sに読み込めない行が%sあります。最初は%d行目で、%s。"),
			p.outside(lead.File.Name), counted(max(len(i.Members), lead.File.BadRows), "row", "行"), lead.BadRow.Line,
			p.cause(lead.BadRow.Problem))
	}
	return p.summary(lead)
}

func (p Printer) missingResults(i *incident.Incident) string {
	stuck := len(i.Members)
	share := p.say(t("%s of the %s sent on %s (%d%%) have no result.", "%[3]sに送信した%[2]sのうち%[1]s件（%[4]d%%）の結果が届いていません。"),
		Number(stuck), counted(i.SentThatDay, "order", "件"), day(i.First),
		int(math.Round(100*float64(stuck)/float64(max(i.SentThatDay, 1)))))
	if !i.FileProbablyMissing() {
		return share
	}
	return p.sentences(share, p.say(t("A file is probably missing.", "ファイルが未着の可能性があります。")))
}

func (p Printer) incidentAdvice(i *incident.Incident) string {
	if len(i.Members) == 1 {
		return p.advice(&i.Lead)
	}
	var deadline, retries string
	if !i.LapsesBy.IsZero() {
		deadline = p.say(t("The first reservation ends %s.", "MNP予約番号の期限が最も近いものは、%sです。"),
			lapseCell(i.LapsesBy, i.LapsesExact))
	}
	if i.Lapsed {
		deadline = p.say(t("The port-ins' reservations have lapsed.", "MNP予約番号はすべて失効しています。"))
	}
	if i.Retrying == len(i.Members) {
		return p.say(t("Do not send them again: each has a retry out.", "全件が再依頼済みのため、重ねて送信しないでください。"))
	} else if i.Retrying > 0 {
		retries = p.say(t("Leave out the %s with a retry out.", "再依頼済みの%s件は、重ねて送信しないでください。"), Number(i.Retrying))
	}
	return p.sentences(deadline, p.groupAction(i), retries)
}

func (p Printer) groupAction(i *incident.Incident) string {
	switch {
	case i.FileProbablyMissing():
		return p.say(t("Ask Freebit for that day's file; do not resend.", "この日のファイルをフリービットに問い合わせてください。再送信はしないでください。"))
	case i.Cause == incident.MissingResults:
		return p.say(t("Ask Freebit, with `reconciler report inquiry`; do not resend.",
			"照会リストをフリービットに送って確認してください。再送信はしないでください。"))
	case i.Cause == reconciler.KindFailed:
		return p.say(t("Correct the cause, then submit them under new refs.", "原因を解消し、新しい管理番号で再依頼してください。"))
	case i.Cause == reconciler.KindUnsent:
		return p.say(t("Submit them again: that is safe, under the same refs.", "同じ管理番号でもう一度送信してください。二重依頼にはなりません。"))
	case i.Cause == reconciler.KindRejected:
		return p.rejectionAdvice(i.Lead.Request.Request)
	}
	return p.say(usualAction(&i.Lead))
}
