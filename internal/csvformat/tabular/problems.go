package tabular

import (
	"bytes"
	"regexp"
	"slices"

	"reconciler"
	"reconciler/internal/spelling"
)

var (
	t = reconciler.T

	checkFileKind = t("Check that this is the right file, and that its lines end where they should",
		"正しいファイルか、改行の位置が正しいかを確認してください")
)

// RowTooLong is the problem of a line past MaxRowBytes.
func RowTooLong() *reconciler.Problem {
	return reconciler.NewProblem(t("the row is longer than the limit of 64 KiB", "行が上限（64KiB）を超えています"), checkFileKind)
}

func tooManyColumns() *reconciler.Problem {
	return reconciler.NewProblem(t("the row has more than the limit of 1,000 columns", "列の数が上限（1,000列）を超えています"),
		checkFileKind)
}

func unclosedQuote() *reconciler.Problem {
	return reconciler.NewProblem(t("a quote is opened and never closed", "引用符が閉じられていません"), spelling.CorrectRow)
}

func wrongWidth(got, want int) *reconciler.Problem {
	return reconciler.NewProblem(t("the row has %d values where %d are expected", "項目が%d個あります（正しくは%d個）").With(got,
		want), spelling.CorrectRow)
}

func aboveHeader() *reconciler.Problem {
	return reconciler.NewProblem(t("the row stands above the header", "行が見出しより上にあります"),
		t("Move the header back to the top, then load the file again", "見出しを先頭に戻し、もう一度取り込んでください"))
}

// NotText says what data is, if it is of a kind that holds no table that we can read.
func NotText(start []byte) *reconciler.Problem {
	start = start[:min(len(start), 512)]
	startsWith := func(marks ...string) bool {
		return slices.ContainsFunc(marks, func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) })
	}
	saveAsCSV := t("Unpack it or save it as CSV, then load that", "展開するかCSV形式で保存してから取り込んでください")
	switch {
	case startsWith("\xd0\xcf\x11\xe0"):
		return reconciler.NewProblem(
			t("it is an old .xls workbook, or one with a password", "古い形式（.xls）か、パスワード付きのブックです"), saveAsCSV)
	case startsWith("7z\xbc\xaf", "BZh91AY", "\xfd7zXZ", "Rar!\x1a", "\x28\xb5\x2f\xfd", "%PDF-"),
		bytes.Contains(start, []byte("\x00ustar")):
		return reconciler.NewProblem(
			t("it is a document, or an archive other than zip or gzip", "文書か、zip・gzip以外の圧縮ファイルです"), saveAsCSV)
	case markup.Match(DecodeAll(start)):
		return reconciler.NewProblem(
			t("it is an HTML or XML page, probably an error saved in place of the file",
				"HTMLまたはXMLのページです（エラー画面が保存された可能性があります）"),
			t("Ask its sender for the real file", "送付元に正しいファイルの再送を依頼してください"))
	}
	return nil
}

var markup = regexp.MustCompile(`(?i)^\s*<(!doctype|!--|\?xml|html|head|body|title|h1)`)

// FixedWidth says so if the first lines have no separator, and run an identifier into other values.
func (t *Table) FixedWidth() *reconciler.Problem {
	t.GuessSeparator()
	balance := 0
	for r := range t.Sample {
		if len(r.Cells) == 1 && paddedOrRunTogether.MatchString(r.Text) {
			balance += 3 // A header and a trailer do not outvote a row.
		} else {
			balance--
		}
	}
	if balance <= 0 {
		return nil
	}
	return reconciler.NewProblem(
		reconciler.T("it looks like a fixed-width file: its values have no separator", "区切り文字がなく、固定長のファイルのようです"),
		reconciler.T("Ask its sender for CSV, or convert it, then load that", "CSV形式での送付を依頼するか、変換してから取り込んでください"))
}

var paddedOrRunTogether = regexp.MustCompile(`[0-9]{32}.|[0-9]{11} {2,}\S`)
