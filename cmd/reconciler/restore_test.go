//go:build unix

package main

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/user"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"reconciler"
	"reconciler/internal/sim/synthetic"
)

func TestARestoredLedgerSendsAndPushesNothingUntilItHasCaughtUp(t *testing.T) {
	t.Parallel()
	d, shopSystem := newDesk(t).at("2026-04-10T09:00"), startCRM(t)
	d.env["RECONCILER_EVENTS_SECRET"] = eventsSecret
	box := d.withSandbox("[events]\nurl = '" + shopSystem.url + "'\n")
	d.run(0, "run")
	d.pipe(orders("A", "B"), 0, "submit", "esim")
	d.run(0, "backup", d.path("backup.db"))
	d.pipe(orders("C"), 0, "submit", "esim")
	d.run(0, "settle", "A", "--as", "completed", "--note", "by mail")
	d.run(0, "run")
	shopSystem.forget()
	s := d.serveAPI()

	said := d.run(0, "restore", d.path("backup.db")).stdout
	d.has(said, "since 2026-04-10 09:00", "restore --finish")
	d.has(d.run(0, "report", "requests", "--db", regexp.MustCompile(`\S+before-restore[-0-9]+`).FindString(said)).stdout,
		"by mail")
	d.has(d.pipe(orders("C"), 2, "submit", "esim", "--force").stderr, "held")
	s.expect(503, "/orders", orders("C"))
	s.expect(503, "/events", "")
	d.run(2, "events", "--push")
	d.has(d.run(1, "check").stdout, "held")
	d.has(d.pipe("ref,eid,submittedAt\nC,"+synthetic.EID(1, 'C')+",2026-04-10 09:00\n", 0, "import", "-").stderr,
		"2026-04-10 09:00")
	d.run(0, "settle", "B", "--as", "failed", "--note", "by mail")
	d.has(d.run(0, "run").stderr, "held")
	shopSystem.expect(t, "")

	d.has(d.run(2, "restore", "--finish").stderr, "1 order: A", "--catch-up", "--discard")
	d.has(d.run(0, "restore", "--catch-up").stdout, "0 orders", "1 entry")
	d.run(0, "restore", "--finish")
	d.run(0, "events", "--push", "--after", "0")
	shopSystem.expect(t, "B order.failed") // The shop has had the rest.
	d.expectStates("A completed, B failed, C pending")
	s.expect(201, "/orders", orders("D"), `"sentBy":"shop"`)
	d.has(d.run(0, "report", "activity").stdout, "Restored a backup", "backup.db", "Lifted the hold")
	if box.API.Arrived() != 4 {
		t.Errorf("Freebit got %d orders, want 4", box.API.Arrived())
	}
}

func TestABadBackupIsRefusedBeforeAnythingIsTouched(t *testing.T) {
	t.Parallel()
	d := newTeamDesk(t)
	d.run(0, "backup", d.path("good.db"))
	good, before := d.read(d.path("good.db")), d.read(d.path("ledger.db"))
	for name, content := range map[string]string{
		"empty": "", "text": "hello", "cut": good[:len(good)/2],
		"zeroed":  good[:8192] + strings.Repeat("\x00", 8192) + good[16384:],
		"flipped": strings.Replace(good, "EID,結果", "EID;結果", 1),
	} {
		d.has(d.run(2, "restore", d.write(name, content)).stderr, name, "nothing was changed")
	}
	d.run(2, "restore", d.path("ledger.db"))
	d.run(2, "restore", d.path("none"))
	d.run(2, "backup", "-")
	if left, _ := filepath.Glob(d.path("ledger.db.*restor*")); d.read(d.path("ledger.db")) != before || len(left) > 0 {
		t.Errorf("the ledger has changed, or has %v beside it", left)
	}
	d.write("ledger.db", d.read(d.path("zeroed")))
	said := d.run(1, "backup", d.path("new.db")).stderr
	d.has(said, "is damaged")
	d.lacks(said, "free space")
	d.run(0, "restore", testdata("ledgers", "format-2.db"))
	d.has(d.run(0, "report").stderr, "held")
}

func TestADamagedStoredFileIsNamedKeptAsItWasReadAndMended(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-10T09:00")
	d.pipe("ref,eid,planCode,submittedAt\nA,"+goneEID+",PLAN_3,2026-04-09\n", 0, "import", "-")
	file := "EID,result,planCode\n" + goneEID + ",OK,PLAN_2\n"
	d.run(0, "backfill", d.write("a.csv", file))
	d.run(0, "backfill", d.write("a.csv", file+keptEID+",処理中,\n"))
	d.write("ledger.db", strings.Replace(d.read(d.path("ledger.db")), ",OK,PLAN_2", ",OK,PLAN_3", 1))
	for _, args := range [][]string{{"check"}, {"backup", d.path("backup.db")}, {"replay"}} {
		d.has(d.run(1, args...).all(), "a.csv", "SHA-256", "backfill")
	}
	d.expectStates("A mismatched")
	d.run(0, "backfill", d.path("a.csv"))
	d.run(0, "check")
	d.has(d.run(0, "replay").stdout, "Nothing changed")
}

func TestAServerWhoseLedgerIsGoneMakesNoOtherAndAlerts(t *testing.T) {
	t.Parallel()
	d, h := newDesk(t), startHooks(t)
	box := d.withSandbox(h.settings + "[schedule]\ncron = '@every 1s'\n")
	s := d.serveAPI()
	s.expect(201, "/orders", orders("A"))
	log, err := os.Create(d.path("daemon.log"))
	check(t, err)
	daemon := d.process(log, "daemon")
	check(t, daemon.Start())
	d.eventually("a run ends", func() bool { return strings.Contains(d.read(log.Name()), "run finished") })
	check(t, os.Rename(d.path("ledger.db"), d.path("moved.db")))
	s.expect(503, "/orders", orders("A"))
	d.eventually("both have alerted", func() bool {
		return h.has("reconciler: the ledger") && h.has("the run failed.\n• the ledger "+d.path("ledger.db")+" is gone")
	})
	check(t, errors.Join(daemon.Process.Signal(syscall.SIGTERM), daemon.Wait(), log.Close()))
	if _, err := os.Stat(d.path("ledger.db")); err == nil {
		t.Error("a new ledger was made")
	}
	d.run(0, "run") // By hand, that starts afresh. The server must not take the result for its own.
	if s.expect(503, "/orders", orders("A")); box.API.Arrived() != 1 {
		t.Errorf("Freebit got %d orders", box.API.Arrived())
	}
}

func TestAnOrderInFlightDuringARestoreIsNotToBeSentAgain(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.withAPI("30s", func(_ int, w http.ResponseWriter, r *http.Request) {
		if r := d.try("", "restore", d.path("backup.db")); r.code != 0 {
			t.Error(r.all())
		}
		accept(w, r)
	})
	s := d.serveAPI()
	d.run(0, "backup", d.path("backup.db"))
	s.expect(500, "/orders", orders("A"), "Do not send it again")
	d.has(d.run(2, "restore", "--finish").stderr, "lacks 1 order that was sent: A")
	d.run(0, "restore", "--finish", "--discard")
	d.expectStates("A unknown")
	said := d.pipe(orders("B"), 1, "submit", "esim").all()
	d.has(said, "Do not send it again")
	d.lacks(said, "Run the same command again", "Try again")
}

func TestALedgerServesOneOEMAccount(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	freebit := d.withAPI("30s", func(_ int, w http.ResponseWriter, r *http.Request) { accept(w, r) })
	d.pipe(orders("A"), 0, "submit", "esim")
	d.write("reconciler.toml", regexp.MustCompile(`oem_id = .*`).ReplaceAllString(d.read(d.path("reconciler.toml")),
		"oem_id = 'other'"))
	d.has(d.pipe(orders("B"), 2, "submit", "esim").stderr, `"other"`, "its own ledger")
	d.has(d.run(1, "check").stdout, "its own ledger")
	d.pipe(orders("C"), 0, "submit", "esim", "--force")
	d.pipe(orders("D"), 0, "submit", "esim")
	freebit.expectOrders(t, "A C D")
}

func TestTheLogHasTheRealLoginAndClockBesideWhatWasClaimed(t *testing.T) {
	t.Parallel()
	d := newTeamDesk(t)
	d.env["USER"] = "nobody-in-particular"
	me, err := user.Current()
	check(t, err)
	d.run(0, "settle", "A-2", "A-3", "--as", "failed", "--note", "by mail", "--by", "the boss", "--now", "2026-04-09")
	s := d.serve("serve").loggedIn()
	s.page(200, "/settle", "entry=1&back=/orders/A-2")
	got := d.reported("activity", "id", "verb", "refs", "by", "at", "login", "undoneBy")
	want := []string{
		"1|settle|A-2 A-3|the boss|2026-04-09 00:00:00|" + me.Username +
			"|2", "2|settle|A-2 A-3|sato|2026-04-10 09:00:00|sato|",
	}
	if inSQL := d.shell(`SELECT id, verb, refs, by, at, login, undone_by FROM v_activity`); !slices.Equal(got, want) ||
		!slices.Equal(inSQL, want) {
		t.Errorf("the report has %q, and the view %q", got, inSQL)
	}
	d.has(d.reported("activity", "recordedAt")[0], time.Now().In(reconciler.Japan).Format("2006-01"))
	d.has(s.stop(), "user=sato orders=[2]")
}

func TestAnExportedRulingDoesNotOverruleAFileThatCameAfterIt(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-02T09:00")
	d.pipe(manyOrders(1, "", "N"), 0, "import", "-")
	d.run(0, "backup", d.path("backup.db"))
	d.run(0, "settle", "R0", "--as", "completed", "--note", "by mail")
	export := d.write("requests.json", d.run(0, "report", "requests", "--format", "json").stdout)

	d.at("2026-04-05T09:00").run(0, "restore", d.path("backup.db"))
	file, written := d.write("a.csv", "EID,result\n"+synthetic.EID(3, 0)+",NG\n"), time.Date(2026, 4, 4, 2, 0, 0, 0,
		reconciler.Japan)
	check(t, os.Chtimes(file, written, written))
	d.run(0, "backfill", file)
	d.run(0, "settle", "--from", export)
	d.expectStates("R0 disputed")
}

func TestARestoreToBeRidOfAFileCorrectsTheShop(t *testing.T) {
	t.Parallel()
	d, shopSystem := newDesk(t).at("2026-04-10T09:00"), startCRM(t)
	d.env["RECONCILER_EVENTS_SECRET"] = eventsSecret
	d.withSandbox("[events]\nurl = '" + shopSystem.url + "'\n")
	d.run(0, "run")
	d.pipe(manyOrders(1, "", "N"), 0, "import", "-")
	d.run(0, "backup", d.path("backup.db"))
	d.run(0, "backfill", d.write("wrong.csv", "EID,result\n"+synthetic.EID(3, 0)+",OK\n"))
	d.run(0, "events", "--push")
	shopSystem.expect(t, "R0 order.completed")
	shopSystem.forget()
	d.run(0, "restore", d.path("backup.db"))
	d.run(2, "restore", "--finish")
	d.run(0, "restore", "--finish", "--discard")
	d.run(0, "events", "--push")
	shopSystem.expect(t, "R0 order.pending")
}

func TestAnAcceptedRowIsALaterAttemptOfARefusedRefWhateverItsTimeOrEID(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-10T09:00")
	const header = "ref,eid,submittedAt,resultCode\n"
	d.pipe(header+"A,"+goneEID+",2026-04-09,284\nB,"+keptEID+",2026-04-09,unsent\n", 0, "import", "-")
	for range 2 {
		d.pipe(header+"A,"+goneEID+",2026-04-09,100\nB,"+synthetic.EID(1, 1)+",2026-04-09,100\n", 0, "import", "-")
		d.expectStates("A pending, B pending")
	}
}

// Each page of the replaced ledger is zeroed in turn, and then the file is cut short.
func TestACatchUpCopiesWhatItCanOfADamagedLedgerAndSaysWhatItCannot(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	d := newDesk(t).at("2026-04-10T09:00")
	d.pipe(manyOrders(1, "", "N"), 0, "import", "-")
	d.run(0, "backup", d.path("backup.db"))
	d.pipe(twoCustomers, 0, "import", "-")
	d.run(0, "backfill", d.write("a.csv", resultsHeader+goneRow), d.write("b.csv", resultsHeader+keptRow))
	d.run(0, "settle", "R0", "--as", "failed", "--note", "by mail")
	d.run(0, "erase", "A", "--note", "asked", "--yes")
	sound, want := d.read(d.path("ledger.db")), d.run(0, "report", "requests", "--format", "json").stdout
	const page = 8192
	whole := 0
	for at := page; at <= len(sound); at += page {
		damaged := sound[:at] + strings.Repeat("\x00", page) + sound[min(at+page, len(sound)):]
		if at == len(sound) {
			damaged = sound[:at-3*page]
		}
		d.restore(damaged)
		d.run(0, "restore", d.path("backup.db"))
		r := d.try("", "restore", "--catch-up")
		switch got := d.run(0, "report", "requests", "--format", "json").stdout; {
		case r.code == 0 && got == want:
			whole++
		case r.code != 1 || !strings.Contains(r.stderr, "replaced ledger") ||
			!strings.Contains(r.stdout, "reconciler import"):
			t.Errorf("page %d: exit code %d: %s", at/page+1, r.code, r.all())
		}
		d.run(0, "restore", "--finish", "--discard")
		d.run(0, "check")
	}
	if pages := len(sound) / page; whole < pages*2/3 || whole == pages {
		t.Errorf("%d of %d ledgers were copied whole", whole, pages)
	}
}

// A call that is under way keeps the old ledger and its WAL open, as a slow Freebit does.
func TestAKilledRestoreOrCatchUpLeavesOneWholeLedgerWhileServeRuns(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	d := newDesk(t)
	arrived, release := make(chan struct{}), make(chan struct{})
	var slow atomic.Bool
	d.withAPI("120s", func(_ int, w http.ResponseWriter, r *http.Request) {
		if slow.CompareAndSwap(true, false) {
			arrived <- struct{}{}
			<-release
		}
		accept(w, r)
	})
	s := d.serveAPI()
	d.run(0, "backup", d.path("backup.db"))
	requests, files := d.withHistory(*crashRequests/10, 3)
	d.run(0, "import", requests)
	d.run(0, "backfill", files)
	restore := []string{"restore", d.path("backup.db")}
	steps, took := [][]string{restore, {"restore", "--catch-up"}, {"restore", "--finish"}}, []time.Duration{}
	for _, args := range steps {
		began := time.Now()
		check(t, d.process(nil, args...).Run())
		took = append(took, time.Since(began))
	}
	for i := range 4**kills + 3 {
		ref := fmt.Sprint("K", i)
		onItsOwnEID := strings.Replace(orders(ref), synthetic.EID(1, 'K'), synthetic.EID(7, uint64(i)), 1)
		var calling sync.WaitGroup
		slow.Store(true)
		calling.Go(func() { s.call("/orders", onItsOwnEID) })
		<-arrived
		before := len(d.items("requests"))
		if n := i - 4**kills; n >= 0 {
			d.leaveASwapCutShort(restore, n)
		} else if part := time.Duration(i/2 + 1); i%2 == 0 {
			d.killAfter(took[0]*part/time.Duration(2**kills), restore)
		} else {
			d.run(0, restore...)
			s.expect(503, "/orders/"+ref, "") // A new call sees the new ledger, though an old one is still under way.
			d.killAfter(took[1]*part/time.Duration(2**kills), steps[1])
		}
		release <- struct{}{}
		calling.Wait()
		for _, args := range steps {
			d.run(0, args...)
		}
		d.run(0, "check", "--config", d.write("plain.toml", ""))
		if s.expect(200, "/orders/"+ref, ""); len(d.items("requests")) != before {
			t.Fatalf("kill %d: there are %d orders, and there were %d", i, len(d.items("requests")), before)
		}
	}
}

// leaveASwapCutShort makes the files look as a kill leaves them, after so many of a restore's last three steps.
// A timed kill would hardly ever land there.
func (d *desk) leaveASwapCutShort(restore []string, steps int) {
	ledger := d.path("ledger.db")
	for _, ending := range []string{"", "-wal", "-shm"} {
		check(d, os.Link(ledger+ending, d.path("old"+ending)))
	}
	d.run(0, restore...)
	check(d, os.Rename(ledger, ledger+".restored"))
	for i, ending := range []string{"", "-shm", "-wal"} {
		if check(d, os.Rename(d.path("old"+ending), ledger+ending)); i+steps > 2 {
			check(d, os.Remove(ledger+ending))
		}
	}
}
