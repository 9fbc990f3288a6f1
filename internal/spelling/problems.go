package spelling

import "reconciler"

var (
	t = reconciler.T

	getOriginal = t("Get the original file, then load it again", "元のファイルを入手し、もう一度取り込んでください")
	// CorrectRow is the remedy for a row that its sender got wrong.
	CorrectRow = t("Correct the row, or ask its sender for a corrected file", "行を修正するか、送付元に訂正版を依頼してください")
)

// Quoted shows a cell in a message, shortened.
func Quoted(cell string) reconciler.Text {
	return t(`"%s"`, "「%s」").With(reconciler.Clip(Trim(cell), 48))
}

// Rounded is the problem of a long identifier that a spreadsheet has stored as a number.
func Rounded(field reconciler.Field, cell string) *reconciler.Problem {
	return reconciler.NewProblem(t("the %s %s was rounded by a spreadsheet", "%s%sは表計算ソフトで桁落ちしています").With(label(field),
		Quoted(cell)), getOriginal)
}

// Undecodable is the problem of a value that is [Damaged].
func Undecodable(field reconciler.Field) *reconciler.Problem {
	return reconciler.NewProblem(t("the %s holds a NUL or a byte that cannot be decoded",
		"%sが文字化けしています").With(label(field)), getOriginal)
}

// Missing is the problem of a row that lacks a required value.
func Missing(field reconciler.Field) *reconciler.Problem {
	return reconciler.NewProblem(t("the %s is empty", "%sが空欄です").With(label(field)), CorrectRow)
}

func badEID(cell string) *reconciler.Problem {
	return reconciler.NewProblem(t("the EID %s is not 32 digits", "EID%sが32桁の数字ではありません").With(Quoted(cell)),
		CorrectRow)
}

func badPhone(cell string) *reconciler.Problem {
	return reconciler.NewProblem(t("the account %s is not a phone number of 11 to 14 digits",
		"電話番号%sが11〜14桁の数字ではありません").With(Quoted(cell)), CorrectRow)
}

// BadAddKind is the problem of an addKind that is none of ours.
func BadAddKind(cell string) *reconciler.Problem {
	return reconciler.NewProblem(t("the addKind %s is not N, M or R", "開通種別%sが新規・MNP転入・再発行のいずれでもありません").With(Quoted(cell)),
		CorrectRow)
}

func label(field reconciler.Field) reconciler.Text {
	if field == reconciler.FieldEID {
		return t("EID", "EID")
	}
	return field.Label()
}
