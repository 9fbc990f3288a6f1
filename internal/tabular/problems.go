package tabular

import (
	"strings"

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

// NotText says why data cannot be a text file, or returns nil.
func NotText(start []byte) *reconciler.Problem {
	for _, magic := range []string{"PK\x03\x04", "\xd0\xcf\x11\xe0", "\x1f\x8b"} {
		if strings.HasPrefix(string(start[:min(len(start), 4)]), magic) {
			return reconciler.NewProblem(t("it is a workbook or an archive, not text", "テキストではなく、ブックまたは圧縮ファイルです"),
				t("Unpack it or save it as CSV, then load that", "展開するかCSV形式で保存してから取り込んでください"))
		}
	}
	return nil
}
