package spelling

import "reconciler"

var (
	msg = reconciler.Message

	getOriginal = msg("problem.spoilt_value_remedy")
	// CorrectRow is the remedy for a row that its sender got wrong.
	CorrectRow = msg("problem.bad_row_remedy")
)

// Quoted shows a cell in a message, shortened.
func Quoted(cell string) reconciler.Text {
	return msg("problem.quoted", "cell", reconciler.Clip(Trim(cell), 48))
}

// Rounded is the problem of a long identifier that a spreadsheet has stored as a number.
func Rounded(field reconciler.Field, cell string) *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.rounded_spreadsheet", "field", label(field), "cell", Quoted(cell)),
		getOriginal)
}

// Undecodable is the problem of a value that is [Damaged].
func Undecodable(field reconciler.Field) *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.holds_nul_byte", "field", label(field)), getOriginal)
}

// Missing is the problem of a row that lacks a required value.
func Missing(field reconciler.Field) *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.empty", "field", label(field)), CorrectRow)
}

func badEID(cell string) *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.bad_eid", "cell", Quoted(cell)),
		CorrectRow)
}

func badPhone(cell string) *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.bad_phone", "cell", Quoted(cell)), CorrectRow)
}

// BadAddKind is the problem of an addKind that is none of ours.
func BadAddKind(cell string) *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.bad_add_kind", "cell", Quoted(cell)),
		CorrectRow)
}

func label(field reconciler.Field) reconciler.Text {
	if field == reconciler.FieldEID {
		return msg("list.eid")
	}
	return field.Label()
}
