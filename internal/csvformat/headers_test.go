package csvformat_test

import (
	"regexp"
	"strings"
	"testing"

	"reconciler"
	"reconciler/internal/csvformat"
)

func TestRowsUnderAnotherHeaderAreNotReadUnderTheFirst(t *testing.T) {
	const successesOnly, byPosition = "[[layout]]\nconstants.result = 'success'",
		"[[layout]]\ncolumns = { eid = 1, result = 2 }"
	for _, c := range []struct{ settings, raw, want string }{
		{"", "EID,処理結果\n#,正常\nEID,取消結果\n#,正常\n", "2 success | bad 3 | bad 4"},
		{"", "EID,処理結果\n#,正常\n\n識別番号,取消区分\n#,正常\nEID,処理結果\n#,異常\n", "2 success | 7 failure | bad 4 | bad 5"},
		{"", "EID,処理結果,完了日時\n#,正常,\nEID,処理結果,取消日時\n#,正常,\n", "2 success | bad 3 | bad 4"},
		{"", "EID,処理結果\n#,正常\n備考,結果,EID\nx,異常,#\n", "2 success | 4 failure"},
		{"", "EID,電話番号,処理結果\nEID,電話番号,取消結果\n#,,正常\n", "bad 2 | bad 3"},
		{"", "EID,処理結果\n不明,異常\n#,正常\n", "3 success | bad 2"},
		{successesOnly, "EID,完了日時\n#,\nEID,取消日時\n#,\n", "2 success | bad 3 | bad 4"},
		{byPosition, "番号,状況\n#,正常\n番号,取消状況\n#,正常\n番号,状況\n#,異常\n", "2 success | 6 failure | bad 3 | bad 4"},
		{byPosition + "\nheader = false", "#,正常\nEID,取消結果\n#,正常\n", "1 success | bad 2 | bad 3"},
		{"[[layout]]\ncolumns.result = ['処理結果', '再処理結果']", "EID,処理結果\n#,異常\nEID,再処理結果\n#,正常\n", "2 failure | 4 success"},
	} {
		got := reading(t, c.settings, strings.ReplaceAll(c.raw, "#", eid1))
		if got = regexp.MustCompile(`: [^|]*[^| ]`).ReplaceAllString(got, ""); got != c.want {
			t.Errorf("%q: got %q, want %q", c.raw, got, c.want)
		}
	}
}

func TestADayThatStandsForNoneGivesNoTimeAndALongFractionItsTime(t *testing.T) {
	for _, c := range []struct{ format, cell, want string }{
		{"", "1970/01/01 09:00:00", ""},
		{"", "1970-01-01T00:00:00Z", ""},
		{"", "19000101000000", ""},
		{"", "1899/12/30 0:00", ""},
		{"", "9999年12月31日", ""},
		{"", "0001-01-01 00:00:00", ""},
		{"%d/%m/%Y", "31/12/9999", ""},
		{"%y%m%d", "700101", ""},
		{"", "2026-04-08T10:20:07.1234567890123+09:00", "2026-04-08 10:20:07.123"},
		{"", "20260408102007.123456789012", "2026-04-08 10:20:07.123"},
		{"%d/%m/%Y %H:%M:%S.%f", "08/04/2026 10:20:07.123456789012", "2026-04-08 10:20:07.123"},
	} {
		_, all := readAll(t, "[[layout]]\ntime_format = '"+c.format+"'", []byte("EID,結果,完了日時\n"+eid1+",NG,"+c.cell))
		if len(all.Notifications) != 1 {
			t.Errorf("%q: %v", c.cell, all.BadRows)
		} else if at := all.Notifications[0].CompletedAt; at.IsZero() != (c.want == "") ||
			c.want != "" && at.Format("2006-01-02 15:04:05.000") != c.want {
			t.Errorf("%q: got %v, want %q", c.cell, at, c.want)
		}
	}
}

func TestAFileWithHardlyAGoodRowIsQuarantined(t *testing.T) {
	good := strings.Repeat(eid1+",OK\n", 150)
	for rows, quarantined := range map[string]bool{
		strings.Repeat(eid1+"1,OK\n", csvformat.MaxBadRows+1):        true,
		strings.Repeat(eid1+",OK,x,y\n1,2\n", csvformat.MaxBadRows):  true,
		good + strings.Repeat("1,OK\n", 2*csvformat.MaxBadRows):      true,
		strings.Repeat(eid1+"1,OK\n", csvformat.MaxBadRows) + good:   false,
		strings.Repeat(eid1+"1,OK\n", csvformat.MaxBadRows-1) + "\n": false,
	} {
		file, _ := readAll(t, "", []byte("EID,result\n"+rows))
		if (file.Status == reconciler.FileQuarantined) != quarantined {
			t.Errorf("%.50q is %s", rows, file.Status)
		}
	}
}
