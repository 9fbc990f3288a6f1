package csvformat_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"reconciler/internal/csvformat"
	"reconciler/internal/csvformat/draft"
	"reconciler/internal/csvformat/tabular"

	"github.com/google/go-cmp/cmp"
	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"reconciler"
)

const (
	eid1   = "89049032000001000000000000000171"
	eid2   = "89049032000001000000000000000268"
	header = "EID,処理結果,メッセージ,プランコード\n"
)

func layoutsOf(settings string) (*csvformat.Layouts, error) {
	var file struct{ Layout []csvformat.Layout }
	if err := toml.NewDecoder(strings.NewReader(settings)).DisallowUnknownFields().EnableUnmarshalerInterface().Decode(
		&file); err != nil {
		return nil, err
	}
	return csvformat.NewLayouts(file.Layout, nil)
}

func readAll(t testing.TB, settings string, raw []byte) (*reconciler.File, reconciler.Chunk) {
	t.Helper()
	layouts, err := layoutsOf(settings)
	if err != nil {
		t.Fatal(err)
	}
	file := &reconciler.File{Name: "a.csv"}
	var all reconciler.Chunk
	for chunk, err := range layouts.Open(file, raw, 1<<20).Chunks {
		if err != nil {
			t.Fatal(err)
		}
		all.Notifications, all.BadRows = append(all.Notifications, chunk.Notifications...),
			append(all.BadRows, chunk.BadRows...)
	}
	return file, all
}

// reading sums up a file: "2 success msg | bad 3: cause".
func reading(t *testing.T, settings, raw string) string {
	t.Helper()
	file, all := readAll(t, settings, []byte(raw))
	if file.Status == reconciler.FileQuarantined {
		return "quarantined: " + file.Problem.Cause.EN
	}
	var parts []string
	for _, n := range all.Notifications {
		parts = append(parts, strings.TrimSpace(fmt.Sprint(n.Line, " ", n.Outcome, " ", n.Message)))
	}
	for _, bad := range all.BadRows {
		parts = append(parts, fmt.Sprintf("bad %d: %s", bad.Line, bad.Problem.Cause.EN))
	}
	return strings.Join(parts, " | ")
}

func encoded(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	raw, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return raw
}

func TestEveryEncodingSeparatorAndLineEndReadsTheSame(t *testing.T) {
	text := header + eid1 + ",正常,,P\n" + eid2 + ",異常,\"表能ｶﾅ\n二行目\",P"
	for name, e := range map[string]encoding.Encoding{
		"Windows-31J": japanese.ShiftJIS, "EUC-JP": japanese.EUCJP, "UTF-8": unicode.UTF8,
		"UTF-8 with a mark": unicode.UTF8BOM, "ISO-2022-JP": japanese.ISO2022JP,
		"UTF-16LE with a mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE with a mark": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE":             unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":             unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		for _, separator := range []string{",", "\t", ";", "|"} {
			for _, end := range []string{"\n", "\r\n", "\r"} {
				for _, last := range []string{"", end, end + "\x1a", "\x1a"} {
					variant := strings.NewReplacer(",", separator, "\n", end).Replace(text) + last
					if got := reading(t, "", encoded(t, e, variant)); got != "2 success | 3 failure 表能ｶﾅ\n二行目" {
						t.Errorf("%s, %q, %q, ending %q: %q", name, separator, end, last, got)
					}
				}
			}
		}
	}
}

func TestWindowsCharactersAndDamagedBytes(t *testing.T) {
	for raw, want := range map[string]string{
		"\xfb\xfc\xee\xe0\x87\x40\x81\x60": "髙髙①～",
		"\xf0\x40\xf0\x80\xf9\xfc":         "\ue000\ue03f\ue757",
		"a\x81":                            "a\ufffd", // A cut lead byte must not take the comma after it.
		"\xfdz\x85\x41":                    "\ufffdz\ufffdA",
	} {
		if got := reading(t, "", encoded(t, japanese.ShiftJIS, header+eid1+",正常,")+raw+",P\n"); got != "2 success "+want {
			t.Errorf("% x: got %q, want %q", raw, got, want)
		}
	}
	damage := strings.Repeat("\xff", 200)
	if got := reading(t, "", header+eid1+",正常,"+damage+",P\n"); !strings.HasPrefix(got, "2 success \ufffd") {
		t.Errorf("damage changed how the rest of a UTF-8 file is read: %q", got)
	}
}

func TestShapesAndDamage(t *testing.T) {
	ok1, ok2 := eid1+",正常,,P\n", eid2+",正常,,P\n"
	const unclosed = "a quote is opened and never closed"
	for promise, c := range map[string]struct{ text, want string }{
		"an empty file is a quiet day": {"", ""},
		"so is one of blank lines":     {"\ufeff\r\n,,,\r\n\x1a", ""},
		"so is a header alone":         {header, ""},
		"titles and totals are not data": {
			"sep=,\n連絡先,050-1234-5678\n\n" + header + ok1 + ",,,\n合計,1件\nTotal: 1\n",
			"5 success",
		},
		"nor is a repeated title or header": {"通知\n" + header + ok1 + "通知\n\ufeff" + header + ok2, "3 success | 6 success"},
		"a second header moves the columns": {
			header + ok1 + "結果,プランコード,メッセージ,eid\n異常,P,x," + eid2,
			"2 success | 4 failure x",
		},
		"empty trailing columns": {"EID,結果,,\n" + eid1 + ",OK\n" + eid2 + ",OK,,\n", "2 success | 3 success"},
		"bare quotes are text": {
			header + eid1 + `,正常,"M"は不可,P` + "\n" + eid2 + `,正常,"a"b",P`,
			`2 success "M"は不可 | 3 success a"b`,
		},
		"spaces around quotes":             {header + eid1 + `, "正常" , "a,b" ,P`, "2 success a,b"},
		"a line break in the first column": {"メッセージ,EID,結果\n\"a,\nb\"," + eid1 + ",NG\n", "2 failure a,\nb"},
		"too few values": {
			header + eid1 + ",正常\n" + ok2,
			"3 success | bad 2: the row has 2 values where 4 are expected",
		},
		"too many values": {
			header + eid1 + ",正常,a,b,P\n" + ok2,
			"3 success | bad 2: the row has 5 values where 4 are expected",
		},
		"a cut last row is no totals line": {
			header + ok1 + "8904",
			"2 success | bad 3: the row has 1 values where 4 are expected",
		},
		"nor is a row that starts like one": {
			"備考,EID,結果\n合計," + eid1 + ",?\n",
			`2 undeclared | bad 2: the result "?" is declared neither a success nor a failure`,
		},
		"an unclosed quote": {header + eid1 + ",正常,\"a,P\n" + ok2, "3 success | bad 2: " + unclosed},
		"with a quoted cell after it": {
			header + eid1 + ",正常,\"a,P\n" + eid2 + ",異常,\"b\",P\n",
			"3 failure b | bad 2: " + unclosed,
		},
		"with a quote that would close it": {
			header + eid1 + ",正常,\"a,P\n" + eid2 + ",異常,5\",P\n",
			`3 failure 5" | bad 2: ` + unclosed,
		},
		"a NUL in a compared value": {
			header + eid1 + ",正常,,P\x00\n",
			"bad 2: the planCode holds a NUL or a byte that cannot be decoded",
		},
		"a row sorted above the header": {ok1 + header + ok2, "3 success | bad 1: the row stands above the header"},
		"a row past 64 KiB": {
			header + strings.Repeat("x", 300_000) + "\r\n" + ok2,
			"3 success | bad 2: the row is longer than the limit of 64 KiB",
		},
		"a row past 1,000 columns": {
			header + strings.Repeat("x,", 1000) + "\n" + ok2,
			"3 success | bad 2: the row has more than the limit of 1,000 columns",
		},
		"one endless line": {
			strings.Repeat("x", 1<<20),
			"quarantined: the row is longer than the limit of 64 KiB",
		},
		"two columns for one field": {"EID,結果,処理結果\n", "quarantined: line 1 has two columns for result: 2 and 3"},
		"a missing column": {
			"EID,電話番号\n",
			"quarantined: the header on line 1 has no column for result (処理結果, 結果)",
		},
		"zeros left by a crash": {
			strings.Repeat("\x00", 500),
			"quarantined: no header line names a column for eid (EID, eSIM識別子)",
		},
		"a workbook": {"PK\x03\x04", "quarantined: the archive or workbook is cut short or damaged"},
	} {
		if got := reading(t, "", c.text); got != c.want {
			t.Errorf("%s:\n got %q\nwant %q", promise, reconciler.Clip(got, 300), c.want)
		}
	}
}

func TestBadRowsPastTheCapAreCountedInOneEntry(t *testing.T) {
	file, all := readAll(t, "", []byte(header+strings.Repeat(eid1+",OK,,\n", 200)+strings.Repeat("x\n",
		csvformat.MaxBadRows+5)+eid1+",OK,,\n"))
	if last := all.BadRows[len(all.BadRows)-1]; file.BadRows != csvformat.MaxBadRows+5 || file.Rows != 201 ||
		len(all.BadRows) != csvformat.MaxBadRows+1 || !strings.Contains(last.Problem.Cause.EN, "5 more") {
		t.Errorf("got %+v, and last %+v", file, last)
	}
}

const rowsInAChunk = 256

func TestRowsKeepTheirOwnValuesAcrossChunks(t *testing.T) {
	text := header
	for i := range 3 * rowsInAChunk {
		text += fmt.Sprintf("%s,OK,m%d,%03d\n", eid1, i, i)
	}
	_, all := readAll(t, "", []byte(text))
	for i := range 3 * rowsInAChunk {
		if n := all.Notifications[i]; n.Line != i+2 || n.Message != fmt.Sprint("m", i) ||
			n.PlanCode != fmt.Sprintf("%03d", i) {
			t.Fatalf("row %d is %+v", i, n)
		}
	}
}

func sample(t testing.TB, name string) []byte {
	t.Helper()
	raw, err := os.ReadFile(filepath.Join("..", "..", "testdata", "csv", name))
	if err != nil {
		t.Fatal(err)
	}
	return raw
}

func TestASampleSavedAgainByExcelSaysTheSame(t *testing.T) {
	values := func(name string) (rows []string) {
		_, all := readAll(t, "", sample(t, name))
		for _, n := range all.Notifications {
			rows = append(rows, n.Values())
		}
		return rows
	}
	original := values("ESIM_20260409.csv")
	if diff := cmp.Diff(original, values("ESIM_20260409_excel.txt")); diff != "" || len(original) != 4 {
		t.Errorf("%d rows; %s", len(original), diff)
	}
}

// FuzzRows checks that any bytes are read without a panic, and that no line with an EID vanishes.
func FuzzRows(f *testing.F) {
	f.Add(sample(f, "ESIM_20260409.csv"))
	f.Add(sample(f, "ESIM_20260409_excel.txt"))
	f.Add(sample(f, "RESULT_20260409.csv"))
	f.Add([]byte(header + eid1 + ",OK,\"a\r\n" + eid2 + ",NG,\"\"\",\x00\xff\r合計,2"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		for _, settings := range []string{
			"", "[[layout]]\nheader = false\ncolumns = { eid = 2, result = 5 }",
			"[[layout]]\ncolumns = { eid = 1, code = 3 }",
		} {
			file, all := readAll(t, settings, raw)
			reported := map[int]bool{}
			for _, n := range all.Notifications {
				if reported[n.Line] = true; len(n.EID) != 32 || n.Outcome == "" {
					t.Errorf("a row passed as %+v", n)
				}
			}
			for _, bad := range all.BadRows {
				reported[bad.Line] = true
			}
			if len(reported) != file.Rows+file.BadRows && file.BadRows <= csvformat.MaxBadRows {
				t.Errorf("%d lines are reported, but the file counts %+v", len(reported), file)
			}
			text := tabular.DecodeAll(raw)
			if file.Status != reconciler.FileRead || bytes.ContainsAny(text, "\";|\t") {
				continue
			}
			for lines := tabular.NewLines(bytes.NewReader(text)); ; {
				line, ok := lines.Next()
				if !ok {
					break
				}
				if strings.HasPrefix(line.Text, eid1+",") && !reported[line.Number] {
					t.Errorf("line %d vanished", line.Number)
				}
			}
		}
		if drafted, err := draft.Layout("a.csv", raw, nil); err == nil {
			if err := toml.Unmarshal([]byte(drafted), &struct{}{}); err != nil {
				t.Errorf("the draft is not TOML: %v\n%s", err, drafted)
			}
		}
	})
}

func BenchmarkRead(b *testing.B) {
	top, rows, _ := bytes.Cut(sample(b, "ESIM_20260409.csv"), []byte("\n"))
	raw := append(append(bytes.Clone(top), '\n'), bytes.Repeat(rows, 750)...)
	b.SetBytes(int64(len(raw)))
	for b.Loop() {
		readAll(b, "", raw)
	}
}
