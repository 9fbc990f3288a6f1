package ingest

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/current"
	"reconciler/internal/current/deadline"
	"reconciler/internal/db"
	"reconciler/internal/ingest/source"
	"reconciler/internal/ledger"
	"reconciler/internal/operator"
	"reconciler/internal/orders/importer"
	"reconciler/internal/rules/incident"
	"reconciler/internal/sim/synthetic"
)

// TestMain seeds the property tests. Flags on the command line still override this.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{
		"rapid.seed": "1", "rapid.checks": "150", "rapid.nofailfile": "true",
		"rapid.shrinktime": "12s",
	} {
		if err := flag.Set(name, value); err != nil {
			log.Fatal(err)
		}
	}
	m.Run()
}

var (
	day0   = time.Date(2026, 4, 1, 10, 0, 0, 0, reconciler.Japan)
	policy = deadline.Policy{
		Now: day0.Add(72 * time.Hour), StuckAfter: 47 * time.Hour,
		IgnoreBefore: day0.Add(5 * time.Minute),
	}
)

type fataler interface {
	Helper()
	Fatal(...any)
}

func check(t fataler, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newLoader(t fataler, dir string) Loader {
	l, err := ledger.OpenOrCreate(context.Background(), filepath.Join(dir, "ledger.db"), func(reconciler.Text) {})
	check(t, err)
	layouts, err := csvformat.NewLayouts(nil, nil)
	check(t, err)
	return Loader{Ledger: l, Layouts: layouts, MaxFileSize: 1 << 20, Now: policy.Now, Progress: func(int, int) {}}
}

// drawnValues are the account, addKind, simKind and planCode.
type drawnValues [4]string

type drawnRequest struct {
	ref, eid, replaces string
	values             drawnValues
	at                 time.Time
	verdict            reconciler.Verdict
	ruledAs            string // What an operator settled it as, if anything.
}

type drawnFile struct {
	name              string
	modified, arrived time.Time
	rows              []drawnRow
	afterRulings      bool
	renamed           bool // Its column simKind has a name that no field takes.
}

type drawnRow struct {
	eid     string
	values  drawnValues
	iccid   string
	outcome string // OK, NG, 処理中, or the undeclared ??.
	when    string
}

func (f *drawnFile) text() string {
	text := "EID,account,addKind,simKind,planCode,ICCID,result,completedAt\r\n"
	if f.renamed {
		text = strings.Replace(text, "simKind", "SIM区分", 1)
	}
	for _, r := range f.rows {
		text += strings.Join([]string{r.eid, strings.Join(r.values[:], ","), r.iccid, r.outcome, r.when}, ",") + "\r\n"
	}
	return text
}

// drawWorld draws from few values, on and around every boundary of the rules, so that rivals and ties are common.
func drawWorld(t *rapid.T) (requests []drawnRequest, files []*drawnFile) {
	one := func(values ...string) string { return rapid.SampledFrom(values).Draw(t, "value") }
	moment := func() time.Time {
		hours, minutes := rapid.SampledFrom([]int{0, 1, 24, 25, 49}).Draw(t, "hours"),
			rapid.SampledFrom([]int{0, 0, 5, 10, 11}).Draw(t, "minutes")
		return day0.Add(time.Duration(hours)*time.Hour + time.Duration(minutes)*time.Minute)
	}
	eid := func() string {
		return one(synthetic.EID(1, 1), synthetic.EID(1, 1), synthetic.EID(1, 1), synthetic.EID(2, 2))
	}
	values := func() drawnValues {
		return drawnValues{
			one("09000000001", "09000000001", "", "09000000002"), one("M", "M", "", "R"),
			one("E0", "E0", "", "E2"), one("", "", "", "PLAN_A", "PLAN_A", "PLAN_B"),
		}
	}

	for i := range rapid.SampledFrom([]int{0, 1, 2, 4, 7, 12}).Draw(t, "requests") {
		verdict := reconciler.Verdict(one("accepted", "accepted", "accepted", "accepted", "unknown", "rejected", "unsent"))
		ruledAs := one("", "", "", "", "", "completed", "failed", "cancelled")
		if ruledAs != "" && (verdict == reconciler.Rejected || verdict == reconciler.Unsent) {
			ruledAs = "cancelled"
		}
		requests = append(requests, drawnRequest{
			ref: fmt.Sprintf("R%02d", i), eid: eid(), values: values(), at: moment(),
			verdict: verdict, ruledAs: ruledAs,
		})
		if i > 0 && one("", "", "", "", "declared") != "" {
			requests[i].replaces = requests[rapid.IntRange(0, i-1).Draw(t, "replaces")].ref
		}
	}
	var earlier []drawnRow
	for i := range rapid.IntRange(0, 5).Draw(t, "files") {
		f := &drawnFile{
			name: fmt.Sprint(i, one(".csv", "_20260331.csv", "_20260402.csv")), modified: moment(),
			arrived: policy.Now,
		}
		f.renamed = one("", "", "", "", "", "renamed") != ""
		f.afterRulings = rapid.Bool().Draw(t, "after the rulings")
		if one("late", "late", "early") == "early" {
			f.arrived = moment()
		}
		if i > 0 && rapid.Bool().Draw(t, "starts as another") {
			other := rapid.SampledFrom(files).Draw(t, "other")
			f.renamed = other.renamed
			f.name, f.rows = one(other.name, f.name),
				slices.Clone(other.rows[:rapid.IntRange(0, len(other.rows)).Draw(t, "shared rows")])
		}
		for range rapid.SampledFrom([]int{0, 1, 2, 5}).Draw(t, "rows") {
			at := moment()
			row := drawnRow{
				eid(), values(), one("", "", "8981100000000000001", "8981100000000000001", "8981100000000000002"),
				one("OK", "OK", "OK", "NG", "NG", "??", "処理中"),
				one(at.Format(time.DateTime), at.Add(30*time.Second).Format(time.DateTime), at.Format(time.DateOnly), ""),
			}
			if len(earlier) > 0 && one("new", "new", "again") == "again" {
				row = rapid.SampledFrom(earlier).Draw(t, "row")
			}
			f.rows, earlier = append(f.rows, row), append(earlier, row)
		}
		if !slices.ContainsFunc(files, func(g *drawnFile) bool {
			return g.name == f.name && (g.text() == f.text() || g.modified.Equal(f.modified))
		}) {
			files = append(files, f)
		}
	}
	return requests, files
}

// step is one thing that happens to a ledger.
type step func(l Loader, dir string) error

// importStep goes past the guard for a request that replaces one which has yet to come.
func importStep(q drawnRequest) step {
	return func(l Loader, _ string) error {
		requests := []reconciler.Request{{
			Ref: q.ref, Op: reconciler.OpESIM, SubmittedAt: q.at, Answer: reconciler.Answer{Verdict: q.verdict},
			Replaces: q.replaces,
			Details: reconciler.Details{
				EID: q.eid, Account: q.values[0], AddKind: q.values[1], SIMKind: q.values[2], PlanCode: q.values[3],
			},
		}}
		outcomes, err := importer.Record(context.Background(), l.Ledger, db.Import{}, requests)
		if err != nil || outcomes[0].Refusal == nil {
			return err
		}
		return l.Ledger.Update(context.Background(), func(tx *ledger.Tx) error {
			return tx.AddImported(requests, db.Import{})
		})
	}
}

func fileStep(f *drawnFile, modified time.Time) step {
	return func(l Loader, dir string) error {
		path := filepath.Join(dir, f.name)
		l.Now = f.arrived
		if err := os.WriteFile(path, []byte(f.text()), 0o600); err != nil {
			return err
		}
		if err := os.Chtimes(path, modified, modified); err != nil {
			return err
		}
		local, err := source.ListLocal([]string{path}, nil)
		if err != nil {
			return err
		}
		if failures := l.LoadLocal(context.Background(), local, reconciler.Period{}).Failures; len(failures) > 0 {
			return failures[0]
		}
		return nil
	}
}

func acting(l Loader, undo bool) operator.Operator {
	return operator.Operator{
		Ledger: l.Ledger, Policy: policy,
		Action: reconciler.OperatorAction{At: policy.Now, Note: "mail", Undo: undo},
	}
}

// settleStep insists, as with --force. Otherwise, of two rulings that make a double, the later one would be refused.
func settleStep(ref, as string, undo bool) step {
	return func(l Loader, _ string) error {
		insisting := acting(l, undo)
		insisting.Force = true
		_, err := insisting.Settle(context.Background(), []string{ref}, operator.Answer{As: reconciler.State(as)})
		return err
	}
}

func voidStep(name string, undo bool) step {
	return func(l Loader, _ string) (err error) {
		if strings.HasSuffix(name, ".csv") {
			_, err = acting(l, undo).VoidFile(context.Background(), name)
		} else {
			_, err = acting(l, undo).VoidRequests(context.Background(), []string{name})
		}
		return err
	}
}

func inTurn(steps ...step) step {
	return func(l Loader, dir string) (err error) {
		for _, step := range steps {
			err = errors.Join(err, step(l, dir))
		}
		return err
	}
}

// drawHistory returns three phases, each of steps that may come in any order, and what counts in the end.
// What is voided must be as if it had never come, and what is undone as if it had never been said.
func drawHistory(t *rapid.T) (phases [3][]step, requests []drawnRequest, files []*drawnFile) {
	allRequests, allFiles := drawWorld(t)
	add := func(phase int, s step) { phases[phase] = append(phases[phase], s) }
	fate := func() string {
		return rapid.SampledFrom([]string{"", "", "", "", "", "void", "void undone", "ruling undone"}).Draw(t, "fate")
	}
	add(0, announceStep(day0.Add(48*time.Hour)))
	add(2, announceStep(day0.Add(rapid.SampledFrom([]time.Duration{0, 999}).Draw(t, "run")*time.Hour)))
	for _, q := range allRequests {
		if add(0, importStep(q)); q.ruledAs != "" {
			add(1, settleStep(q.ref, q.ruledAs, false))
		}
		switch fate() {
		case "void":
			add(2, inTurn(voidStep(q.ref, false), importStep(q)))
			continue
		case "void undone":
			add(2, inTurn(voidStep(q.ref, false), voidStep(q.ref, true)))
		case "ruling undone":
			add(2, settleStep(q.ref, "", true))
			q.ruledAs = ""
		}
		requests = append(requests, q)
	}
	fates := map[string]string{}
	for _, f := range allFiles {
		if _, drawn := fates[f.name]; !drawn {
			fates[f.name] = fate()
		}
		phase, steps := map[bool]int{true: 2}[f.afterRulings], []step{fileStep(f, f.modified)}
		if strings.HasPrefix(fates[f.name], "void") {
			steps = append(steps, voidStep(f.name, false))
		}
		if fates[f.name] == "void undone" {
			steps = append(steps, voidStep(f.name, true))
		}
		if add(phase, inTurn(steps...)); len(f.rows) > 0 && rapid.Bool().Draw(t, "a later copy") {
			add(phase, fileStep(f, f.modified.Add(30*time.Hour)))
		}
		if fates[f.name] != "void" {
			files = append(files, f)
		}
	}
	return phases, requests, files
}

// announceStep is a nightly run at some time.
func announceStep(now time.Time) step {
	return func(l Loader, _ string) error {
		var open []*incident.Incident
		err := current.Read(context.Background(), l.Ledger, deadline.Policy{Now: now, StuckAfter: policy.StuckAfter},
			func(v *current.View) (err error) {
				open, err = v.Incidents(current.Filter{})
				return err
			})
		return errors.Join(err, l.Ledger.Update(context.Background(), func(tx *ledger.Tx) error {
			return tx.Announced(incident.NewsOf(open, incident.Printed, nil), policy.Now)
		}))
	}
}

// ledgerSays lists every request, row and finding, and apart from that the findings' ids.
// It also checks that the running counts agree with them, and that no row goes uncounted.
func ledgerSays(t *rapid.T, l Loader, rowsWritten int) (says, ids []string) {
	place := func(f *reconciler.File, line int) string {
		return fmt.Sprintf("%s@%d:%d", f.Name, f.ModifiedAt.Unix(), line)
	}
	states, kinds, rows := map[reconciler.State]int{}, reconciler.Counts{}, 0
	check(t, current.Read(context.Background(), l.Ledger, policy, func(v *current.View) error {
		check(t, v.Requests(current.OrderFilter{}, func(s reconciler.Standing) error {
			line := fmt.Sprint("request ", s.Ref, " ", s.State, " ", s.Next)
			if states[s.State]++; s.Notification != nil {
				line += fmt.Sprint(" by ", place(s.Notification.File, s.Notification.Line), " ", s.Ambiguous)
			}
			says = append(says, line)
			return nil
		}))
		check(t, v.Rows(current.Filter{}, true, func(r reconciler.Row) error {
			if r.File.Void {
				return nil
			}
			says, rows = append(says, fmt.Sprint("row ", place(r.File, r.Line), " ", r.Role)), rows+1
			return nil
		}))
		check(t, v.Files(reconciler.Period{}, func(f reconciler.File) error {
			if !f.Void && f.Status == reconciler.FileQuarantined {
				rows += f.Rows
			}
			if !f.Void {
				rows += f.BadRows
			}
			return nil
		}))
		check(t, v.Findings(current.Filter{}, func(f reconciler.Finding) error {
			if kinds[f.Kind]++; f.Kind == reconciler.KindShortFile {
				return nil // It goes when the longer version comes again, so it does depend on the order.
			}
			line := "finding " + string(f.Kind)
			if f.Request != nil {
				line += " " + f.Request.Ref
			}
			switch {
			case f.Kind == reconciler.KindConflict && f.Notification != nil || f.Kind == reconciler.KindUnexpected:
				line += " " + place(f.File, f.Notification.Line)
			case f.BadRow != nil:
				line += " " + place(f.File, f.BadRow.Line)
			case f.Request != nil && f.Request.Retry != nil:
				line += " retry " + f.Request.Retry.Ref
			}
			says, ids = append(says, line), append(ids, f.ID())
			return nil
		}))
		summary, err := v.Summary(current.Filter{})
		if diff := cmp.Diff(states, summary.Requests) + cmp.Diff(kinds, summary.Open); diff != "" || rows != rowsWritten {
			t.Fatalf("%d rows were written and %d are counted; the summary differs by:\n%s", rowsWritten, rows, diff)
		}
		return err
	}))
	slices.Sort(says)
	return says, ids
}

// plainHistory has only what counts in the end, once each and in order.
func plainHistory(requests []drawnRequest, files []*drawnFile) step {
	var before, rulings, after []step
	for _, q := range requests {
		if before = append(before, importStep(q)); q.ruledAs != "" {
			rulings = append(rulings, settleStep(q.ref, q.ruledAs, false))
		}
	}
	for _, f := range files {
		if f.afterRulings {
			after = append(after, fileStep(f, f.modified))
		} else {
			before = append(before, fileStep(f, f.modified))
		}
	}
	return inTurn(slices.Concat(before, rulings, after)...)
}

// The rules themselves are judged in package match. This test is about keeping their results up to date.
func TestInAnyOrderTheLedgerEqualsThePlainHistoryAndItsOwnReplay(t *testing.T) {
	if testing.Short() {
		t.Skip("skipped: it is slow")
	}
	parent := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		phases, requests, files := drawHistory(t)
		rows := 0
		for _, f := range files {
			rows += len(f.rows)
		}
		play := func(history step) Loader {
			dir, err := os.MkdirTemp(parent, "")
			check(t, err)
			l := newLoader(t, dir)
			t.Cleanup(func() { check(t, l.Ledger.Close()); check(t, os.RemoveAll(dir)) })
			check(t, history(l, dir))
			return l
		}
		want, wantIDs := ledgerSays(t, play(plainHistory(requests, files)), rows)

		var shuffled []step
		for _, steps := range phases {
			shuffled = append(shuffled, rapid.Permutation(steps).Draw(t, "order")...)
		}
		l := play(inTurn(shuffled...))
		says, ids := ledgerSays(t, l, rows)
		changes, err := l.Replay(context.Background(), policy)
		check(t, err)
		replayed, replayedIDs := ledgerSays(t, l, rows)
		diff := cmp.Diff(want, says) + cmp.Diff(says, replayed) + cmp.Diff(wantIDs, ids) + cmp.Diff(ids, replayedIDs)
		if diff != "" {
			t.Fatal(diff)
		}
		if len(changes.Reread)+len(changes.Moves)+changes.Opened.Total()+changes.Closed.Total() > 0 {
			t.Fatalf("the replay claims to have changed %+v", changes)
		}
	})
}
