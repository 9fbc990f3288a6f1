package spelling

import "reconciler"

var (
	t = reconciler.T

	getOriginal = t("Get the original file, then load it again", "元のファイルを入手し、もう一度読み込んでください")
	// CorrectRow is the remedy for a row that its sender got wrong.
	CorrectRow = t("Correct the row, or ask its sender for a corrected file", "行を修正するか、送付元に訂正版を依頼してください")
)

// Quoted shows a cell in a message, shortened.
func Quoted(cell string) string { return `"` + reconciler.Clip(Trim(cell), 48) + `"` }

func rounded(field reconciler.Field, cell string) *reconciler.Problem {
	return reconciler.NewProblem(t("the %s %s was rounded by a spreadsheet", "%s %s は表計算ソフトで丸められています").With(label(field),
		Quoted(cell)), getOriginal)
}

// Undecodable is the problem of a value that is [Damaged].
func Undecodable(field reconciler.Field) *reconciler.Problem {
	return reconciler.NewProblem(t("the %s holds a NUL or a byte that cannot be decoded",
		"%s に NUL または復号できないバイトがあります").With(label(field)), getOriginal)
}

// Missing is the problem of a row that lacks a required value.
func Missing(field reconciler.Field) *reconciler.Problem {
	return reconciler.NewProblem(t("the %s is empty", "%s が空です").With(label(field)), CorrectRow)
}

func badEID(cell string) *reconciler.Problem {
	return reconciler.NewProblem(t("the EID %s is not 32 digits", "EID %s が 32 桁の数字ではありません").With(Quoted(cell)),
		CorrectRow)
}

func badPhone(cell string) *reconciler.Problem {
	return reconciler.NewProblem(t("the account %s is not a phone number of 11 to 14 digits",
		"電話番号 %s が 11〜14 桁の数字ではありません").With(Quoted(cell)), CorrectRow)
}

// BadAddKind is the problem of an addKind that is none of ours.
func BadAddKind(cell string) *reconciler.Problem {
	return reconciler.NewProblem(t("the addKind %s is not N, M or R", "開通種別 %s が N・M・R のいずれでもありません").With(Quoted(cell)),
		CorrectRow)
}

func label(field reconciler.Field) string {
	if field == reconciler.FieldEID {
		return "EID"
	}
	return string(field)
}
