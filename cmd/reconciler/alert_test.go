package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"reconciler"

	"reconciler/internal/ledger"
	"reconciler/internal/sim/synthetic"
)

const hookSecret = "T0PSECRET"

// hooks is a webhook and a heartbeat on loopback.
type hooks struct {
	settings string
	down     atomic.Bool
	mu       sync.Mutex
	messages []string
	beats    string
}

func startHooks(t *testing.T) *hooks {
	h := &hooks{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h.mu.Lock()
		defer h.mu.Unlock()
		var message struct{ Text string }
		if beat, ok := strings.CutPrefix(r.URL.Path, "/ping/"+hookSecret); ok {
			h.beats += "[" + beat + "]"
		} else if h.down.Load() || json.NewDecoder(r.Body).Decode(&message) != nil {
			w.WriteHeader(http.StatusInternalServerError)
		} else {
			h.messages = append(h.messages, message.Text)
		}
	}))
	t.Cleanup(server.Close)
	h.settings = fmt.Sprintf(
		"[alert]\nwebhook_url = '%s/hook/%s'\nheartbeat_url = '%[1]s/ping/%[2]s'\nmetrics_file = 'metrics.prom'\n",
		server.URL, hookSecret)
	return h
}

// expect checks what has arrived since it was last called, and returns the messages.
func (h *hooks) expect(t *testing.T, messages int, beats string) string {
	t.Helper()
	h.mu.Lock()
	defer h.mu.Unlock()
	text := strings.Join(h.messages, "\n")
	if len(h.messages) != messages || h.beats != beats {
		t.Errorf("got %s and %q; want %s and %d messages", h.beats, h.messages, beats, messages)
	}
	h.messages, h.beats = nil, ""
	return text
}

const (
	goodRun   = "[/start][]"
	failedRun = "[/start][/fail]"
)

func TestAFindingIsAnnouncedOnceAndAgainOnlyIfDeliveryFailed(t *testing.T) {
	t.Parallel()
	d, h := newDesk(t).at("2026-04-08T12:00"), startHooks(t)
	d.withSandbox(h.settings)
	d.run(0, "import", testdata("csv", "requests.csv"))
	if said := d.run(0, "run", "--quiet").all(); said != "" {
		t.Errorf("a quiet night printed %q", said)
	}
	h.expect(t, 0, goodRun)

	d.write("outbox/a.csv", "EID,結果,メッセージ\n89049032000001000000000000000268,異常,<!channel> 090-1234-5678\n")
	d.has(d.run(0, "run", "--quiet").stdout, "1 new finding", "A-2")
	message := h.expect(t, 1, goodRun)
	d.has(message, "1 new finding", "A-2", "090-****-0002", "&lt;!channel&gt; 090-****-5678")
	d.lacks(message, "09000000002", "1234")
	if said := d.run(0, "replay", "--quiet").all() + d.run(0, "run", "--quiet").all(); said != "" {
		t.Errorf("the next night printed %q", said)
	}
	h.expect(t, 0, goodRun)

	h.down.Store(true)
	said := d.at("2026-04-08T16:00").run(1, "run", "--quiet").all()
	d.has(said, "A-4", "the webhook did not take the alert")
	d.lacks(said, hookSecret)
	h.expect(t, 0, failedRun)
	h.down.Store(false)
	d.lacks(d.run(0, "run", "--quiet").all(), "A-4")
	message = h.expect(t, 1, goodRun)
	d.has(message, "1 stuck", "A-4", "lapses by 2026-04-21")
	d.lacks(message, "A-2")
	d.run(3, "run", "--exit-code")
	h.expect(t, 0, goodRun)
	d.has(d.read(d.path("metrics.prom")), "reconciler_last_success_timestamp_seconds 1775631600\n",
		`reconciler_requests{state="pending"} 3`,
		`reconciler_open_findings{kind="stuck"} 1`, `reconciler_open_findings{kind="conflict"} 0`,
		"reconciler_oldest_pending_age_seconds 88200\n")
}

func TestARunWithTheServerDownAlertsAndStillJudgesAges(t *testing.T) {
	t.Parallel()
	d, h := newDesk(t).at("2026-04-08T16:00"), startHooks(t)
	check(t, d.withSandbox(h.settings).Close())
	d.run(0, "import", testdata("csv", "requests.csv"))
	if r := d.run(1, "run", "--quiet", "--lang", "ja"); strings.Count(r.stderr, "\n") != 1 {
		t.Errorf("want one line, got %q", r.stderr)
	}
	d.has(h.expect(t, 1, failedRun), "実行に失敗", "に接続できません", "滞留1件", "A-4")
	d.has(d.read(d.path("metrics.prom")), "reconciler_last_success_timestamp_seconds 0\n")

	check(t, os.WriteFile(d.path("ledger.db"), []byte("not a ledger"), 0o600))
	d.run(2, "run")
	d.has(h.expect(t, 1, "[/fail]"), "is not a ledger")
}

func TestARunThatCannotStartStillAlerts(t *testing.T) {
	t.Parallel()
	d, h := newDesk(t), startHooks(t)
	settings := d.withSandbox("").Settings() + h.settings
	for _, command := range []string{"run", "daemon"} {
		d.write("reconciler.toml", strings.Replace(settings, "[sftp]", "[sftp]\nkey_file = 'gone'", 1))
		d.run(2, command)
		d.has(h.expect(t, 1, "[/fail]"), "the run failed", "sftp.key_file")
		d.write("reconciler.toml", settings)
		d.run(1, command, "--db", d.path("no/such/folder.db"))
		d.has(h.expect(t, 1, "[/fail]"), "cannot create the ledger")
	}
	d.env["RECONCILER_WEBHOOK_URL"] = strings.Split(h.settings, "'")[1]
	d.write("reconciler.toml", "[broken")
	d.run(2, "run")
	d.has(h.expect(t, 1, ""), "reconciler.toml line 1")
}

func TestTenThousandFindingsMakeOneShortMessage(t *testing.T) {
	t.Parallel()
	d, h := newDesk(t), startHooks(t)
	d.withSandbox(h.settings)
	var file strings.Builder
	for i := range uint64(10_000) {
		file.WriteString(synthetic.EID(1, i) + ",OK\n")
	}
	printed := d.run(0, "backfill", d.write("a.csv", "EID,result\n"+file.String())).stdout
	if message := h.expect(t, 1, ""); !strings.Contains(message, "10,000 unexpected") || len(message) > 1500 ||
		len(printed) > 6000 {
		t.Errorf("%d bytes were printed, and the message is %q", len(printed), message)
	}
}

func TestASecondRunSaysSoAndRaisesNoAlarm(t *testing.T) {
	t.Parallel()
	d, h := newDesk(t), startHooks(t)
	d.withSandbox(h.settings)
	l, err := ledger.OpenOrCreate(t.Context(), d.path("ledger.db"), func(reconciler.Text) {})
	check(t, err)
	unlock, err := l.LockJob(t.Context())
	check(t, err)
	d.has(d.run(1, "run", "--quiet").stderr, "already running")
	h.expect(t, 0, "")
	unlock()
	check(t, l.Close())
	d.run(0, "run")
}

func TestCheckTriesEachPartAndChangesNothing(t *testing.T) {
	t.Parallel()
	d, h := newDesk(t), startHooks(t)
	box := d.withSandbox(h.settings)
	d.write("outbox/a.csv", d.read(testdata("csv", "ESIM_20260409.csv")))
	d.has(d.run(0, "check").stdout, "ok    settings", "ok    ledger", "ok    SFTP", "skip  layout", "ok    API")
	if _, err := os.Stat(d.path("ledger.db")); err == nil || box.SFTP.Downloads() > 0 {
		t.Error("it created the ledger, or downloaded a file")
	}
	d.has(d.run(0, "check", "--fetch").stdout, "ok    layout    a.csv: 4 rows, Windows-31J")
	check(t, os.Remove(d.path("outbox/a.csv"))) // As a server does that gives a file once.
	d.has(d.run(0, "run").stdout, "4 unexpected")
	h.expect(t, 1, goodRun)
	d.run(0, "import", testdata("csv", "requests.csv"))
	before := d.read(d.path("ledger.db"))
	d.write("outbox/a.csv", d.read(testdata("csv", "RESULT_20260409.csv")))
	d.env["RECONCILER_OEM_KEY"] = "wrong"
	d.has(d.run(1, "check").stdout, "ok    ledger", "FAIL  API", "api.oem_id")
	if h.expect(t, 0, ""); d.read(d.path("ledger.db")) != before {
		t.Error("it changed the ledger")
	}
	d.has(d.run(1, "check", "--fetch", "--alert").stdout, "FAIL  layout", "inspect --draft", "ok    alert", "HTTP 200")
	d.has(h.expect(t, 1, "[]"), "this is a test")
	d.write("reconciler.toml", strings.Replace(box.Settings(), "host_key", "# host_key", 1))
	d.has(d.run(1, "check").stdout, "FAIL  SFTP", box.SFTP.Fingerprint())
	d.has(d.run(2, "run").stderr, "sftp.host_key")
}

func TestCheckSuggestsTheDaysThatFilesShowToBeClosed(t *testing.T) {
	t.Parallel()
	d, s := newDesk(t).at("2026-05-21"), newSeason()
	box := d.withSandbox("")
	for day := range s.orders {
		s.deliver(d, day)
	}
	d.has(d.run(0, "check").stdout, "hint  calendar", `closed = ["sat", "sun", "holidays"]`)
	d.write("reconciler.toml", box.Settings()+"[calendar]\nclosed = ['sat', 'sun', 'holidays']")
	d.lacks(d.run(0, "check").stdout, "calendar")
}

func (h *hooks) has(part string) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return strings.Contains(strings.Join(h.messages, "\n"), part)
}
