package spelling

import (
	"errors"
	"strings"
	"testing"
	"time"

	"reconciler"
)

const eid1 = "89049032000001000000000000000171"

func TestPhoneSpellings(t *testing.T) {
	for want, spellings := range map[string][]string{
		"09012345678": {
			"09012345678", " 090-1234-5678\u3000", "０９０－１２３４－５６７８", "090ー1234ー5678", "090(1234)5678", "090.1234.5678",
			"9012345678", "9012345678.0",
			"9,012,345,678", "+81 90 1234 5678", "+81 (0)90-1234-5678", "819012345678", `="09012345678"`, "'09012345678",
			"\u200b09012345678\u00a0",
		},
		"02001234567890": {"2001234567890", "+812001234567890"},
		"":               {"", " ", "-", "N/A"},
	} {
		for _, cell := range spellings {
			if got, problem := Phone(cell); got != want || problem != nil {
				t.Errorf("Phone(%q) = %q, %v; want %q", cell, got, problem, want)
			}
		}
	}
	for _, cell := range []string{"9.01E+09", "0901234567", "090123456789012", "+1 202 555 0100", "0901234567a"} {
		if got, problem := Phone(cell); problem == nil {
			t.Errorf("Phone(%q) = %q, want a problem", cell, got)
		}
	}
}

func TestEIDSpellings(t *testing.T) {
	for _, cell := range []string{
		"8904 9032 0000 0100 0000 0000 0000 0171", "8904-9032-0000-0100-0000-0000-0000-0171",
		"'" + eid1, `="` + eid1 + `"`, "８" + eid1[1:], eid1 + ".0",
	} {
		if got, problem := EID(cell); got != eid1 {
			t.Errorf("EID(%q) = %q, %v", cell, got, problem)
		}
	}
	for _, cell := range []string{
		"8.9E+31", "8,9049e31", "89049032000001000000000000000000",
		"89,049,032,000,001,000,000,000,000,000,000",
	} {
		if _, problem := EID(cell); problem == nil || !strings.Contains(problem.Error(), "rounded") {
			t.Errorf("EID(%q): got %v, want it called rounded", cell, problem)
		}
	}
}

var timeSpellings = map[string][]string{
	"2026-04-08 10:20:00": {
		"2026/04/08 10:20:00", "2026/4/8 10:20", "2026-04-08T10:20:00+09:00", "2026-04-08T01:20:00Z",
		"2026-04-08 01:20:00 UTC", "2026-04-07T18:20-0700",
		"2026-04-08 10:20:00 +0900 JST", "2026.04.08 10:20:00.000", "20260408102000", "202604081020", "20260408 102000",
		"20260408T102000+09", "２０２６／０４／０８　１０：２０",
		"2026年4月8日 10時20分", "2026年04月08日(水) 10時20分00秒", "2026年4月8日水曜日 午前10:20", "令和8年4月8日 10:20", "R8.4.8 10:20",
		"2026/04/08 10:20 AM",
		"Wed, 08 Apr 2026 10:20:00 +0900", "April 8, 2026 10:20 am", "8-Apr-2026 10:20", "46120.430555556",
		"'2026/04/08 10:20",
	},
	"2026-04-08 22:00:00":      {"2026/04/08 午後10時", "2026/04/08 10:00:00 PM"},
	"2026-04-08 00:05:00":      {"2026/04/08 12:05 AM"},
	"2026-04-09 00:00:00":      {"2026/04/08 24:00:00"},
	"2026-04-08 00:00:00 date": {"2026/04/08", "20260408", "2026-4-8", "2026年4月8日", "46120"},
	"2026-04-13 00:00:00 date": {"13/04/2026", "4/13/2026"},
	"2019-05-01 00:00:00 date": {"令和元年5月1日"},
}

func TestTimeSpellings(t *testing.T) {
	for want, spellings := range timeSpellings {
		for _, text := range spellings {
			moment, err := ParseTime(text)
			got := moment.Time.In(reconciler.Japan).Format(time.DateTime) + map[bool]string{true: " date"}[moment.DateOnly]
			if got != want || err != nil {
				t.Errorf("ParseTime(%q) = %s, %v; want %s", text, got, err, want)
			}
		}
	}
}

func TestATimeIsNeverGuessed(t *testing.T) {
	for text, want := range map[string]error{
		"08/04/2026": ErrAmbiguousTime, "26/04/08": ErrAmbiguousTime, "2026/02/30": ErrNotATime,
		"2026/04/08 48:00:00": ErrNotATime,
		"2026/04/08 10:61":    ErrNotATime, "2026/04/08 1": ErrNotATime, "2.02604E+13": ErrNotATime,
		"1775611200": ErrNotATime,
		"0000/00/00": ErrNotATime, "": ErrNotATime,
	} {
		if moment, err := ParseTime(text); !errors.Is(err, want) {
			t.Errorf("ParseTime(%q) = %v, %v; want %v", text, moment, err, want)
		}
	}
	if moment, err := ParseTimeAs("31/04/2026", "%d/%m/%Y"); err == nil {
		t.Errorf("31 April was read as %v", moment)
	}
}

func FuzzTimes(f *testing.F) {
	for _, spellings := range timeSpellings {
		for _, text := range spellings {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = ParseTimeAs(text, "%d/%m/%Y %H:%M")
		moment, err := ParseTime(text)
		if year := moment.Time.Year(); err != nil || year <= 1901 || year >= 2199 {
			return
		}
		if again, err := ParseTime(moment.Time.Format(time.RFC3339Nano)); err != nil || !again.Time.Equal(moment.Time) {
			t.Errorf("%q gave %v, which reads back as %v, %v", text, moment, again, err)
		}
	})
}

// FuzzValues checks that a value, once read, reads as itself: else a file and its re-saved copy would differ.
func FuzzValues(f *testing.F) {
	for _, cell := range []string{eid1, "+81 90-1234-5678", `="ＭＮＰ"`, "8.9E+31", "'9012345678.0"} {
		f.Add(cell)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		for _, read := range []func(string) (string, *reconciler.Problem){EID, Phone, AddKind} {
			value, problem := read(cell)
			if again, _ := read(value); problem == nil && again != value {
				t.Errorf("%q reads as %q, and that as %q", cell, value, again)
			}
		}
	})
}
