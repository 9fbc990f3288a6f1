package report

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"reconciler"
	"reconciler/internal/freebit"
	"reconciler/internal/rules/incident"
)

var (
	now  = time.Date(2026, 4, 10, 9, 0, 0, 0, reconciler.Japan)
	file = &reconciler.File{
		Name:    "a.csv",
		Problem: reconciler.Problem{Cause: reconciler.T("cause", "原因"), Remedy: reconciler.T("remedy", "対処")},
	}
)

func printed[T any](t *testing.T, p Printer, open func(Printer) List[T], items ...T) string {
	t.Helper()
	var out strings.Builder
	p.Out, p.Now = &out, now
	list := open(p)
	for _, item := range items {
		if err := list.Add(item); err != nil {
			t.Fatal(err)
		}
	}
	if err := list.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func rowSaying(message string) reconciler.Row {
	return reconciler.Row{Notification: &reconciler.Notification{
		File: file, Line: 2, Op: reconciler.OpESIM, Outcome: reconciler.Failure, CompletedAt: now, Message: message,
		Details: reconciler.Details{EID: "89049032000001000000000000000171", Account: "09000000001"},
	}}
}

func TestCSVForExcelKeepsDigitsAndCharactersAndRunsNothing(t *testing.T) {
	for message, want := range map[string]string{
		"𠮷髙〜\n二行目": "𠮷髙〜\n二行目", "=1+1": "'=1+1", "+81": "'+81", "\u3000-2": "'\u3000-2", "@SUM(A1)": "'@SUM(A1)",
		"\t=1": `\t=1`, "a\x1b[2J\x00": `a\x1b[2J\x00`, "＝1": "'＝1",
		`1"&A1&"`: `1"&A1&"`, "3-4": `="3-4"`, "1E5": `="1E5"`,
	} {
		text, marked := strings.CutPrefix(printed(t, Printer{Format: CSV, ForExcel: true}, Printer.Notifications,
			rowSaying(message)), "\ufeff")
		rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
		if err != nil || !marked || rows[1][5] != want || rows[1][6] != `="89049032000001000000000000000171"` ||
			rows[1][7] != `="09000000001"` {
			t.Errorf("%q: got %q, %v", message, rows, err)
		}
	}
}

func TestNoFormatPassesAControlCharacterToATerminal(t *testing.T) {
	const message = "a\x1b[2J\u009b\x7f\u202e\rb"
	for _, format := range []Format{Table, JSON, CSV} {
		text := printed(t, Printer{Format: format}, Printer.Notifications, rowSaying(message))
		if strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && reconciler.IsControl(r) }) ||
			!strings.Contains(text, "[2J") {
			t.Errorf("%s: %q", format, text)
		}
		var rows []notificationJSON
		if format == JSON && (json.Unmarshal([]byte(text), &rows) != nil || rows[0].Message != message) {
			t.Errorf("JSON lost something: %q", text)
		}
	}
}

func TestEveryKindIsWordedInBothLanguages(t *testing.T) {
	row := rowSaying("m")
	for _, kind := range reconciler.Kinds() {
		f := reconciler.Finding{
			Kind: kind, At: now.Add(-72 * time.Hour), Notification: row.Notification, File: file,
			BadRow: &reconciler.BadRow{Line: 2, Problem: file.Problem},
			Request: &reconciler.Standing{
				Request: &reconciler.Request{
					Ref: "A", Op: reconciler.OpESIM, SubmittedAt: now,
					Details: reconciler.Details{AddKind: "M"},
				},
				Notification: row.Notification,
				Doubt:        &reconciler.Doubt{Orders: []string{"A"}},
				Double:       &reconciler.Double{Of: &reconciler.Request{Ref: "B"}},
				Differences:  []reconciler.Difference{{Field: "planCode", Requested: "P", Notified: "Q"}},
			},
		}
		p := Printer{Now: now, Explain: freebit.Explain}
		english := p.findingAsJSON(f)
		p.Lang = reconciler.Japanese
		japanese := p.findingAsJSON(f)
		if all := fmt.Sprint(english, japanese); english.Summary == japanese.Summary || english.Advice == japanese.Advice ||
			term(kind).JA == string(kind) || strings.Contains(all, "%!") {
			t.Errorf("%s: %s", kind, all)
		}
	}
}

func TestAReservationLapsesFourteenDaysAfterTheDayItWasSent(t *testing.T) {
	for sent, want := range map[string]string{
		"2026-03-26T15:00:00Z": "lapses by 2026-04-10",
		"2026-03-26T14:59:00Z": "lapsed by 2026-04-09",
	} {
		at, _ := time.Parse(time.RFC3339, sent)
		f := reconciler.Finding{Kind: reconciler.KindStuck, Request: &reconciler.Standing{
			Request: &reconciler.Request{SubmittedAt: at, Details: reconciler.Details{AddKind: "M"}},
		}}
		if got := (Printer{Now: now}).advice(&f); !strings.Contains(got, want) {
			t.Errorf("sent %s: got %q, want %q", sent, got, want)
		}
	}
}

func TestThePageCountsEverythingAndListsOnlyTheNewest(t *testing.T) {
	var out strings.Builder
	page := Printer{Out: &out, Now: now}.Page(nil)
	const total = 2 * tableRows
	for i := 1; i <= total; i++ {
		sent := now.Add(time.Duration(i-total) * time.Minute)
		n := &reconciler.Notification{
			File: file, Outcome: reconciler.Success,
			CompletedAt: sent.Add(time.Duration(i%100+1) * time.Minute),
		}
		if err := page.AddRequest(reconciler.Standing{Request: &reconciler.Request{
			Ref:         fmt.Sprint("R", i),
			SubmittedAt: sent,
		}, State: reconciler.StateCompleted, Notification: n}); err != nil {
			t.Fatal(err)
		}
	}
	if err := page.Write(); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]bool{
		"completed 2,000": true,
		"Median 50 minutes; 95th percentile 95 minutes.": true,
		`<tbody><tr><td data-title="Ref">R2000<`:         true, ">R1001<": true, ">R1000<": false,
	} {
		if strings.Contains(out.String(), text) != want {
			t.Errorf("the page has %q: %v", text, !want)
		}
	}
}

func TestTheJapaneseHasNoJargonAndNoStraySpaces(t *testing.T) {
	text, err := os.ReadFile("testdata/table-ja.txt")
	if err != nil {
		t.Fatal(err)
	}
	prose := regexp.MustCompile(`(?m)^=== .*|「reconciler [^」]*」`).ReplaceAll(text, nil)
	stray := regexp.MustCompile(`\b(ref|resolve|finding|the|is)\b|検出|不正|\d [件行日]|\w [をがはにの]|[。、] \S|です（[^）]*）が|\bE[02]\b`)
	if found := stray.FindAll(prose, -1); len(found) > 0 {
		t.Errorf("%q", found)
	}
}

func TestAnAlertMasksEachNumberOnceWhateverStandsBesideIt(t *testing.T) {
	for _, lang := range []reconciler.Lang{reconciler.English, reconciler.Japanese} {
		for _, number := range []string{"09014770361", "08000000090", "07012340800", "09012345678"} {
			row := rowSaying("TEL " + number[:3] + "-" + number[3:7] + "-" + number[7:])
			order := &reconciler.Standing{Request: &reconciler.Request{
				Ref: "A", Op: reconciler.OpESIM, SubmittedAt: now, Details: reconciler.Details{Account: number},
			}}
			grouper := incident.NewGrouper(now)
			grouper.Add(reconciler.Finding{
				Kind: reconciler.KindFailed, At: now, Request: order, Notification: row.Notification, File: file,
			})
			text := Printer{Now: now, Lang: lang}.Alert([]error{errors.New("cannot read " + number + ".csv")},
				incident.NewsOf(grouper.Incidents(), incident.Alerted, nil))
			if masked := number[:3] + "-****-" + number[7:]; strings.Count(text, masked) != 3 ||
				strings.Count(text, "****") != 3 || !strings.Contains(text, "2026-04-10 09:00") {
				t.Errorf("%s: %s", number, text)
			}
		}
	}
}

func TestAnAlertNamesTheOrdersOfIncidentsThatHaveNoLine(t *testing.T) {
	of := func(refs ...string) *incident.Incident {
		i := &incident.Incident{}
		for _, ref := range refs {
			i.Members = append(i.Members, incident.Member{Ref: ref})
		}
		return i
	}
	got := firstRefs([]*incident.Incident{of("B-1", "B-2", "B-3", "B-4"), of(""), of("A-1")})
	if want := "A-1 B-1 B-2 B-3"; strings.Join(got, " ") != want {
		t.Errorf("got %v, want %s", got, want)
	}
}
