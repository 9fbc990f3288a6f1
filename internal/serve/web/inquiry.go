package web

import (
	"bytes"
	"cmp"
	"fmt"
	"net/http"
	"strconv"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/report"
	"reconciler/internal/report/query"
)

// download is a kind of file that is sent to Freebit.
type download struct {
	format              report.Format
	ending, contentType string
}

var downloads = map[string]download{
	"text": {report.Table, "txt", "text/plain; charset=utf-8"},
	"csv":  {report.CSV, "csv", "text/csv; charset=utf-8"},
	"xlsx": {report.XLSX, "xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"},
}

func (v *visit) inquiry(view *current.View) error {
	return v.sendForFreebit(view, query.Inquiry, cmp.Or(downloads[v.Form.Get("format")], downloads["csv"]))
}

func (v *visit) answerSheet(view *current.View) error {
	return v.sendForFreebit(view, query.AnswerSheet, cmp.Or(downloads[v.Form.Get("format")], downloads["xlsx"]))
}

// sendForFreebit writes Japanese, whatever the browser's language. The file's name tells it from any other inquiry.
func (v *visit) sendForFreebit(view *current.View, name query.Name, kind download) error {
	q, about, err := v.inquiryAskedFor(view)
	if err != nil {
		return err
	}
	var body bytes.Buffer
	printer := v.printer
	printer.Out, printer.Format, printer.Lang, printer.ForExcel = &body, kind.format, reconciler.Japanese, true
	q.Name = name
	if _, err := q.Print(view, printer); err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", kind.contentType)
	v.w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s-%s-%s.%s"`,
		name, v.policy.Now.In(reconciler.Japan).Format("2006-01-02-1504"), about, kind.ending))
	_, _ = body.WriteTo(v.w) // A client that has left needs no answer.
	return nil
}

// inquiryAskedFor reads what the inquiry is about: an incident, an order, or all that is open.
func (v *visit) inquiryAskedFor(view *current.View) (q query.Query, about string, err error) {
	if id := v.Form.Get("incident"); id != "" {
		if q.Incident, err = view.Incident(id); q.Incident == nil {
			return q, "", cmp.Or[error](err, refuse("console.incident_is_closed").withStatus(http.StatusNotFound))
		}
		return q, q.Incident.ID, nil
	}
	if !v.Form.Has("order") {
		return q, "all", nil
	}
	id, _ := strconv.ParseInt(v.Form.Get("order"), 10, 64) // Nonsense names none.
	found, err := view.Standings(id)
	if len(found) == 0 || found[0].Erased {
		return q, "", cmp.Or[error](err, refuse("console.no_such_order").withStatus(http.StatusNotFound))
	}
	q.Order = &found[0]
	return q, "order-" + strconv.FormatInt(id, 10), nil
}

// inquiryLinks lead to the files for Freebit. about is the query that narrows them, such as "order=7".
type inquiryLinks struct {
	Letter, Sheet, CSV, Excel string
	HasNoSender               bool
}

func (v *visit) linksToInquiry(about string) *inquiryLinks {
	link := func(path, format string) string {
		if about == "" {
			return path + "?format=" + format
		}
		return path + "?" + about + "&format=" + format
	}
	return &inquiryLinks{
		link("/inquiry", "text"), link("/answer-sheet", "xlsx"), link("/inquiry", "csv"), link("/inquiry", "xlsx"),
		v.printer.Sender.Company == "",
	}
}
