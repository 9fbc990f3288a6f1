package answersheet

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"reconciler"
)

func TestTheOrderOfASheetsColumnsNeverMatters(t *testing.T) {
	columns := [][2]string{
		{"管理番号", "A"},
		{"回答", "開通済み"},
		{"受付番号", "F-7"},
		{"電話番号", "0901"},
		{"開通電話番号", "0902"},
		{"備考", "first"},
		{"Remarks", "second"},
		{"担当", "佐藤"},
	}
	random := rand.New(rand.NewPCG(35, 2))
	for range 100 {
		random.Shuffle(len(columns), func(i, j int) { columns[i], columns[j] = columns[j], columns[i] })
		var headers, cells []string
		for _, c := range columns {
			headers, cells = append(headers, c[0]), append(cells, c[1])
		}
		if got := summary(strings.Join(headers, ",") + "\n" +
			strings.Join(cells, ",")); got != "A completed 0902 second / first" {
			t.Fatalf("%v: %s", headers, got)
		}
	}
}

func TestAnUnreadColumnIsRefusedIfItHoldsAnswers(t *testing.T) {
	for raw, want := range map[string]string{
		"ref,回答,再回答\nA,開通済み,未開通":             `the column "再回答" holds answers`,
		"訂正,ref,回答\n取消,A,開通済み":               `the column "訂正" holds answers`,
		"ref,回答,,x\nA,開通済み,未受付,":             `the column "C1" holds answers`,
		"ref,回答,件数,回答者\nA,開通済み,100,佐藤":       "not read: 件数, 回答者",
		"ref,回答,備考\nA,調査中,週明けに回答\n合計,,1件中0件": "A has no answer yet, with the remark: 週明けに回答 (1 open)",
	} {
		s := Read("a", []byte(raw), 1<<20)
		said := reconciler.Lines(append(s.Problems.Lines(), s.Warnings.Lines()...)...).EN + fmt.Sprintf(" (%d open)",
			s.LeftOpen)
		if !strings.Contains(said, want) || (s.Problems.Count > 0) != strings.Contains(want, "holds") {
			t.Errorf("%q: %s", raw, said)
		}
	}
}

func TestAHiddenOrStruckCellThatCountsIsRefused(t *testing.T) {
	struck := []excelize.RichTextRun{{Text: "0901", Font: &excelize.Font{Strike: true}}, {Text: "0902"}}
	for want, change := range map[string]func(*excelize.File) error{
		`cell B2 has a value, and its column "回答" is hidden`: func(f *excelize.File) error {
			return f.SetColVisible("Sheet1",
				"B", false)
		},
		"cell C2 has text that is struck through": func(f *excelize.File) error {
			return f.SetCellRichText("Sheet1", "C2", struck)
		},
		"A completed 0901": func(f *excelize.File) error {
			return errors.Join(f.SetCellRichText("Sheet1", "D2", struck), f.SetColVisible("Sheet1", "D", false))
		},
	} {
		book := excelize.NewFile()
		err := errors.Join(book.SetSheetRow("Sheet1", "A1", &[]string{"ref", "回答", "電話番号", "担当"}),
			book.SetSheetRow("Sheet1", "A2", &[]string{"A", "開通済み", "0901", "佐藤"}), change(book))
		raw, writeErr := book.WriteToBuffer()
		if got := summary(raw.String()); err != nil || writeErr != nil || !strings.Contains(got, want) {
			t.Errorf("got %q, %v, %v; want %q", got, err, writeErr, want)
		}
	}
}
