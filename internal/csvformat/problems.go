package csvformat

import (
	"errors"
	"strings"

	"reconciler"
)

var (
	t = reconciler.T

	getOriginal  = t("Get the original file, then load it again", "元のファイルを入手し、もう一度読み込んでください")
	correctRow   = t("Correct the row, or ask its sender for a corrected file", "行を修正するか、送付元に訂正版を依頼してください")
	draftALayout = t("Draft a layout with `reconciler inspect --draft FILE`, add it to the settings, then run: reconciler replay",
		"`reconciler inspect --draft ファイル` でレイアウトを作成して設定に追加し、reconciler replay を実行してください")
	checkFileKind = t("Check that this is the right file, and that its lines end where they should",
		"正しいファイルか、改行の位置が正しいかを確認してください")
)

func problem(cause, remedy reconciler.Text) *reconciler.Problem {
	return &reconciler.Problem{Cause: cause, Remedy: remedy}
}

// quoted shows a cell in a message, shortened.
func quoted(cell string) string { return `"` + reconciler.Clip(Trim(cell), 48) + `"` }

// RowTooLong is the problem of a line past MaxRowBytes.
func RowTooLong() *reconciler.Problem {
	return problem(t("the row is longer than the limit of 64 KiB", "行が上限の 64 KiB を超えています"), checkFileKind)
}

func tooManyColumns() *reconciler.Problem {
	return problem(t("the row has more than the limit of 1,000 columns", "列の数が上限の 1,000 を超えています"), checkFileKind)
}

func unclosedQuote() *reconciler.Problem {
	return problem(t("a quote is opened and never closed", "引用符が閉じられていません"), correctRow)
}

func wrongWidth(got, want int) *reconciler.Problem {
	return problem(t("the row has %d values where %d are expected", "値が %d 個あります（正しくは %d 個）").With(got, want), correctRow)
}

func aboveHeader() *reconciler.Problem {
	return problem(t("the row stands above the header", "行が見出しより上にあります"),
		t("Move the header back to the top, then load the file again", "見出しを先頭に戻し、もう一度読み込んでください"))
}

func rounded(field reconciler.Field, cell string) *reconciler.Problem {
	return problem(t("the %s %s was rounded by a spreadsheet", "%s %s は表計算ソフトで丸められています").With(label(field), quoted(cell)), getOriginal)
}

func undecodable(field reconciler.Field) *reconciler.Problem {
	return problem(t("the %s holds a NUL or a byte that cannot be decoded", "%s に NUL または復号できないバイトがあります").With(label(field)), getOriginal)
}

// Missing is the problem of a row that lacks a required value.
func Missing(field reconciler.Field) *reconciler.Problem {
	return problem(t("the %s is empty", "%s が空です").With(label(field)), correctRow)
}

func badEID(cell string) *reconciler.Problem {
	return problem(t("the EID %s is not 32 digits", "EID %s が 32 桁の数字ではありません").With(quoted(cell)), correctRow)
}

func badPhone(cell string) *reconciler.Problem {
	return problem(t("the account %s is not a phone number of 11 to 14 digits", "電話番号 %s が 11〜14 桁の数字ではありません").With(quoted(cell)), correctRow)
}

func badAddKind(cell string) *reconciler.Problem {
	return problem(t("the addKind %s is not N, M or R", "開通種別 %s が N・M・R のいずれでもありません").With(quoted(cell)), correctRow)
}

var declareAddKind = t("Say what it means under [layout.values.addKind] in the settings, then run: reconciler replay",
	"設定の [layout.values.addKind] に意味を追加し、reconciler replay を実行してください")

func undeclaredResult(cell string) *reconciler.Problem {
	return problem(t("the result %s is declared neither a success nor a failure", "処理結果 %s が成功とも失敗とも定義されていません").With(quoted(cell)),
		t("Add it to `success` or `failure` of a [[layout]] in the settings, then run: reconciler replay",
			"設定の [[layout]] の success または failure に追加し、reconciler replay を実行してください"))
}

func badTime(cell string, err error) *reconciler.Problem {
	cause := t("the time %s cannot be read", "日時 %s を読み取れません")
	if errors.Is(err, ErrAmbiguousTime) {
		cause = t("the order of day, month and year in %s is ambiguous", "日時 %s は年月日の順序が不明です")
	}
	return problem(cause.With(quoted(cell)), t("If the file always spells it so, set `time_format` in its [[layout]], then run: reconciler replay",
		"常にこの書式であれば [[layout]] に time_format を設定し、reconciler replay を実行してください"))
}

func moreBadRows(count int) *reconciler.Problem {
	return problem(t("from here on, %d more rows cannot be read", "この行以降、さらに %d 行を読み取れません").With(count),
		t("Deal with the earlier ones first; `reconciler inspect FILE` lists the causes", "先に前の行に対処してください。原因は `reconciler inspect ファイル` で確認できます"))
}

func twoColumns(line int, field reconciler.Field, first, second int) *reconciler.Problem {
	return problem(t("line %d has two columns for %s: %d and %d", "%d 行目に %s の列が 2 つあります（%d 列目と %d 列目）").With(line, field, first+1, second+1),
		t("Choose one by its position under [layout.columns] in the settings, then run: reconciler replay",
			"設定の [layout.columns] でどちらかを列番号で指定し、reconciler replay を実行してください"))
}

func missingColumn(line int, field reconciler.Field, headers []string) *reconciler.Problem {
	wanted := strings.Join(headers, ", ")
	if line == 0 {
		return problem(t("no header line names a column for %s (%s)", "%s の列（%s）を含む見出し行がありません").With(field, wanted), draftALayout)
	}
	return problem(t("the header on line %d has no column for %s (%s)", "%d 行目の見出しに %s の列（%s）がありません").With(line, field, wanted), draftALayout)
}

func noHeaderLine() *reconciler.Problem {
	return problem(t("no header line has the columns that the layout expects", "レイアウトが想定する列を持つ見出し行がありません"),
		t("If the file has none, set `header = false` in its [[layout]], then run: reconciler replay",
			"見出しのないファイルであれば [[layout]] に header = false を設定し、reconciler replay を実行してください"))
}

func noDataRecords() *reconciler.Problem {
	return problem(t("the layout's `rows` picks none of the rows that hold an EID or a phone number", "レイアウトの rows が、EID や電話番号のある行を 1 つも選びません"), draftALayout)
}

// NotText says why data cannot be a text file, or returns nil.
func NotText(start []byte) *reconciler.Problem {
	for _, magic := range []string{"PK\x03\x04", "\xd0\xcf\x11\xe0", "\x1f\x8b"} {
		if strings.HasPrefix(string(start[:min(len(start), 4)]), magic) {
			return problem(t("it is a workbook or an archive, not text", "テキストではなく、ブックまたは圧縮ファイルです"),
				t("Unpack it or save it as CSV, then load that", "展開するか CSV 形式で保存してから読み込んでください"))
		}
	}
	return nil
}

// TooLarge is the problem of a file past max_file_size.
func TooLarge(size, limit int64) *reconciler.Problem {
	return problem(t("its %d bytes are past the limit of %d (max_file_size), so it was not fetched", "%d バイトあり、上限 %d（max_file_size）を超えるため取得していません").With(size, limit),
		t("If it is a completion file, raise max_file_size in the settings and load it again", "完了通知ファイルであれば、設定の max_file_size を上げてもう一度読み込んでください"))
}

func label(field reconciler.Field) string {
	if field == reconciler.FieldEID {
		return "EID"
	}
	return string(field)
}
