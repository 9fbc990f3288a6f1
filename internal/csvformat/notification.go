package csvformat

import (
	"time"

	"reconciler/internal/spelling"
	"reconciler/internal/tabular"

	"reconciler"
)

// written is a row's values as the file spells them.
type written struct {
	reconciler.Details
	Result        string `csv:"result"`
	ICCID         string `csv:"iccid"`
	ProductNumber string `csv:"productNumber"`
	Code          string `csv:"code"`
	Message       string `csv:"message"`
	CompletedAt   string `csv:"completedAt"`
	CompletedTime string `csv:"completedTime"`
}

// ownWord marks a result that the layout supplied. Its NUL keeps it apart from ordinary text.
const ownWord = "\x00layout:"

// arrange picks each sound row's values by field, with the layout's translations and constants applied.
// A constant yields to a column, so that `result = "success"` cannot hide a failure that a file does report.
func (f *Format) arrange(records []tabular.Record, bindings []Binding) (names []string, rows [][]string) {
	var constants []string
	for _, b := range bindings {
		names = append(names, string(b.Field))
	}
	for _, field := range allFields {
		if constant, ok := f.Constants[field]; ok && !binds(bindings, field) {
			names, constants = append(names, string(field)), append(constants, f.supplied(field, constant))
		}
	}
	for _, record := range records {
		if record.Problem != nil {
			continue
		}
		cells := make([]string, 0, len(names))
		for _, b := range bindings {
			cells = append(cells, f.translate(b.Field, record.Cells[b.Column]))
		}
		rows = append(rows, append(cells, constants...))
	}
	return names, rows
}

func (f *Format) translate(field reconciler.Field, cell string) string {
	if meanings := f.values[field]; meanings != nil {
		if meaning, ok := meanings[spelling.Fold(cell)]; ok {
			return f.supplied(field, meaning)
		}
	}
	return cell
}

func (f *Format) supplied(field reconciler.Field, value string) string {
	if field == fieldResult {
		return ownWord + string(f.declaredOutcome(value))
	}
	return value
}

func (f *Format) fill(n *reconciler.Notification, w *written) (problem *reconciler.Problem) {
	n.Details, problem = spelling.ReadDetails(f.Confirms, w.Details)
	switch {
	case problem != nil && problem.Cause == spelling.BadAddKind(w.AddKind).Cause:
		return &reconciler.Problem{Cause: problem.Cause, Remedy: declareAddKind}
	case problem != nil:
		return problem
	case n.Value(f.MatchBy) == "":
		return spelling.Missing(f.MatchBy)
	}
	if n.Outcome, problem = f.outcome(w.Result); problem != nil {
		return problem
	}
	n.ICCID, n.ProductNumber, n.Code, n.Message = spelling.Optional(w.ICCID), spelling.Optional(w.ProductNumber),
		spelling.Optional(w.Code), w.Message
	if spelling.Trim(n.Message) == "" {
		n.Message = "" // Padding alone is no message.
	}
	n.CompletedAt, problem = f.completedAt(w.CompletedAt, w.CompletedTime)
	return problem
}

func (f *Format) outcome(cell string) (reconciler.Outcome, *reconciler.Problem) {
	switch cell {
	case ownWord + string(reconciler.Success):
		return reconciler.Success, nil
	case ownWord + string(reconciler.Failure):
		return reconciler.Failure, nil
	}
	if outcome := f.outcomes[cell]; outcome != "" {
		return outcome, nil
	}
	switch key := spelling.Fold(cell); {
	case spelling.Damaged(key):
		return "", spelling.Undecodable(fieldResult)
	case key == "":
		return "", spelling.Missing(fieldResult)
	case f.outcomes[key] != "":
		return f.outcomes[key], nil
	case f.outcomes[anyOther] != "":
		return f.outcomes[anyOther], nil
	}
	return "", undeclaredResult(cell)
}

func (f *Format) completedAt(date, timeOfDay string) (time.Time, *reconciler.Problem) {
	if date, timeOfDay = spelling.Optional(date), spelling.Optional(timeOfDay); date == "" {
		return time.Time{}, nil
	}
	moment, err := f.parseTime(date, timeOfDay)
	switch {
	case err != nil && spelling.Damaged(date+timeOfDay):
		return time.Time{}, spelling.Undecodable(fieldCompletedAt)
	case err != nil:
		return time.Time{}, badTime(spelling.Trim(date+" "+timeOfDay), err)
	case moment.DateOnly:
		return moment.Time.Add(24*time.Hour - time.Second), nil
	}
	return moment.Time, nil
}

// parseTime lets time_format describe either the date's column alone or both columns together.
func (f *Format) parseTime(date, timeOfDay string) (spelling.Moment, error) {
	moment, err := spelling.ParseTimeAs(date, f.TimeFormat)
	switch {
	case timeOfDay == "":
		return moment, err
	case err != nil:
		return spelling.ParseTimeAs(date+" "+timeOfDay, f.TimeFormat)
	}
	return spelling.WithTimeColumn(moment, timeOfDay)
}
