package report_test

import (
	"bytes"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/current"
	"reconciler/internal/current/deadline"
	"reconciler/internal/freebit"
	"reconciler/internal/ingest"
	"reconciler/internal/ingest/source"
	"reconciler/internal/ledger"
	"reconciler/internal/operator"
	"reconciler/internal/orders/importer"
	"reconciler/internal/report"
	"reconciler/internal/report/query"
)

var update = flag.Bool("update", false, "write the golden files afresh; then read their diff")

var policy = deadline.Policy{Now: time.Date(2026, 4, 10, 9, 0, 0, 0, reconciler.Japan), StuckAfter: 24 * time.Hour}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eventfulLedger has every state and every kind of finding in it.
func eventfulLedger(t *testing.T) *ledger.Ledger {
	dir := t.TempDir()
	l, err := ledger.OpenOrCreate(t.Context(), filepath.Join(dir, "ledger.db"), func(reconciler.Text) {})
	check(t, err)
	t.Cleanup(func() { check(t, l.Close()) })
	layouts, err := csvformat.NewLayouts(nil, nil)
	check(t, err)
	archive, err := txtar.ParseFile(filepath.Join("testdata", "input.txtar"))
	check(t, err)

	im := importer.Importer{Ledger: l, Progress: func(int) {}}
	check(t, im.Import(t.Context(), "requests.csv", bytes.NewReader(archive.Files[0].Data)))
	modified := policy.Now.Add(-40 * time.Hour)
	for _, file := range archive.Files[1:] {
		path := filepath.Join(dir, file.Name)
		check(t, errors.Join(os.WriteFile(path, file.Data, 0o600), os.Chtimes(path, modified, modified)))
		local, err := source.ListLocal([]string{path}, nil)
		check(t, err)
		loader := ingest.Loader{
			Ledger: l, Layouts: layouts, MaxFileSize: 1 << 20, Now: policy.Now,
			Progress: func(int, int) {},
		}
		check(t, errors.Join(loader.LoadLocal(t.Context(), local, reconciler.Period{}).Failures...))
		modified = modified.Add(time.Minute)
	}
	word := reconciler.OperatorAction{By: "sato", At: policy.Now.Add(-time.Hour), Note: "Freebit's mail"}
	_, err = operator.Operator{Ledger: l, Policy: policy, Action: word}.Settle(t.Context(), []string{"TOLD"},
		operator.Answer{As: reconciler.StateFailed})
	check(t, err)
	return l
}

func TestEveryReportInEveryFormatAndLanguage(t *testing.T) {
	l := eventfulLedger(t)
	for golden, p := range map[string]report.Printer{
		"table-en.txt": {Format: report.Table}, "table-ja.txt": {Format: report.Table, Lang: reconciler.Japanese},
		"json.txt": {Format: report.JSON}, "csv.txt": {Format: report.CSV},
		"page-en.html": {Format: report.HTML, Lang: reconciler.English},
		"page-ja.html": {Format: report.HTML, Lang: reconciler.Japanese},
	} {
		var out strings.Builder
		p.Out, p.Now, p.Explain = &out, policy.Now, freebit.Explain
		check(t, current.Read(t.Context(), l, policy,
			func(v *current.View) error { printAll(t, v, p, &out); return nil }))
		// The style sheet and the script are plain files, which need no second copy.
		got := regexp.MustCompile(`(?s)<(style|script)>.*?</(style|script)>|sha256-[^"]*`).ReplaceAllString(out.String(), "…")
		// The log has the real time too.
		today := time.Now().In(reconciler.Japan).Format(time.DateOnly)
		got = regexp.MustCompile(today+`[ T][0-9:+]+`).ReplaceAllStringFunc(got,
			func(at string) string { return strings.Repeat("#", len(at)) })
		path := filepath.Join("testdata", golden)
		if *update {
			check(t, os.WriteFile(path, []byte(got), 0o644))
		}
		want, err := os.ReadFile(path)
		check(t, err)
		if diff := cmp.Diff(string(want), got); diff != "" {
			t.Errorf("%s (-update accepts this):\n%s", golden, diff)
		}
	}
}

func printAll(t *testing.T, v *current.View, p report.Printer, out *strings.Builder) {
	for _, name := range query.Names() {
		if p.Format != report.HTML {
			out.WriteString("\n=== report " + string(name) + "\n")
		} else if name != query.Summary {
			continue
		}
		_, err := query.Query{Name: name, All: true}.Print(v, p)
		check(t, err)
	}
	if p.Format != report.Table && p.Format != report.JSON {
		return
	}
	for _, ref := range []string{"DISPUTED", "RETRIED", "REFUSED", "TOLD"} {
		out.WriteString("\n=== show " + ref + "\n")
		hits, err := v.Search(ref)
		check(t, err)
		timelines, err := hits.Timelines(v)
		check(t, errors.Join(err, p.Timelines(timelines)))
	}
}
