package report

import (
	"cmp"
	"strings"

	"reconciler"
)

// japanese translates the names that JSON and flags keep in English.
var japanese = map[string]string{
	"pending": "結果待ち", "unknown": "受付不明", "completed": "完了", "mismatched": "内容不一致", "failed": "失敗",
	"superseded": "再依頼で完了", "rejected": "受付拒否", "unsent": "未送信", "unconfirmed": "受付済み（通知なし）",

	"stale_feed": "ファイル未着", "bad_file": "読込不可", "stuck": "滞留", "unknown_outcome": "受付不明",
	"conflict": "結果矛盾", "mismatch": "内容不一致", "bad_row": "読込不可の行", "unexpected": "該当依頼なし", "short_file": "件数不足",

	"success": "成功", "failure": "失敗", "read": "読込済み", "quarantined": "読込不可", "withdrawn": "差替済み",
	"paired": "照合済み", "duplicate": "再送", "repeat": "重複", "ignored": "対象外", "left_over": "未照合",

	"cancelled": "取消", "missing_results": "結果未着", "ruled": "回答で確定", "void": "無効",

	"esim": "eSIM開通", "semiblack": "半黒SIM登録", "contract-line": "回線種別変更", "voice-option": "音声オプション登録",
	"account": "アカウント登録", "built-in (assumed)": "標準（想定）",
}

// term is a state, a kind, a status or an operation, as a person reads it.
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
		return t("port-in", "MNP転入")
	case addKind == reconciler.AddReissue:
		return t("reissue", "再発行")
	}
	return term(op)
}

// countsOf lists the counts above zero in order: "2 stuck, 1 failed".
func countsOf[T ~string](order []T, counts map[T]int) reconciler.Text {
	var en, ja []string
	for _, name := range order {
		if n := counts[name]; n > 0 {
			en, ja = append(en, Number(n)+" "+term(name).EN), append(ja, term(name).JA+Number(n)+"件")
		}
	}
	return t(strings.Join(en, ", "), strings.Join(ja, "、"))
}

func kindCounts(counts reconciler.Counts) reconciler.Text {
	return countsOf(reconciler.Kinds(), counts)
}

func (p Printer) place(file *reconciler.File, line int) reconciler.Text {
	return t("%s line %d", "%sの%d行目").With(p.outside(file.Name), line)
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

var simKinds = map[string]reconciler.Text{
	"E0": t("voice", "音声付き"), "E2": t("data only", "データ専用"), "E3": t("data and SMS", "SMS付き"),
}

func simKind(code string) reconciler.Text { return cmp.Or(simKinds[code], t(code, code)) }

// spelled is the value of a field, as a person reads it.
func spelled(field reconciler.Field, value string) reconciler.Text {
	switch {
	case value == "":
	case field == reconciler.FieldAddKind:
		return orderKind(reconciler.OpESIM, value)
	case field == reconciler.FieldSIMKind:
		return simKind(value)
	}
	return t(value, value)
}

// reasonsInJapanese go by how a reason starts. The ledger keeps reasons in English, with their technical details.
var reasonsInJapanese = [][2]string{
	{"no answer was recorded", "応答を記録する前に処理が中断"},
	{"no answer came", "応答がなくタイムアウト"},
	{"the connection broke", "応答の途中で通信が切断"},
	{"could not connect", "接続に失敗"},
	{"the answer contradicts", "応答の内容が矛盾"},
	{"an account's own code", "アカウント別の結果と全体の結果が不一致"},
	{"the answer", "応答の内容が判読不能"},
	{"the login failed", "ログインに失敗"},
	{"the key was refused", "再ログインに失敗"},
	{"its batch stopped", "一括送信が途中で停止"},
	{"the system that sent it", "送信元のシステムで応答なし"},
	{"the system that had it", "送信元のシステムで未送信"},
}

func answerReason(reason string) reconciler.Text {
	for _, known := range reasonsInJapanese {
		if strings.HasPrefix(reason, known[0]) {
			return t(reason, known[1])
		}
	}
	return t(reason, "通信エラー")
}

// list joins the parts that are not empty, as a sentence would.
func (p Printer) list(parts ...string) string { return joinFilled(p.say(t(", ", "、")), parts...) }
