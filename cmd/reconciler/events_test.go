//go:build unix

package main

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"reconciler/internal/report"
	"reconciler/internal/sim/synthetic"
)

const eventsSecret = "whsec_c3ludGhldGljLXNlY3JldC1mb3ItdGVzdHM="

// crm takes the events that Standard Webhooks' own library accepts.
type crm struct {
	url      string
	mu       sync.Mutex
	got      []string
	refusing func() bool
}

func startCRM(t *testing.T) *crm {
	c := &crm{refusing: func() bool { return false }}
	verifier, err := standardwebhooks.NewWebhook(eventsSecret)
	check(t, err)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c.mu.Lock()
		defer c.mu.Unlock()
		body, _ := io.ReadAll(r.Body)
		var e report.EventJSON
		if verifier.Verify(body, r.Header) != nil || json.Unmarshal(body, &e) != nil || c.refusing() {
			w.WriteHeader(http.StatusBadGateway)
		} else if c.got = append(c.got, e.Data.Ref+" "+e.Type); e.Data.Activated != nil {
			c.got[len(c.got)-1] += strings.TrimSuffix(" "+e.Data.Activated.Account, " ")
		}
	}))
	t.Cleanup(server.Close)
	c.url = server.URL + "/" + hookSecret
	return c
}

func (c *crm) refuseWhile(refusing func() bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.refusing = refusing
}

func (c *crm) expect(t *testing.T, want string) {
	t.Helper()
	c.mu.Lock()
	defer c.mu.Unlock()
	if got := strings.Join(c.got, ", "); got != want {
		t.Errorf("the receiver got %q, want %q", got, want)
	}
	c.got = nil
}

func TestThePushStartsAtThePresentAndSendsOnlyWhatIsStillTrue(t *testing.T) {
	t.Parallel()
	d, c, h := newDesk(t).at("2026-04-10T09:00"), startCRM(t), startHooks(t)
	d.env["RECONCILER_EVENTS_SECRET"] = eventsSecret
	d.withSandbox(h.settings + "[events]\nurl = '" + c.url + "'\n")
	a, b := synthetic.EID(7, 1), synthetic.EID(7, 2)
	d.pipe("ref,eid,submittedAt\nA,"+a+",2026-04-10\nB,"+b+",2026-04-10\n", 0, "import", "-")
	d.write("outbox/a.csv", "EID,account,result\n"+a+",07000000001,OK\n")
	d.run(0, "run")
	c.expect(t, "A order.completed 07000000001")

	d.run(0, "settle", "B", "--as", "completed", "--account", "070-0000-0002", "--note", "by mail")
	c.refuseWhile(func() bool { return true })
	said := d.run(1, "run").all() + h.expect(t, 1, goodRun+failedRun)
	d.has(said+d.run(0, "check").stdout+d.read(d.path("metrics.prom")), "did not take", "1 event behind",
		"unpushed_events 1")
	d.lacks(said, hookSecret, eventsSecret)

	// B's completion is taken back between two tries.
	c.refuseWhile(func() bool {
		c.refusing = func() bool { return false }
		return d.try("", "settle", "B", "--as", "cancelled", "--note", "a slip").code == 0
	})
	d.run(0, "events", "--push")
	c.expect(t, "B order.cancelled")
	d.run(0, "replay")
	d.run(0, "void", "request", "B", "--note", "a test order")
	d.run(0, "events", "--push", "--after", "0")
	c.expect(t, "A order.completed 07000000001, B order.void")
}

func TestTheUpgradeGivesEachOrderOneEvent(t *testing.T) {
	t.Parallel()
	d := newDesk(t).withLedger("format-2")
	if events, orders := strings.Count(d.run(0, "events").stdout, "order."), len(d.items("requests")); events < orders ||
		orders == 0 {
		t.Errorf("%d events for %d orders", events, orders)
	}
}

func TestTheIntegrationGuideLeadsToACompletedEvent(t *testing.T) {
	t.Parallel()
	d, c := newDesk(t), startCRM(t)
	needTool(t, "curl")
	guide := regexp.MustCompile("(?s)```sh\n(.*?)```").FindStringSubmatch(
		d.read(filepath.Join(projectRoot, "docs", "integrating.md")))[1]
	free := httptest.NewServer(nil)
	free.Close()
	guide = strings.NewReplacer("http://127.0.0.1:9000/events", c.url, "127.0.0.1:8417", free.Listener.Addr().String(),
		"whsec_$(openssl rand -base64 32)", eventsSecret).Replace(guide)
	shell := exec.CommandContext(t.Context(), "bash", "-ec", "trap 'kill $(jobs -p); wait' EXIT\n"+guide)
	shell.Dir, shell.Env = d.dir, []string{"PATH=" + os.Getenv("PATH")}
	said, err := shell.CombinedOutput()
	if d.has(string(said), `"type":"order.completed"`); err != nil {
		t.Fatal(err)
	}
	c.expect(t, "A-1 order.completed 08000000001")
}

func (c *crm) forget() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.got = nil
}
