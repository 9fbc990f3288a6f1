package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"reconciler/internal/db"
	"reconciler/internal/sim/sandbox"
	"reconciler/internal/sim/synthetic"
)

var writeLedger = flag.Bool("write-ledger", false, "write the test ledger of today's format, if there is none")

const (
	releasedNow = "2026-04-10T09:00"
	// A later release may raise further kinds.
	kindsOfFormat1 = "stale_feed,bad_file,stuck,unknown_outcome,failed,conflict,mismatch,bad_row,unexpected"
)

// facts is what a ledger must go on reporting. The wording of findings may change, so only their ids and kinds count.
func (d *desk) facts() json.RawMessage {
	parts := map[string]json.RawMessage{}
	for _, args := range [][]string{{"requests"}, {"notifications", "--all"}, {"files"}, {"summary"}} {
		parts[args[0]] = []byte(d.run(0, append([]string{"report", "--format", "json"}, args...)...).stdout)
	}
	var shown []struct{ Resolutions json.RawMessage }
	check(d, json.Unmarshal([]byte(d.run(0, "show", "090-0000-0004", "--format", "json").stdout), &shown))
	parts["resolutions"] = shown[0].Resolutions
	var errs [3]error
	var all []byte
	parts["open"], errs[0] = json.Marshal(d.items("findings", "--kind", kindsOfFormat1))
	parts["findings"], errs[1] = json.Marshal(d.items("findings", "--all", "--kind", kindsOfFormat1))
	all, errs[2] = json.MarshalIndent(parts, "", " ")
	check(d, errors.Join(errs[:]...))
	return all
}

// withLedger gives the desk a copy of a kept ledger.
func (d *desk) withLedger(name string) *desk {
	d.write("ledger.db", d.read(testdata("ledgers", name+".db")))
	return d.at(releasedNow)
}

func (d *desk) expectFactsOf(name, when string) {
	d.Helper()
	if got := d.facts(); !includes(got, d.withDisputes(d.read(testdata("ledgers", name+".json")))) {
		d.Errorf("%s, %s reports:\n%s", when, name, got)
	}
}

// withDisputes corrects what a release reported: before format 3, a conflict left its order's state alone.
func (d *desk) withDisputes(reported string) json.RawMessage {
	// The order C of format-1-layout is disputed too, so it is no longer told to order again.
	reported = strings.NewReplacer(`{"ID":"kueqksymuk3k","Kind":"failed"},`, "",
		`"failed": 2,`+"\n"+`    "mismatch"`, `"failed": 1, "mismatch"`).Replace(reported)
	var facts map[string]json.RawMessage
	var old struct {
		Requests []map[string]json.RawMessage
		Findings []item
		Summary  map[string]json.RawMessage
	}
	var counts map[string]int
	check(d, errors.Join(json.Unmarshal([]byte(reported), &facts), json.Unmarshal([]byte(reported), &old)))
	check(d, json.Unmarshal(old.Summary["requests"], &counts))
	for _, request := range old.Requests {
		if slices.ContainsFunc(old.Findings, func(f item) bool {
			return f.Kind == "conflict" && strconv.Quote(cmp.Or(f.Ref, "C")) == string(request["ref"])
		}) {
			counts[strings.Trim(string(request["state"]), `"`)]--
			counts["disputed"]++
			request["state"] = []byte(`"disputed"`)
		}
	}
	// What was JSON is JSON again.
	old.Summary["requests"], _ = json.Marshal(counts)
	facts["summary"], _ = json.Marshal(old.Summary)
	facts["requests"], _ = json.Marshal(old.Requests)
	corrected, _ := json.Marshal(facts)
	return corrected
}

func TestEveryReleasedLedgerOpensWhole(t *testing.T) {
	t.Parallel()
	if *writeLedger {
		writeTodaysLedger(t)
	}
	for _, name := range []string{"format-1", "format-1-layout", "format-2", "format-3", "format-4", "format-5"} {
		d := newDesk(t).withLedger(name)
		d.expectFactsOf(name, "with no layout at hand")
		if layouts, err := os.ReadFile(testdata("ledgers", name+".toml")); err == nil {
			d.write("reconciler.toml", string(layouts))
		} else {
			d.has(d.run(0, "import", testdata("csv", "requests.csv")).stdout, "Imported 0; 4 already there")
		}
		d.has(d.run(0, "replay").stdout, "Nothing changed")
		d.expectFactsOf(name, "after a replay")

		// What was announced stays announced, but for an order that is now in doubt. New rows find the old requests.
		late := d.run(0, "backfill", d.write("late.csv", "EID,result\n89049032000001000000000000000462,OK\n"), "--quiet")
		knewDoubt := name >= "format-3"
		if strings.Contains(late.all(), "with 1 new finding: 1 conflict.") == knewDoubt || knewDoubt && late.all() != "" {
			t.Errorf("%s: the first run said %q", name, late.all())
		}
		d.has(d.run(0, "show", "09000000004").stdout, "completed")
	}
}

// writeTodaysLedger makes a ledger with every kind of fact in it.
func writeTodaysLedger(t *testing.T) {
	d, name := newDesk(t).at("2026-04-10T08:00"), testdata("ledgers", fmt.Sprint("format-", db.Format))
	box := d.withSandbox("")
	d.run(0, "import", testdata("csv", "requests.csv"))
	d.pipe(`{"createType":"new","requestDatas":[{"kind":"MVNO","account":"08000000001"}]}`, 0, "submit", "account")
	d.pipe(`{"ref":"R","account":"09000000001","contractLine":"3G"}`, 1, "submit", "contract-line", "--skip-validation")
	d.env["RECONCILER_OEM_KEY"] = "wrong"
	d.pipe(orders("U"), 1, "submit", "esim")
	d.env["RECONCILER_OEM_KEY"] = sandbox.OEMKey
	box.API.SetFault(sandbox.Fail)
	d.pipe(orders("U"), 1, "submit", "esim")

	sample := d.read(testdata("csv", "ESIM_20260409.csv"))
	d.write("outbox/ESIM_20260409.csv", sample[:200])
	d.run(0, "run")
	d.write("outbox/ESIM_20260409.csv", sample)
	d.write("outbox/again.csv", sample+"8.9E+31,,,,,,,OK,,,\r\n89049032000001000000000000000171,,,,,,,NG,,,2026/04/09\r\n")
	d.write("outbox/other.csv", d.read(testdata("csv", "RESULT_20260409.csv")))
	d.run(1, "run")
	stuck := d.items("findings", "--kind", "stuck")[0].ID
	for _, flags := range [][]string{{"--note", "closed"}, {"--undo"}, {"--note", "解約済み"}} {
		d.run(0, append([]string{"resolve", stuck, "--by", "operator"}, flags...)...)
	}
	d.run(0, "import", d.write("more.csv", "ref,eid,submittedAt,reservationExpires\n"+
		"TOLD,"+synthetic.EID(2, 1)+",2026-04-06,2026-04-15\nTEST,"+synthetic.EID(2, 2)+",2026-04-06,\n"))
	d.run(0, "backfill", d.write("TEST.csv", "EID,result\n"+synthetic.EID(2, 3)+",OK\n"))
	for _, word := range []string{
		"settle TOLD --as completed", "settle TOLD --undo", "settle TOLD --as failed", "void request TEST",
		"void file TEST.csv",
	} {
		d.run(0, append(strings.Fields(word), "--by", "operator", "--note", "メールで回答")...)
	}
	d.pipe("ref,eid,addKind,submittedAt\nGONE,"+synthetic.EID(2, 4)+",N,2026-04-06\nSHEET,"+synthetic.EID(2, 5)+
		",N,2026-04-06\n", 0, "import", "-")
	d.run(0, "backfill", d.write("gone.csv", "EID,account,result\n"+synthetic.EID(2, 4)+",07000000004,OK\n"))
	d.run(0, "erase", "GONE", "--yes", "--by", "operator", "--note", "お客様の依頼")
	d.run(0, "settle", "--by", "operator", "--from",
		d.write("answer.csv", "ref,answer,account,completedAt\nSHEET,completed,07000000005,2026-04-07 11:00\n"))
	d.run(0, "run")
	check(t, os.MkdirAll(filepath.Dir(name), 0o755))
	d.run(0, "backup", name+".db")
	check(t, os.WriteFile(name+".json", append(d.at(releasedNow).facts(), '\n'), 0o644))
}
