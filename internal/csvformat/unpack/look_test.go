package unpack

import (
	"archive/zip"
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"reconciler"

	"github.com/xuri/excelize/v2"
)

const sheet = "Sheet1"

func rows(book *excelize.File, all ...[]string) (err error) {
	for i, cells := range all {
		err = errors.Join(err, book.SetSheetRow(sheet, "A"+string(rune('1'+i)), &cells))
	}
	return err
}

func styled(book *excelize.File, cell string, style excelize.Style) error {
	id, err := book.NewStyle(&style)
	return errors.Join(err, book.SetCellStyle(sheet, cell, cell, id))
}

func TestASheetIsReadAsItIsShown(t *testing.T) {
	for want, fill := range map[string]func(*excelize.File) error{
		"title,\nA,5G\nB,5G\n": func(b *excelize.File) error {
			return errors.Join(rows(b, []string{"title"}, []string{"A", "5G"}, []string{"B"}),
				b.MergeCell(sheet, "A1", "B1"), b.MergeCell(sheet, "B2", "B3"))
		},
		"A,#UNCALCULATED!\n": func(b *excelize.File) error {
			return errors.Join(rows(b, []string{"A"}), b.SetCellFormula(sheet, "B1", "A1"))
		},
		"A\n hidden": func(b *excelize.File) error {
			_, err := b.NewSheet("sample")
			return errors.Join(err, rows(b, []string{"A"}), b.SetCellStr("sample", "A1", "09000000001"),
				b.SetSheetVisible("sample", false))
		},
		"ref,完了日\n44658,2026-04-08\n": func(b *excelize.File) error {
			return errors.Join(b.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)}),
				rows(b, []string{"ref", "完了日"}), b.SetSheetRow(sheet, "A2", &[]int{44658, 44658}))
		},
	} {
		if got := unpacked(workbook(t, fill)); got != "x="+want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestANumberTakesItsFormatsText(t *testing.T) {
	for format, want := range map[string]string{
		`"A-"0000`: "A-0012", `\A\-0000`: "A-0012", `"R&D"#`: "R&D12", `00\-00`: "00-12", `0"GB"`: "12GB", `0_)`: "12",
		`"No."General`: "No.12", `#,##0`: "12", `0.00`: "12", `[Red]000;000`: "012",
	} {
		got := unpacked(workbook(t, func(b *excelize.File) error {
			return errors.Join(b.SetCellInt(sheet, "A1", 12), styled(b, "A1", excelize.Style{CustomNumFmt: &format}))
		}))
		if got != "x="+want+"\n" {
			t.Errorf("%s: got %q, want %q", format, got, want)
		}
	}
}

func TestAFormulasZeroIsAValueOnlyOnceItIsCalculated(t *testing.T) {
	const cell = `<c r="A1"><f>B1</f><v>0</v></c>`
	for _, stale := range []bool{false, true} {
		speller := cellSpeller{excelize.NewFile(), false, stale, map[string]cellStyle{}}
		if got := string(speller.spellAll([]byte(cell))); strings.Contains(got, "UNCALCULATED") != stale {
			t.Errorf("stale %v: %s", stale, got)
		}
	}
}

func TestHiddenAndStruckRowsAreNamed(t *testing.T) {
	text, problem := Open([]byte(workbook(t, func(b *excelize.File) error {
		return errors.Join(rows(b, []string{"ref"}, []string{"A"}, []string{"B"}, []string{"C"}),
			b.SetRowVisible(sheet, 2, false), b.SetRowVisible(sheet, 6, false),
			styled(b, "A4", excelize.Style{Font: &excelize.Font{Strike: true}}))
	})), limit)
	if problem != nil || !slices.Equal(text.Unseen, []int{2, 4}) {
		t.Error(text.Unseen, problem)
	}
}

func TestAGzipMayBePaddedWithZerosButNothingElse(t *testing.T) {
	joined := gzipped(t, "a") + gzipped(t, "b")
	if got := unpacked(joined + strings.Repeat("\x00", 512)); got != "x=ab" {
		t.Error(got)
	}
	if got := unpacked(joined + "\x00rest"); got != damaged().Cause.EN {
		t.Error(got)
	}
}

func TestAZipMembersTimeIsJapansUnlessItHasAZone(t *testing.T) {
	tenInJapan := time.Date(2026, 4, 8, 10, 0, 0, 0, reconciler.Japan)
	for name, header := range map[string]*zip.FileHeader{
		// Only the old fields write a time as Windows does, without a zone.
		"no zone": {ModifiedDate: (2026-1980)<<9 | 4<<5 | 8, ModifiedTime: 10 << 11},
		"UTC":     {Modified: tenInJapan.UTC()},
		"Japan":   {Modified: tenInJapan},
	} {
		var raw bytes.Buffer
		archive := zip.NewWriter(&raw)
		header.Name = "a.csv"
		_, err := archive.CreateHeader(header)
		check(t, err, archive.Close())
		if members, _, problem := Split("x", raw.Bytes(), limit); problem != nil || !members[0].Written.Equal(tenInJapan) {
			t.Errorf("%s: got %v, %v", name, members, problem)
		}
	}
}
