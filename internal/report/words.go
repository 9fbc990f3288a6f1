package report

import (
	"cmp"
	"strings"

	"reconciler"
)

// japanese translates the names that JSON and flags keep in English.
var japanese = map[string]string{
	"pending": "結果待ち", "unknown": "受付不明", "completed": "完了", "mismatched": "内容不一致", "failed": "失敗",
	"superseded": "再依頼で完了", "rejected": "受付拒否", "unsent": "未送信", "unconfirmed": "通知対象外",

	"stale_feed": "通知停止", "bad_file": "不正ファイル", "stuck": "滞留", "unknown_outcome": "受付不明",
	"conflict": "結果矛盾", "mismatch": "内容不一致", "bad_row": "不正行", "unexpected": "依頼なし", "short_file": "件数不足",

	"success": "成功", "failure": "失敗", "read": "読込済", "quarantined": "隔離", "withdrawn": "取下げ",
	"paired": "照合済", "duplicate": "再送", "repeat": "重複", "ignored": "対象外", "left_over": "未照合",

	"account": "電話番号", "addKind": "開通種別", "simKind": "SIM種別", "contractLine": "契約回線種別",
	"planCode": "プランコード", "deliveryCode": "配送コード", "eid": "EID",
}

// term is a state, a kind, a status or a field, as a person reads it.
func term[T ~string](name T) reconciler.Text {
	return t(string(name), cmp.Or(japanese[string(name)], string(name)))
}

// orderKind names an activation by its kind, and any other order by its operation.
func orderKind(op reconciler.Op, addKind string) reconciler.Text {
	switch {
	case op != reconciler.OpESIM:
	case addKind == reconciler.AddNew:
		return t("new", "新規")
	case addKind == reconciler.AddPortIn:
		return t("port-in", "MNP")
	case addKind == reconciler.AddReissue:
		return t("reissue", "再発行")
	}
	return t(string(op), string(op))
}

// countsOf lists the counts above zero in order: "2 stuck, 1 failed".
func countsOf[T ~string](order []T, counts map[T]int) reconciler.Text {
	var en, ja []string
	for _, name := range order {
		if n := counts[name]; n > 0 {
			en, ja = append(en, Number(n)+" "+term(name).EN), append(ja, term(name).JA+" "+Number(n))
		}
	}
	return t(strings.Join(en, ", "), strings.Join(ja, "、"))
}

func kindCounts(counts reconciler.Counts) reconciler.Text {
	return countsOf(reconciler.Kinds(), counts)
}

func place(file *reconciler.File, line int) reconciler.Text {
	return t("%s line %d", "%s %d 行目").With(file.Name, line)
}

func joinFilled(separator string, parts ...string) string {
	var filled []string
	for _, part := range parts {
		if part != "" {
			filled = append(filled, part)
		}
	}
	return strings.Join(filled, separator)
}
