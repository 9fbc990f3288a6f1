package csvformat

import (
	"slices"
	"time"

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
func (r *Reader) arrange(records []Record, bindings []Binding) (names []string, rows [][]string) {
	f := r.Format
	var constants []string
	translations := make([]map[string]string, len(bindings))
	// gocsv's cost is by the cell, and most files leave some columns empty.
	used := slices.DeleteFunc(slices.Clone(bindings), func(b Binding) bool {
		return f.values[b.Field] == nil && b.Field != f.MatchBy &&
			!slices.ContainsFunc(records, func(r Record) bool { return r.Problem == nil && r.Cells[b.Column] != "" })
	})
	for i, b := range used {
		names, translations[i] = append(names, string(b.Field)), f.values[b.Field]
	}
	for _, field := range allFields {
		if constant, ok := f.Constants[field]; ok && !binds(bindings, field) {
			names, constants = append(names, string(field)), append(constants, f.supplied(field, constant))
		}
	}
	r.cells = slices.Grow(r.cells[:0], len(records)*len(names))
	cells, rows := r.cells, make([][]string, 0, len(records))
	for _, record := range records {
		if record.Problem != nil {
			continue
		}
		for i, b := range used {
			cell := record.Cells[b.Column]
			if translations[i] != nil {
				if meaning, ok := translations[i][word(cell)]; ok {
					cell = f.supplied(b.Field, meaning)
				}
			}
			cells = append(cells, cell)
		}
		cells = append(cells, constants...)
		rows = append(rows, cells[len(cells)-len(names):])
	}
	return names, rows
}

func (f *Format) supplied(field reconciler.Field, value string) string {
	if field == fieldResult {
		return ownWord + string(f.declaredOutcome(value))
	}
	return value
}

func (f *Format) fill(n *reconciler.Notification, w *written) (problem *reconciler.Problem) {
	n.Details, problem = ReadDetails(f.Confirms, w.Details)
	switch {
	case problem != nil && problem.Cause == badAddKind(w.AddKind).Cause:
		return &reconciler.Problem{Cause: problem.Cause, Remedy: declareAddKind}
	case problem != nil:
		return problem
	case n.Value(f.MatchBy) == "":
		return Missing(f.MatchBy)
	}
	if n.Outcome, problem = f.outcome(w.Result); problem != nil {
		return problem
	}
	n.ICCID, n.ProductNumber, n.Code, n.Message = optional(w.ICCID), optional(w.ProductNumber), optional(w.Code), w.Message
	if Trim(n.Message) == "" {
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
	switch key := word(cell); {
	case damaged(key):
		return "", undecodable(fieldResult)
	case key == "":
		return "", Missing(fieldResult)
	case f.outcomes[key] != "":
		return f.outcomes[key], nil
	case f.outcomes[anyOther] != "":
		return f.outcomes[anyOther], nil
	}
	return "", undeclaredResult(cell)
}

func (f *Format) completedAt(date, timeOfDay string) (time.Time, *reconciler.Problem) {
	if date, timeOfDay = optional(date), optional(timeOfDay); date == "" {
		return time.Time{}, nil
	}
	moment, err := f.parseTime(date, timeOfDay)
	switch {
	case err != nil && damaged(date+timeOfDay):
		return time.Time{}, undecodable(fieldCompletedAt)
	case err != nil:
		return time.Time{}, badTime(Trim(date+" "+timeOfDay), err)
	case moment.DateOnly:
		return moment.Time.Add(24*time.Hour - time.Second), nil
	}
	return moment.Time, nil
}

// parseTime lets time_format describe either the date's column alone or both columns together.
func (f *Format) parseTime(date, timeOfDay string) (Moment, error) {
	moment, err := parseTimeAs(date, f.TimeFormat)
	switch {
	case timeOfDay == "":
		return moment, err
	case err != nil:
		return parseTimeAs(date+" "+timeOfDay, f.TimeFormat)
	}
	return withTimeColumn(moment, timeOfDay)
}
