package unpack

import (
	"archive/zip"
	"cmp"
	"compress/gzip"
	"errors"
	"io"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

const limit = 1 << 20

func check(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func gzipped(t testing.TB, text string) string {
	var out strings.Builder
	w := gzip.NewWriter(&out)
	_, err := io.WriteString(w, text)
	check(t, err, w.Close())
	return out.String()
}

func zipped(t testing.TB, namesAndContents ...string) string {
	var out strings.Builder
	archive := zip.NewWriter(&out)
	for pair := range slices.Chunk(namesAndContents, 2) {
		w, err := archive.Create(pair[0])
		check(t, err)
		_, err = io.WriteString(w, pair[1])
		check(t, err)
	}
	check(t, archive.Close())
	return out.String()
}

func workbook(t testing.TB, fill func(*excelize.File) error) string {
	var out strings.Builder
	book := excelize.NewFile()
	check(t, fill(book), book.Write(&out), book.Close())
	return out.String()
}

// unpacked sums up each member as name=text.
func unpacked(raw string) string {
	members, notes, problem := Split("x", []byte(raw), limit)
	if problem != nil {
		return problem.Cause.EN
	}
	var said []string
	for _, member := range members {
		text, problem := Open(member.Raw, limit)
		if problem != nil {
			return problem.Cause.EN
		}
		said = append(said, member.Name+"="+strings.TrimPrefix(string(text.Bytes), "\ufeff"))
	}
	for _, note := range notes {
		said = append(said, regexp.MustCompile(`x/\S+|hidden`).FindString(note.EN))
	}
	return strings.Join(said, " ")
}

func TestArchives(t *testing.T) {
	half, whole := strings.Repeat("x", limit/2+1), gzipped(t, "some rows")
	for name, c := range map[string][2]string{
		"joined gzip files": {gzipped(t, "a") + gzipped(t, "b"), "x=ab"},
		"a cut gzip file":   {whole[:len(whole)-4], damaged().Cause.EN},
		"a cut archive":     {zipped(t, "a.csv", "a")[:50], damaged().Cause.EN},
		"members": {
			zipped(t, "d/", "", "d/a.csv", "a", "../\x95\x5c.csv.gz", gzipped(t, "b"), "__MACOSX/._a.csv", "?",
				"ReadMe.txt", "?"),
			"x/d/a.csv=a x/表.csv.gz=b x/ReadMe.txt",
		},
		"nothing":           {zipped(t), holdsNothing().Cause.EN},
		"too much together": {zipped(t, "a", half, "b", half), TooLarge().Cause.EN},
		"too much within":   {zipped(t, "a", gzipped(t, half), "b", zipped(t, "c", half)), TooLarge().Cause.EN},
		"packed many times": {gzipped(t, gzipped(t, gzipped(t, whole))), nested().Cause.EN},
		"a page in disguise": {
			gzipped(t, "\n<!DOCTYPE html>"),
			"it is an HTML or XML page, probably an error saved in place of the file",
		},
	} {
		if got := unpacked(c[0]); got != c[1] {
			t.Errorf("%s: got %.200q, want %q", name, got, c[1])
		}
	}
}

func TestABombIsRefusedWithoutBeingKept(t *testing.T) {
	const limit = 16 << 20
	zeros := strings.Repeat("0", limit+1)
	for _, bomb := range []string{gzipped(t, zeros), zipped(t, "a.csv", zeros), zipped(t, "xl/workbook.xml", zeros)} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, problem := Open([]byte(bomb), limit)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; problem == nil || *problem != *TooLarge() || used > limit/16 {
			t.Errorf("%v, after allocating %d bytes", problem, used)
		}
	}
}

func TestAWorkbooksCellsBecomeWhatTheyStandFor(t *testing.T) {
	for _, c := range []struct {
		stored, format, want string
		from1904             bool
	}{
		{"9.000000001E9", "", "9000000001", false},
		{"89049032000001000000000000000171", "", "8.9049032000001E+31", false},
		{"8981100000000000000", "0", "8.9811E+18", false},
		{"1", "00", "01", false},
		{"46120.43055555555", "yyyy/m/d h:mm", "2026-04-08 10:20:00", false},
		{"44658", `[$-411]ggge"年"m"月"d"日"`, "2026-04-08", true},
		{"32874", "yyyy/mm/dd", "1990-01-01", false},
		{"1.0625", "[h]:mm", "25:30:00", false},
		{"5", `#,##0" days";[Red]0`, "5", false},
	} {
		got := unpacked(workbook(t, func(book *excelize.File) error {
			style, err := book.NewStyle(&excelize.Style{CustomNumFmt: new(cmp.Or(c.format, "General"))})
			return errors.Join(err, book.SetCellDefault("Sheet1", "A2", c.stored),
				book.SetCellStyle("Sheet1", "A2", "A2", style),
				book.SetCellBool("Sheet1", "B3", false), book.SetCellStr("Sheet1", "C3", "a,\nb"),
				book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &c.from1904}))
		}))
		if want := "x=\n" + c.want + ",,\n,FALSE,\"a, b\"\n"; got != want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestNoSheetWithDataIsLeftOut(t *testing.T) {
	raw := workbook(t, func(book *excelize.File) (err error) {
		for _, sheet := range [][2]string{{"Sheet1", "A cover"}, {"A", "09000000001"}, {"B", "09000000002"}} {
			_, failure := book.NewSheet(sheet[0])
			err = errors.Join(err, failure, book.SetCellStr(sheet[0], "A1", sheet[1]))
		}
		return err
	})
	if got := unpacked(raw); got != "x/A=09000000001\n x/B=09000000002\n" {
		t.Errorf("got %q", got)
	}
	if _, problem := Open([]byte(raw), limit); problem == nil || *problem != *several(2) {
		t.Errorf("as one table: %v", problem)
	}
}

func FuzzUnpack(f *testing.F) {
	f.Add(gzipped(f, "a,b"))
	f.Add(zipped(f, "a.csv", "a,b", "b.csv.gz", gzipped(f, "c")))
	f.Add(workbook(f, func(book *excelize.File) error { return book.SetCellInt("Sheet1", "B2", 1) }))
	f.Fuzz(func(t *testing.T, raw string) {
		if text, _ := Open([]byte(raw), limit); len(text.Bytes) > max(2*limit, len(raw)) {
			t.Errorf("%d bytes came out", len(text.Bytes))
		}
	})
}
