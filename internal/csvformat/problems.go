package csvformat

import (
	"errors"
	"strings"

	"reconciler/internal/spelling"

	"reconciler"
)

var (
	t = reconciler.T

	draftALayout = t(
		"Draft a layout with `reconciler inspect --draft FILE`, add it to the settings, then run: reconciler replay",
		"「reconciler inspect --draft ファイル」でレイアウトを作成して設定に追加し、「reconciler replay」を実行してください")
)

var declareAddKind = t("Say what it means under [layout.values.addKind] in the settings, then run: reconciler replay",
	"設定の[layout.values.addKind]に意味を追加し、「reconciler replay」を実行してください")

func undeclaredResult(cell string) *reconciler.Problem {
	return reconciler.NewProblem(t("the result %s is declared neither a success nor a failure",
		"処理結果%sが成功か失敗か判別できません").With(spelling.Quoted(cell)),
		t("Add it to `success` or `failure` of a [[layout]] in the settings, then run: reconciler replay",
			"設定の[[layout]]のsuccessまたはfailureに追加し、「reconciler replay」を実行してください"))
}

func badTime(cell string, err error) *reconciler.Problem {
	cause := t("the time %s cannot be read", "日時%sを読み取れません")
	if errors.Is(err, spelling.ErrAmbiguousTime) {
		cause = t("the order of day, month and year in %s is ambiguous", "日時%sは年月日の順序が不明です")
	}
	return reconciler.NewProblem(cause.With(spelling.Quoted(cell)),
		t("If the file always spells it so, set `time_format` in its [[layout]], then run: reconciler replay",
			"常にこの書式であれば[[layout]]にtime_formatを設定し、「reconciler replay」を実行してください"))
}

func moreBadRows(count int) *reconciler.Problem {
	return reconciler.NewProblem(t("from here on, %d more rows cannot be read", "この行以降、さらに%d行を読み取れません").With(count),
		t("Deal with the earlier ones first; `reconciler inspect FILE` lists the causes",
			"先に前の行に対処してください。原因は「reconciler inspect ファイル」で確認できます"))
}

func twoColumns(line int, field reconciler.Field, first, second int) *reconciler.Problem {
	return reconciler.NewProblem(t("line %d has two columns for %s: %d and %d",
		"%d行目に%sの列が2つあります（%d列目と%d列目）").With(line, field.Label(), first+1, second+1),
		t("Choose one by its position under [layout.columns] in the settings, then run: reconciler replay",
			"設定の[layout.columns]でどちらかを列番号で指定し、「reconciler replay」を実行してください"))
}

func missingColumn(line int, field reconciler.Field, headers []string) *reconciler.Problem {
	wanted := strings.Join(headers, ", ")
	if line == 0 {
		return reconciler.NewProblem(t("no header line names a column for %s (%s)",
			"%sの列（%s）を含む見出し行がありません").With(field.Label(),
			wanted), draftALayout)
	}
	return reconciler.NewProblem(t("the header on line %d has no column for %s (%s)",
		"%d行目の見出しに%sの列（%s）がありません").With(line, field.Label(), wanted), draftALayout)
}

func noHeaderLine() *reconciler.Problem {
	return reconciler.NewProblem(t("no header line has the columns that the layout expects", "レイアウトが想定する列を持つ見出し行がありません"),
		t("If the file has none, set `header = false` in its [[layout]], then run: reconciler replay",
			"見出しのないファイルであれば[[layout]]にheader = falseを設定し、「reconciler replay」を実行してください"))
}

func noDataRecords() *reconciler.Problem {
	return reconciler.NewProblem(t("the layout's `rows` picks none of the rows that hold an EID or a phone number",
		"レイアウトの設定（rows）が、EIDや電話番号のある行を1行も対象にしていません"), draftALayout)
}

// TooLarge is the problem of a file past max_file_size.
func TooLarge(size, limit int64) *reconciler.Problem {
	return reconciler.NewProblem(t("its %d bytes are past the limit of %d (max_file_size), so it was not fetched",
		"%dバイトあり、上限%d（max_file_size）を超えるため取得していません").With(size, limit),
		t("If it is a completion file, raise max_file_size in the settings and load it again",
			"完了通知ファイルであれば、設定のmax_file_sizeを上げてもう一度取り込んでください"))
}

func cutResult(cell string) *reconciler.Problem {
	return reconciler.NewProblem(
		t("the file ends in the result %s, which may be the start of a failure's code",
			"ファイルが処理結果%sで途切れており、失敗コードの途中の可能性があります").With(spelling.Quoted(cell)),
		t("Wait for the whole file, or ask its sender for it", "完全なファイルが届くのを待つか、送付元に再送を依頼してください"))
}

func shiftedResult(cell, next string) *reconciler.Problem {
	return reconciler.NewProblem(
		t("the row has too many values, so its result may be %[2]s and not %[1]s",
			"列がずれており、処理結果が%[1]sではなく%[2]sの可能性があります").With(spelling.Quoted(cell), spelling.Quoted(next)),
		spelling.CorrectRow)
}
