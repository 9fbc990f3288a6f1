package answersheet

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/japanese"
)

// summary lists a sheet's answers, and then its problems.
func summary(raw string) string {
	s := Read("a", []byte(raw), 1<<20)
	var said []string
	for _, l := range s.Lines {
		values := strings.Fields(fmt.Sprintln(l.Ref, l.EID, l.As, l.Account, l.ICCID, l.LiveAt, l.Code, l.Note))
		said = append(said, strings.Join(values, " "))
	}
	for _, problem := range s.Problems.Lines() {
		said = append(said, "! "+problem.EN)
	}
	return strings.Join(said, "; ")
}

func TestSheetsAsPeopleSendThemBack(t *testing.T) {
	windows, err := japanese.ShiftJIS.NewEncoder().String("管理番号\t回答\r\nA\t取消\r\n")
	if err != nil {
		t.Fatal(err)
	}
	for raw, want := range map[string]string{
		windows: "A cancelled",
		"ご回答\n\nNo,管理番号,回答（開通済み／失敗）,備考\n1,A,開通済み,x\n2,B,調査中,\n3,C,,\n合計,3件\n以上です。\n": "A completed x",

		"ref;Answer;completedAt\nA;ＯＫ;2026-04-08\nB;処理中;\nC;異常;": "A completed 2026-04-08; C failed",

		"EID,処理結果,完了日,完了時刻,エラーコード\n89,正常,2026/4/8,11:00,-": "89 completed 2026/4/8 11:00",

		"ref,account,resultCode,回答,電話番号\nA,0901,100,完了,0902\nB,0903,100,完了,": "B completed 0903; ! a line 2: " +
			`the columns "account" and "電話番号" have different values. ` +
			"Keep the one that is right",

		"管理番号,受付番号,結果\n\"=\"\"007\"\"\",F-1,NG": "007 failed",

		`[{"ref":"A","answer":"failed","code":"E1"},{"ref":"B","answer":""}]`: "A failed E1",

		"ref,state,ruling.at,ruling.note\nA,failed,2026-04-08,mail\nB,completed,,": "A failed mail",

		"ref,state,account,ruling.at,ruling.as,ruling.iccid\nA,disputed,1,x,completed,8981": "A completed 8981",

		`[{"ref":"A","state":"failed","ruling":{"as":"failed","at":"x","code":"E1"}},
			{"ref":"B","state":"completed"}]`: "A failed E1",
	} {
		if got := summary(raw); got != want {
			t.Errorf("%q: got %q, want %q", raw, got, want)
		}
	}
}

func TestARowWithTwoReadingsIsAProblem(t *testing.T) {
	for raw, want := range map[string]string{
		"ref,回答\nA,未開通":                                     `line 2: "未開通" is no answer`,
		"ref,回答,処理結果\nA,開通済み,異常":                            "line 2: the row says both",
		"ref,回答,備考\n,失敗,x":                                  "line 2: the row has an answer, but",
		"ref,回答,備考\nA,開通済み,x,y,z\nB,失敗,\nC,失敗,":             "line 2:",
		"ref,回答\nA,失敗\n結果,EID\n失敗,89":                       "line 3: a second table",
		"ref,state,ruling.at\nA,disputed,x":                 "line 2: the order is",
		"ref,電話番号\nA,090":                                   "found no header",
		"ref,回答\n" + strings.Repeat("A,OK\n", MaxAnswers+1): "at most 10,000",
	} {
		if _, problems, _ := strings.Cut(summary(raw), "! "); !strings.Contains(problems, want) {
			t.Errorf("%.60q: got %q, want %q", raw, problems, want)
		}
	}
}

func TestAWorkbookMayHaveACoverButNoHiddenAnswer(t *testing.T) {
	book := excelize.NewFile()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	_, err := book.NewSheet("回答")
	check(err)
	check(book.SetSheetRow("Sheet1", "A1", &[]string{"送付状", "ご査収ください"}))
	for i, row := range [][]string{{"管理番号", "回答"}, {"A", "開通済み"}, {"B", "失敗"}} {
		check(book.SetSheetRow("回答", fmt.Sprint("A", i+1), &row))
	}
	read := func() string {
		raw, err := book.WriteToBuffer()
		check(err)
		return summary(raw.String())
	}
	if got := read(); got != "A completed; B failed" {
		t.Errorf("got %q", got)
	}
	check(book.SetRowVisible("回答", 3, false))
	if got := read(); !strings.Contains(got, "line 3: the row is hidden") {
		t.Errorf("got %q", got)
	}
}
