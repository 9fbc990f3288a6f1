package csvformat_test

import (
	"strings"
	"testing"
	"time"

	"reconciler/internal/csvformat/draft"
)

func TestWrongLayoutsAreRefusedByName(t *testing.T) {
	for settings, want := range map[string]string{
		`files = "a/[b"`:                                        "files",
		`confirms = "sim"`:                                      "confirms",
		`match_by = "iccid"`:                                    "match_by",
		`time_format = "%H:%M"`:                                 "time_format",
		`rows = { column = 0, equals = 1 }`:                     "rows",
		`header = false`:                                        "columns.eid is required",
		`columns = { eidd = 1 }`:                                "columns.eidd",
		`columns = { eid = 0 }`:                                 "columns.eid must be",
		`columns = { eid = true }`:                              "columns.eid must be",
		`constants = { eid = "1" }`:                             "constants.eid",
		`constants = { result = "maybe" }`:                      "constants.result",
		`values.addKind = { 1 = "X" }`:                          "values.addKind",
		`success = [""]`:                                        "empty",
		"success = [0]\nfailure = ['０']":                        "both success and failure",
		"header = false\ncolumns = { eid = 'EID', result = 2 }": "names a header",
		"[[layout]]\nmatch_by = 'account'":                      "must agree",
	} {
		if _, err := layoutsOf("[[layout]]\n" + settings); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error about %s", settings, err, want)
		}
	}
}

func TestLayoutsDirectTheReading(t *testing.T) {
	for promise, c := range map[string]struct{ settings, text, want string }{
		"own words replace the built-in ones": {
			`success = [0]`, "EID,結果\n" + eid1 + ",0\n" + eid1 + ",NG\n" + eid1 + ",OK",
			`2 success | 3 failure | 4 undeclared | bad 4: the result "OK" is declared neither a success nor a failure`,
		},
		"* is any value but an empty one": {
			`failure = ["*"]`, "EID,結果\n" + eid1 + ",7\n" + eid1 + ",",
			"2 failure | bad 3: the result is empty",
		},
		"a translated result": {
			"success = ['0']\nvalues.result = { '済' = 'success' }",
			"EID,結果\n" + eid1 + ",済", "2 success",
		},
		"a constant cannot hide a failure": {`constants = { result = "success" }`, "EID,結果\n" + eid1 + ",異常", "2 failure"},
		"nor fill in an empty result": {
			`constants = { result = "success" }`, "EID,結果\n" + eid1 + ",",
			"bad 2: the result is empty",
		},
		"a position picks one of two columns": {`columns = { result = "3" }`, "EID,結果,結果\n" + eid1 + ",OK,NG", "2 failure"},
		"a title is not taken for the header": {
			`columns = { eid = 1, result = 2 }`, "a,title\nx,y,z\n" + eid1 + ",OK,1",
			"3 success",
		},
		"nor is the first row of data": {
			`columns = { eid = 1, result = 2 }`, eid1 + ",OK\n",
			"quarantined: no header line has the columns that the layout expects",
		},
		"a wrong record filter is loud": {
			"header = false\nrows = { column = 1, equals = 'X' }\ncolumns = { eid = 2, result = 3 }", "D," + eid1 + ",OK",
			"quarantined: the layout's `rows` picks none of the rows that hold an EID or a phone number",
		},
		"the built-in layout follows the key": {
			"files = 'x*'\nmatch_by = 'account'", "電話番号,結果\n09000000001,OK\n,OK",
			"2 success | bad 3: the account is empty",
		},
	} {
		if got := reading(t, "[[layout]]\n"+c.settings, c.text); got != c.want {
			t.Errorf("%s:\n got %q\nwant %q", promise, got, c.want)
		}
	}
}

func TestTimeColumnsAndFormats(t *testing.T) {
	for _, c := range []struct{ format, date, clock, want string }{
		{"", "20260408", "92000", "2026-04-08 09:20:00"},
		{"", "2026/4/8", "9:20", "2026-04-08 09:20:00"},
		{"", "2026/4/8", "", "2026-04-08 23:59:59"},
		{"%d/%m/%Y", "08/04/2026", "", "2026-04-08 23:59:59"},
		{"%d/%m/%Y", "01/04/2026", "1020", "2026-04-01 10:20:00"},
		{"%m/%d/%y %H:%M", "4/8/26", "10:20", "2026-04-08 10:20:00"},
		{"%d/%m/%Y %H:%M", "2026/4/8 10:20", "", "2026-04-08 10:20:00"},
	} {
		_, all := readAll(t, "[[layout]]\ntime_format = '"+c.format+"'",
			[]byte("EID,結果,完了日,完了時刻\n"+eid1+",OK,"+c.date+","+c.clock))
		if len(all.Notifications) != 1 || all.Notifications[0].CompletedAt.Format(time.DateTime) != c.want {
			t.Errorf("%+v: got %+v", c, all)
		}
	}
}

func TestDraftGuessesColumnsButNotMeanings(t *testing.T) {
	for name, c := range map[string]struct {
		raw        string
		has, lacks []string
	}{
		"records without a header": {
			string(sample(t, "RESULT_20260409.csv")),
			[]string{
				`files = "RESULT_*.csv"`, "header = false", `equals = "D"`, "\neid = 2", "\naccount = 3", "\nresult = 5",
				"\ncompletedAt = 6", "\ncompletedTime = 7", `"0", "9"`,
			},
			[]string{"\nsuccess", "\nfailure"},
		},
		"unknown headers": {
			"一覧\n識別;回線;状況;日付\n" + eid1 + ";090-0000-0001;正常;08/04/2026\n" + eid2 + ";;異常;09/04/2026\n",
			[]string{`eid = "識別"`, `account = "回線"`, `result = "状況"`, `completedAt = "日付"`, "# time_format", "built-in words"},
			[]string{"header = false", "success ="},
		},
		"no EID": {
			"09000000001,済\n09000000002,否\n",
			[]string{`match_by = "account"`, "\nresult = 2", `"済", "否"`},
			[]string{"\nsuccess"},
		},
	} {
		drafted, err := draft.Layout("RESULT_20260409.csv", []byte(c.raw), nil)
		if err == nil {
			_, err = layoutsOf(drafted)
		}
		if err != nil {
			t.Errorf("%s: %v\n%s", name, err, drafted)
		}
		for _, text := range c.has {
			if !strings.Contains(drafted, text) {
				t.Errorf("%s: the draft lacks %q:\n%s", name, text, drafted)
			}
		}
		for _, text := range c.lacks {
			if strings.Contains(drafted, text) {
				t.Errorf("%s: the draft has %q:\n%s", name, text, drafted)
			}
		}
	}
}

// FuzzLayouts checks that whatever passes as a layout can read a file without a panic or a row uncounted.
func FuzzLayouts(f *testing.F) {
	f.Add("header = false\nrows = { column = 1, equals = 'D' }\nsuccess = [0]\nfailure = ['*']\ncolumns = { eid = 2, " +
		"result = 5, completedAt = 6, completedTime = 7 }")
	f.Add("match_by = 'account'\ntime_format = '%d/%m/%Y'\nconstants.result = 'OK'\nvalues.addKind.1 = 'N'\ncolumns = " +
		"{ account = ['a', '電話番号'], code = 1000 }")
	f.Add("header = false\ncolumns = { eid = 2, result = 1 }")
	files := [][]byte{sample(f, "ESIM_20260409.csv"), sample(f, "RESULT_20260409.csv")}
	f.Fuzz(func(t *testing.T, settings string) {
		if _, err := layoutsOf("[[layout]]\n" + settings); err != nil {
			return
		}
		for _, raw := range files {
			file, all := readAll(t, "[[layout]]\n"+settings, raw)
			good := 0
			for _, n := range all.Notifications {
				if n.BadRow == nil { // One with an undeclared result is matched, and yet counts as bad.
					good++
				}
			}
			if file.Rows != good || file.BadRows != len(all.BadRows) {
				t.Errorf("the file counts %+v, but gave %+v", file, all)
			}
		}
	})
}
