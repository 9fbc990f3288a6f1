package unpack

import "reconciler"

var (
	t = reconciler.T

	unpackIt = t("Unpack it or save it as CSV, then load that", "展開するかCSV形式で保存してから取り込んでください")
)

// TooLarge is the problem of a file that unpacks past the limit.
func TooLarge() *reconciler.Problem {
	return reconciler.NewProblem(t("it unpacks to more than the limit (max_file_size)",
		"展開後のサイズが上限（max_file_size）を超えています"),
		t("If it is the right file, raise max_file_size in the settings and load it again",
			"正しいファイルであれば、設定のmax_file_sizeを上げてもう一度取り込んでください"))
}

func tooMany() *reconciler.Problem {
	return reconciler.NewProblem(t("the archive holds more than 10,000 files", "圧縮ファイルの中のファイルが10,000個を超えています"), unpackIt)
}

func damaged() *reconciler.Problem {
	return reconciler.NewProblem(t("the archive or workbook is cut short or damaged", "圧縮ファイルまたはブックが途切れているか、壊れています"),
		t("Ask its sender for it again", "送付元に再送を依頼してください"))
}

func encrypted() *reconciler.Problem {
	return reconciler.NewProblem(t("the archive needs a password", "圧縮ファイルにパスワードがかかっています"), unpackIt)
}

func unknownMethod() *reconciler.Problem {
	return reconciler.NewProblem(t("the archive is packed by a method other than Deflate", "Deflate以外の方式で圧縮されています"),
		unpackIt)
}

func nested() *reconciler.Problem {
	return reconciler.NewProblem(t("it is packed too many times over", "何重にも圧縮されています"), unpackIt)
}

func holdsNothing() *reconciler.Problem {
	return reconciler.NewProblem(t("the archive holds no file of rows", "圧縮ファイルの中にデータのファイルがありません"),
		t("Check that this is the right file", "正しいファイルか確認してください"))
}

func several(count int) *reconciler.Problem {
	return reconciler.NewProblem(
		t("it holds %d files or sheets with data, where one is expected", "データのあるファイルまたはシートが%d個あります").With(count),
		t("Save each as a file of its own, then give those", "1つずつ別のファイルに保存してから指定してください"))
}
