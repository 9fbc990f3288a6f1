//go:build unix

package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"reconciler/internal/db"
)

const oldLedger = "format-1-layout"

// contents is every row of every table, as SQLite itself sees them.
func (d *desk) contents() string {
	raw := d.openWithSQLite()
	defer func() { check(d, raw.Close()) }()
	lines := queryLines(d, raw, `SELECT * FROM pragma_user_version, pragma_integrity_check`)
	for _, table := range queryLines(d, raw, `SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY 1`) {
		lines = append(append(lines, table), queryLines(d, raw, `SELECT * FROM `+table)...)
	}
	return strings.Join(lines, "\n")
}

func TestAKilledUpgradeLeavesTheOldLedgerWhole(t *testing.T) {
	skipIfShort(t)
	for _, name := range []string{oldLedger, "format-2"} {
		t.Run(name, func(t *testing.T) { killUpgrades(t, name) })
	}
}

func killUpgrades(t *testing.T, ledger string) {
	t.Parallel()
	d := newDesk(t).withLedger(ledger)
	// More requests make the upgrade long enough to be caught in the act.
	raw := d.openWithSQLite()
	_, err := raw.Exec(`WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?)
		INSERT INTO requests (ref, attempt, op, submitted_at,
			eid, account, add_kind, sim_kind, contract_line, plan_code, delivery_code)
		SELECT 'X' || i, 1, 'esim', 1775000000000, i, '', '', '', '', '', '' FROM n`,
		*crashRequests)
	check(t, errors.Join(err, raw.Close()))
	start, before := d.read(d.path("ledger.db")), d.contents()
	began := time.Now()
	check(t, d.process(nil, "report").Run())
	takes, want := time.Since(began), d.everything()

	random := rand.New(rand.NewPCG(9, 0))
	for midway := 0; midway < *kills; {
		d.restore(start)
		if !d.killAfter(time.Duration(random.Float64()*float64(takes)), []string{"report"}) {
			takes = takes * 9 / 10
			continue
		}
		_, err := os.Stat(d.path("ledger.db.turn"))
		if now := d.contents(); now == before && err == nil {
			midway++
		} else if now != before && !strings.HasPrefix(now, fmt.Sprint(db.Format, "|ok")) {
			t.Fatalf("the ledger is neither as it was nor upgraded:\n%.500s", now)
		}
		d.run(0, "report")
		d.expectSound(want)
	}
}

func TestAnUpgradeOnAFullDiskLeavesTheOldLedgerWhole(t *testing.T) {
	t.Parallel()
	d := newDesk(t).withLedger(oldLedger)
	before := d.contents()
	if said, code := d.onAFullDisk("report"); code != 1 || !strings.Contains(said, "is full or failing") {
		t.Errorf("exit code %d, and: %s", code, said)
	}
	if d.contents() != before {
		t.Fatal("the ledger has changed")
	}
	d.expectFactsOf(oldLedger, "once there is room")
}

func TestAReadOnlyBackupOfFormat1IsReadThroughACopyAndNeverWritten(t *testing.T) {
	d := newDesk(t).withLedger(oldLedger)
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	check(t, os.Chmod(d.path("ledger.db"), 0o400))
	d.expectFactsOf(oldLedger, "read-only")
	d.has(d.run(1, "import", testdata("csv", "requests.csv")).stderr, "temporary copy", "is read-only")
	if left, _ := os.ReadDir(scratch); len(left) > 0 ||
		d.read(d.path("ledger.db")) != d.read(testdata("ledgers", oldLedger+".db")) {
		t.Errorf("the backup has changed, or %v is left behind", left)
	}
}

func TestAnUpgradedLedgerKeepsItsRawFilesAndItsRefs(t *testing.T) {
	t.Parallel()
	d := newDesk(t).withLedger(oldLedger)
	server := d.withAPI("1m", func(_ int, w http.ResponseWriter, r *http.Request) { accept(w, r) })
	d.has(d.run(0, "inspect", "CODES.csv", "--config", testdata("ledgers", oldLedger+".toml")).stdout,
		"4 read, 1 bad", "名義不一致")
	const tried = `{"ref":"TRIED","eid":"89049032000001000000000000000753","addKind":"N","simKind":"E0",` +
		`"createType":"new","planCode":"P"}`
	d.has(d.pipe(tried, 0, "submit", "esim").stdout, "not sent again")
	server.expectOrders(t, "")
	d.has(d.pipe(`{"ref":"NEVER","account":"09000000007","contractLine":"5G"}`, 0, "submit", "contract-line").stdout,
		"accepted")
}

func TestTheUpgradeRaisesOldRejectedAndUnsentOrdersWithoutAnAlert(t *testing.T) {
	t.Parallel()
	d, h := newDesk(t).withLedger(oldLedger), startHooks(t)
	if found := d.items("findings", "--kind", "rejected,unsent"); len(found) != 2 {
		t.Errorf("got %v", found)
	}
	d.write("reconciler.toml", d.read(testdata("ledgers", oldLedger+".toml"))+h.settings)
	d.run(0, "backfill", d.write("quiet.csv", ""))
	d.lacks(h.expect(t, 1, ""), "rejected", "unsent") // The others were printed, but never reached a webhook.
}

func TestTheFirstRunAfterAnUpgradeNamesTheOrdersThatAreNowInDoubt(t *testing.T) {
	t.Parallel()
	d := newDesk(t).withLedger("format-2-doubts")
	d.expectStates("CONFLICT disputed, RESOLVED disputed, TAKEN-BACK completed, RENAMED completed, FINE completed")
	d.withSandbox("")
	d.has(d.run(0, "run").stdout, "CONFLICT", "RESOLVED", "TAKEN-BACK", "料金プラン", "RENAMED")
	d.expectStates("CONFLICT disputed, RESOLVED disputed, TAKEN-BACK disputed, RENAMED pending, FINE completed")
	d.has(d.run(0, "run").stdout, "No new findings")
}

func TestAGuessOfFormat3IsTakenBackAndAnnouncedOnceWithNoNewEvent(t *testing.T) {
	t.Parallel()
	d := newDesk(t).withLedger("format-3-log")
	eventIDs := func() []string {
		raw := d.openWithSQLite()
		defer func() { check(d, raw.Close()) }()
		return queryLines(d, raw, `SELECT request_id, id FROM events ORDER BY 1`)
	}
	before := eventIDs()
	d.withSandbox("")
	d.has(d.run(0, "run").stdout, "FIRST", "SECOND", "completed", "disputed")
	d.lacks(d.run(0, "run").stdout, "FIRST")
	if after := eventIDs(); len(before) == 0 || !slices.Equal(before, after) {
		t.Errorf("the events were %v, and are %v", before, after)
	}
}

func TestEachActionAndUndoOfFormat3StillHolds(t *testing.T) {
	t.Parallel()
	d := newDesk(t).withLedger("format-3-log")
	for range 2 {
		d.expectStates("FIRST disputed, RULED-TWICE completed, TAKEN-BACK pending, RULED-AGAIN failed, " +
			"RESOLVED pending, SECOND disputed, REOPENED pending, VOID-NO-MORE pending")
		stuck := d.run(0, "report", "stuck").stdout
		d.has(stuck, "REOPENED", "TAKEN-BACK")
		d.lacks(stuck, "RESOLVED")
		d.has(d.run(0, "show", "09000000001").stdout, "RULED-TWICE", "First mail", "Second mail", "A slip")
		d.has(d.run(0, "show", "REOPENED").stdout, "Asked", "Not yet", "Waiting for Freebit")
		d.run(0, "replay")
	}
	for _, undo := range []string{"settle RULED-TWICE RULED-AGAIN", "resolve RESOLVED", "void request VOID"} {
		d.run(0, append(strings.Fields(undo), "--undo", "--note", "Back again")...)
	}
	d.has(d.run(0, "report", "stuck").stdout, "RULED-TWICE", "RULED-AGAIN", "RESOLVED", "VOID ")
}

func TestTheUpgradeFromFormat4GivesNoOrderANewEvent(t *testing.T) {
	t.Parallel()
	d := newDesk(t).withLedger("format-4")
	events := func() (all string) {
		raw := d.openWithSQLite()
		check(t, errors.Join(raw.QueryRow(`SELECT group_concat(request_id || ' ' || id) FROM events`).Scan(&all),
			raw.Close()))
		return all
	}
	before := events()
	d.has(d.run(0, "report", "requests").stderr, "format 4")
	if after := events(); after != before {
		t.Errorf("the events were %s, and are %s", before, after)
	}
}
