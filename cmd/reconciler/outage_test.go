//go:build unix

package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"reconciler"
	"reconciler/internal/freebit"
	"reconciler/internal/ledger"
	"reconciler/internal/sim/synthetic"
)

// These tests have something beside the product that is slow or down: Freebit, the shop, the ledger or a reader.

func TestBehindAMaintenancePageTheAPIStopsSendingAndStartsAgainByItself(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	d, h := newDesk(t), startHooks(t)
	freebit := d.withAPI("1m", func(nth int, w http.ResponseWriter, r *http.Request) {
		if nth <= 3 {
			reply(w, 503, "<html>メンテナンス中</html>")
		} else {
			accept(w, r)
		}
	})
	d.addSettings("\n" + h.settings)
	s := d.serveAPI()
	for _, ref := range []string{"A", "B", "C"} {
		s.expect(201, "/orders", orders(ref), `"state":"unknown"`)
	}
	s.expect(503, "/orders", orders("D"), "problem:freebit-down", "safe to post it again")
	s.expect(404, "/orders/D", "")
	s.expect(200, "/orders", orders("A"), `"state":"unknown"`) // A repeat needs no Freebit.
	d.eventually("the outage is announced", func() bool { return h.has("refused with 503") })
	d.eventually("an order is let through", func() bool {
		status, _ := s.call("/orders", orders("D"))
		return status == 201
	})
	s.expect(201, "/orders", orders("E"), `"state":"pending"`)
	d.eventually("its end is announced", func() bool { return h.has("answers again") })
	freebit.expectOrders(t, "A B C D E")
}

func TestInABurstAnOutageCostsOnlyTheOrdersThatHaveLeft(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.withAPI("1m", func(_ int, w http.ResponseWriter, _ *http.Request) {
		reply(w, 503, "<html>メンテナンス中</html>")
	})
	s := d.serveAPI()
	var all sync.WaitGroup
	for n := range 200 {
		all.Go(func() {
			s.call("/orders", fmt.Sprintf(`{"op":"contract-line","ref":"%d","account":"090%08[1]d","contractLine":"5G"}`, n))
		})
	}
	all.Wait()
	const inFlight = 64
	unknown := len(d.items("requests"))
	if t.Log(unknown, "are unknown"); unknown < freebit.FailuresInARow || unknown >= inFlight+freebit.FailuresInARow {
		t.Errorf("%d orders left", unknown)
	}
}

func TestAnAnswerWaitsForALockedLedgerHoweverLongThatTakes(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	d := newDesk(t)
	d.pipe("ref,submittedAt\n", 0, "import", "-")
	other := d.openWithSQLite()
	d.withAPI("1m", func(_ int, w http.ResponseWriter, r *http.Request) {
		if _, err := other.Exec("BEGIN IMMEDIATE"); err != nil {
			t.Error(err)
		}
		accept(w, r)
	})
	log, err := os.Create(d.path("submit.log"))
	check(t, err)
	submit := d.process(log, "submit", "esim")
	submit.Stdin = strings.NewReader(orders("A"))
	check(t, submit.Start())
	d.eventually("it says that it waits", func() bool { return d.read(log.Name()) != "" })
	_, err = other.Exec("ROLLBACK")
	check(t, errors.Join(err, submit.Wait(), other.Close(), log.Close()))
	d.has(d.read(log.Name()), "its answer waits for the ledger")
	d.expectStates("A pending")
}

func TestTheNightsRunWaitsForAnotherJob(t *testing.T) {
	t.Parallel()
	for _, command := range [][]string{{"daemon"}, {"run", "--wait"}} {
		d := newDesk(t)
		d.withSandbox("[schedule]\ncron = '0 3 29 2 *'") // Only a missed run can happen now.
		d.run(0, "run", "--now", "2019-01-01")
		d.write("outbox/a.csv", d.read(testdata("csv", "ESIM_20260409.csv")))
		l, err := ledger.OpenOrCreate(t.Context(), d.path("ledger.db"), func(reconciler.Text) {})
		check(t, err)
		unlock, err := l.LockJob(t.Context())
		check(t, err)
		log, err := os.Create(d.path("log"))
		check(t, err)
		process := d.process(log, command...)
		check(t, process.Start())
		d.eventually("it waits", func() bool { return strings.Contains(d.read(log.Name()), "This run waits for it") })
		unlock()
		d.eventually("it runs", func() bool { return strings.Contains(d.run(0, "report", "files").stdout, "a.csv") })
		_, _ = process.Process.Signal(syscall.SIGTERM), process.Wait() // The run may have ended by itself.
		check(t, errors.Join(l.Close(), log.Close()))
	}
}

// manyOrders is an import of orders that differ only in their ref and EID.
func manyOrders(count int, account, addKind string) string {
	var text strings.Builder
	text.WriteString("ref,eid,account,addKind,submittedAt\n")
	for i := range count {
		fmt.Fprintf(&text, "R%d,%s,%s,%s,2026-04-01\n", i, synthetic.EID(3, uint64(i)), account, addKind)
	}
	return text.String()
}

func TestAReportInAPagerHoldsNoSnapshot(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.pipe(manyOrders(3000, "", "N"), 0, "import", "-")
	report := d.process(io.Discard, "report", "requests", "--format", "json")
	report.Stdout = nil
	pager, err := report.StdoutPipe()
	check(t, errors.Join(err, report.Start()))
	_, err = pager.Read(make([]byte, 1)) // And then nobody turns the page.
	check(t, err)
	d.run(0, "settle", "R1", "--as", "cancelled", "--note", "by mail")
	var busy, pages, moved int
	raw := d.openWithSQLite()
	check(t, errors.Join(raw.QueryRow("PRAGMA wal_checkpoint(TRUNCATE)").Scan(&busy, &pages, &moved), raw.Close()))
	if busy != 0 {
		t.Error("the WAL cannot be emptied while the pager waits")
	}
	rest, err := io.ReadAll(pager)
	check(t, errors.Join(err, report.Wait()))
	d.has(string(rest), `"R2999"`)
}

func TestOrdersAtOnceLogNoErrorAndLeaveNoBatchFile(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.withAPI("1m", func(_ int, w http.ResponseWriter, r *http.Request) { accept(w, r) })
	d.pipe(orders("0"), 0, "submit", "esim")
	d.write("ledger.db.batch-OFAKILLED1", "")
	s := d.serveAPI()
	var callers sync.WaitGroup
	for ref := 'A'; ref <= 'Z'; ref++ {
		callers.Go(func() { s.expect(201, "/orders", orders(string(ref))) })
	}
	callers.Wait()
	d.lacks(s.stop(), "ERROR")
	if left, _ := filepath.Glob(d.path("*.batch-*")); len(left) > 0 {
		t.Errorf("%v are left", left)
	}
}

// withReceiver gives the desk one stuck order and one that a file completes, so that a run has an alert and an event.
func (d *desk) withReceiver(h *hooks, receive http.HandlerFunc) {
	shop := httptest.NewServer(receive)
	d.Cleanup(shop.Close)
	d.env["RECONCILER_EVENTS_SECRET"] = eventsSecret
	d.at("2026-04-10T09:00").withSandbox(h.settings + "[events]\nurl = '" + shop.URL + "'\n")
	d.pipe(manyOrders(2, "", "N"), 0, "import", "-")
	d.write("outbox/a.csv", "EID,result\n"+synthetic.EID(3, 0)+",OK\n")
}

func TestASlowShopHoldsUpNeitherTheAlertNorTheNextRun(t *testing.T) {
	t.Parallel()
	d, h := newDesk(t), startHooks(t)
	var alerted atomic.Bool
	var calls atomic.Int32
	var next atomic.Pointer[result]
	d.withReceiver(h, func(http.ResponseWriter, *http.Request) {
		alerted.Store(h.has("R1"))
		next.Store(new(d.try("", "run")))
		calls.Add(1)
		if !testing.Short() {
			time.Sleep(11 * time.Second) // Longer than a chat service is given.
		}
	})
	d.run(0, "run")
	if !alerted.Load() || next.Load().code != 0 || calls.Load() != 1 {
		t.Errorf("the event came %d times: alerted %v, and the next run said %+v", calls.Load(), alerted.Load(), next.Load())
	}
}

func TestAReceiverThatIsGoneGetsNothingUntilAnOperatorPushes(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	var calls atomic.Int32
	d.withReceiver(startHooks(t), func(w http.ResponseWriter, _ *http.Request) {
		if calls.Add(1) == 1 {
			w.WriteHeader(http.StatusGone)
		}
	})
	d.has(d.run(1, "run").stderr, "wants no more events")
	d.has(d.run(0, "run").stderr+d.run(1, "check").stdout, "no event is pushed", "FAIL  events")
	if calls.Load() != 1 {
		t.Errorf("%d calls after a 410", calls.Load())
	}
	d.run(0, "events", "--push")
	d.lacks(d.run(0, "run").stderr, "410")
	if calls.Load() != 2 {
		t.Errorf("%d calls in all", calls.Load())
	}
}

func TestDuringARotationEitherSecretVerifiesAndAShortOneOnlyWarns(t *testing.T) {
	t.Parallel()
	const short = "whsec_c3ludGhldGljLXNlY3JldA=="
	d := newDesk(t)
	var verified atomic.Int32
	d.withReceiver(startHooks(t), func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		for _, secret := range []string{short, eventsSecret} {
			if verifier, err := standardwebhooks.NewWebhook(secret); err == nil && verifier.Verify(body, r.Header) == nil {
				verified.Add(1)
			}
		}
	})
	d.env["RECONCILER_EVENTS_SECRET"] = eventsSecret + " " + short
	d.has(d.run(0, "run").stderr, "has 16 bytes")
	if verified.Load() != 2 {
		t.Errorf("%d of the two secrets verify", verified.Load())
	}
}

func TestCheckFailsOnAnUnknownHeartbeatAndOnAScheduleWithoutAPause(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	beats := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		reply(w, 200, "OK (not found)")
	}))
	t.Cleanup(beats.Close)
	box := d.withSandbox("[alert]\nheartbeat_url = '" + beats.URL + "'")
	d.has(d.run(2, "check", "--alert").stdout, "FAIL  ping", "knows no check")
	d.write("reconciler.toml", box.Settings()+"[schedule]\ncron = '@every 0s'")
	if r := d.try("", "check"); r.code == 0 || !strings.Contains(r.all(), "schedule.cron") {
		t.Errorf("@every 0s: %+v", r)
	}
}
