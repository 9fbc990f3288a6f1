package csvformat

import (
	"reconciler"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/spelling"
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

// arrange picks each sound row's values by field, with the layout's translations and constants applied.
// A constant yields to a column, so that `result = "success"` cannot hide a failure that a file does report.
func (f *Format) arrange(records []tabular.Record, bindings []Binding) (names []string, rows [][]string) {
	var constants []string
	for _, b := range bindings {
		names = append(names, string(b.Field))
	}
	for _, field := range AllFields {
		if constant, ok := f.Constants[field]; ok && !binds(bindings, field) {
			names, constants = append(names, string(field)), append(constants, constant)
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
	if meanings := f.values[field]; meanings != nil && field != FieldResult { // A result is read by [Format.outcome].
		if meaning, ok := meanings[spelling.Fold(cell)]; ok {
			return meaning
		}
	}
	return cell
}

func (f *Format) fill(n *reconciler.Notification, w *written, bindings []Binding) (problem *reconciler.Problem) {
	n.Details, problem = spelling.ReadDetails(f.Confirms, w.Details)
	switch _, badAddKind := spelling.AddKind(w.AddKind); {
	case badAddKind != nil && problem != nil: // A layout can teach us the word.
		return reconciler.NewProblem(badAddKind.Cause, declareAddKind)
	case problem != nil:
		return problem
	case n.Value(f.MatchBy) == "":
		return spelling.Missing(f.MatchBy)
	}
	if !binds(bindings, FieldResult) {
		n.Outcome = f.declaredOutcome(f.Constants[FieldResult])
	} else if n.Outcome, problem = f.outcome(w.Result); problem != nil {
		return problem
	}
	n.ICCID, n.ICCIDPadding = reconciler.SplitICCID(spelling.ICCID(w.ICCID))
	n.ProductNumber, n.Code, n.Message = spelling.Optional(w.ProductNumber), spelling.Optional(w.Code), w.Message
	if spelling.Trim(n.Message) == "" || spelling.IsNull(n.Message) {
		n.Message = "" // Padding alone is no message.
	}
	n.CompletedAt, problem = f.completedAt(w.CompletedAt, w.CompletedTime)
	return problem
}
