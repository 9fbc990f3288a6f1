package csvformat_test

import (
	"strings"
	"testing"
	"time"
)

func TestNoDamagedRowReadsAsASuccess(t *testing.T) {
	const (
		remarks = "EID,備考,結果,メッセージ\n"
		sound   = eid1 + ",,正常,\n"
		codes   = "success = [0]\nfailure = ['01']"
		anyElse = "success = ['*']\nfailure = ['ﾌｶ']"
		two     = "EID,result\n"
	)
	for promise, c := range map[string]struct{ settings, text, want string }{
		"a shifted first row": {
			"", remarks + eid2 + ",a,完了,x,\n" + sound + sound,
			"3 success | 4 success | bad 2: the row has 5",
		},
		"a shifted last row":          {"", remarks + sound + eid2 + ",a,完了,x,", "2 success | bad 3: the row has 5"},
		"a shifted only row":          {"", remarks + eid2 + ",a,完了,異常,\n", "bad 2: the row has too many values"},
		"a comma that ends every row": {"", remarks + strings.Repeat(eid1+",,正常,,\n", 2), "2 success | 3 success"},
		"and then a shifted one": {
			"", remarks + strings.Repeat(eid1+",,正常,,\n", 2) + eid2 + ",a,完了,x,,",
			"2 success | 3 success | bad 4:",
		},
		"a shift without a header": {
			"header = false\ncolumns = { eid = 1, result = 3 }",
			sound + eid2 + ",a,完了,x,\n" + sound, "1 success | 3 success | bad 2:",
		},
		"a cut code":                 {codes, two + eid1 + ",0", `bad 2: the file ends in the result "0"`},
		"a whole one":                {codes, two + eid1 + ",0\n", "2 success"},
		"one closed by a quote":      {codes, two + eid1 + `,"0"`, "2 success"},
		"one closed by 1A":           {codes, two + eid1 + ",0\x1a", "2 success"},
		"one that starts no failure": {"success = [0]\nfailure = [9]", two + eid1 + ",0", "2 success"},
		"the start of a failure seen": {
			"success = [0]\nfailure = ['*']", two + eid2 + ",07\n" + eid1 + ",0",
			"2 failure | bad 3:",
		},
		"the start of one translated":    {"success = [0]\nvalues.result.01 = 'failure'", two + eid1 + ",0", "bad 2:"},
		"half-width kana that is UTF-8":  {anyElse, two + eid1 + ",\xcc\xb6\n", "2 failure"},
		"kana that is a Latin letter":    {"success = ['*']\nfailure = ['ﾅｼ']", two + eid1 + ",\xc5\xbc\n", "2 failure"},
		"an accent that really is UTF-8": {"", "EID,result,message\n" + eid1 + ",OK,José\n", "2 success José"},
		"a declared encoding": {
			"encoding = 'Shift_JIS'", "EID,result,message\n" + eid1 + ",OK,Jos\xc3\xa9\n",
			"2 success Josﾃｩ",
		},
		"* is not a mark for nothing": {
			anyElse, two + eid1 + ",-\n" + eid1 + ",NULL\n",
			"bad 2: the result is empty | bad 3:",
		},
		"nor a spreadsheet's error":   {anyElse, two + eid1 + ",#N/A\n", "2 undeclared | bad 2:"},
		"nor a NUL":                   {anyElse, two + eid1 + ",\x00layout:success\n", "bad 2:"},
		"a remark with a damaged EID": {"", "備考,EID,結果\n※," + eid1[:30] + ",OK\n", "bad 2:"},
	} {
		got := reading(t, "[[layout]]\n"+c.settings, c.text)
		if !strings.HasPrefix(got, c.want) || strings.Count(got, "|") != strings.Count(c.want, "|") {
			t.Errorf("%s:\n got %q\nwant %q", promise, got, c.want)
		}
	}
}

func TestATrailerSaysHowManyRowsThereShouldBe(t *testing.T) {
	const rows, byRecord = "EID,結果\n" + eid1 + ",OK\n", "count = { column = 1, equals = 'T', value = 3"
	for _, c := range []struct {
		settings, text string
		want           int
	}{
		{"", rows + "合計,3", 3},
		{"", rows + `件数,"1,200"`, 1200},
		{"", rows + "Total: 3", 3},
		{"", rows + "全３件", 3},
		{"", "件数,3\n" + rows, 3},
		{"", rows + "合計,3300円", 0},
		{"", rows + "T,20260409,3", 0},
		{byRecord + " }", rows + "T,20260409,000003", 3},
		{byRecord + ", less = 2 }", rows + "T,20260409,3", 1},
		{
			"header = false\nrows = { column = 1, equals = 'D' }\ncolumns = { eid = 2, result = 3 }\n" + byRecord + " }",
			"D," + eid1 + ",OK\nT,,3", 3,
		},
	} {
		file, _ := readAll(t, "[[layout]]\n"+c.settings, []byte(c.text))
		if file.DeclaredRows != c.want || file.Rows != 1 || file.BadRows != 0 || file.Short() != (c.want > 1) {
			t.Errorf("%q: got %+v, want a count of %d", c.text, file, c.want)
		}
	}
}

func TestTimesAreGivenBackTheirZerosByAnyValueInTheColumn(t *testing.T) {
	for last, want := range map[string]string{"92000": "00:10:15", "920": "10:15:00"} {
		text := "EID,結果,完了日,完了時刻\n" + strings.Repeat(eid1+",OK,20260408,1015\n", 2*rowsInAChunk) +
			eid2 + ",OK,20260408," + last
		if _, all := readAll(t, "", []byte(text)); all.Notifications[0].CompletedAt.Format(time.TimeOnly) != want {
			t.Errorf("with %s: got %v", last, all.Notifications[0].CompletedAt)
		}
	}
}
