package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"reconciler/internal/config"

	"reconciler/internal/sim/sandbox"
	"reconciler/internal/sim/synthetic"
)

const authKey = "AuthKey0fTheServer"

// fakeAPI is a plain HTTP server that notes which orders it got, by their deliveryCode.
type fakeAPI struct {
	*httptest.Server
	refuseLogin atomic.Bool
	logins      atomic.Int32
	mu          sync.Mutex
	orders      []string
}

func accept(w http.ResponseWriter, _ *http.Request) { reply(w, 200, `{"resultCode":100}`) }

func reply(w http.ResponseWriter, status int, body string) {
	w.WriteHeader(status)
	_, _ = io.WriteString(w, body)
}

func (d *desk) withAPI(timeout string, handle func(nth int, w http.ResponseWriter, r *http.Request)) *fakeAPI {
	a := &fakeAPI{}
	a.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body := r.PostFormValue("json")
		if r.URL.Path == config.DefaultLoginPath {
			a.logins.Add(1)
			reply(w, 200, fmt.Sprintf(`{"resultCode":%d,"authKey":%q,"status":{"message":%q}}`,
				map[bool]int{false: 100, true: 205}[a.refuseLogin.Load()], authKey, body))
			return
		}
		var order struct{ DeliveryCode string }
		_ = json.Unmarshal([]byte(body), &order)
		a.mu.Lock()
		a.orders = append(a.orders, order.DeliveryCode)
		nth := len(a.orders)
		a.mu.Unlock()
		handle(nth, w, r)
	}))
	d.Cleanup(a.Close)
	d.write("reconciler.toml", fmt.Sprintf("[api]\nurl = %q\noem_id = 'oem'\ntimeout = %q", a.URL, timeout))
	return a
}

func (a *fakeAPI) expectOrders(t *testing.T, want string) {
	t.Helper()
	a.mu.Lock()
	defer a.mu.Unlock()
	if got := strings.Join(a.orders, " "); got != want {
		t.Errorf("the server got %q, want %q", got, want)
	}
}

// orders makes a batch in which each ref has its own EID, and travels as the deliveryCode.
func orders(refs ...string) (batch string) {
	for _, ref := range refs {
		batch += fmt.Sprintf(
			`{"ref":%q,"deliveryCode":%[1]q,"eid":%q,"addKind":"N","simKind":"E0","createType":"new","planCode":"P"}`+"\n", ref,
			synthetic.EID(1, uint64(ref[0])))
	}
	return batch
}

func hijacking(raw string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
			_, _ = io.WriteString(conn, raw)
			_ = conn.Close()
		}
	}
}

func TestAnOrderThatMayHaveArrivedIsUnknownAndNeverSentAgain(t *testing.T) {
	t.Parallel()
	for name, fault := range map[string]http.HandlerFunc{
		"time-out":          func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
		"cut connection":    hijacking(""),
		"cut answer":        hijacking("HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n{\"resultCode\":100}"),
		"5xx page":          func(w http.ResponseWriter, _ *http.Request) { reply(w, 503, "<html>busy</html>") },
		"code 900":          func(w http.ResponseWriter, _ *http.Request) { reply(w, 500, `{"resultCode":"900"}`) },
		"unreadable answer": func(w http.ResponseWriter, _ *http.Request) { reply(w, 200, "OK") },
		"redirect": func(w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, "/again", http.StatusTemporaryRedirect)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := newDesk(t)
			server := d.withAPI("3s", func(nth int, w http.ResponseWriter, r *http.Request) {
				map[bool]http.HandlerFunc{true: fault, false: accept}[nth == 2](w, r)
			})
			d.has(d.pipe(orders("A", "B", "C"), 1, "submit", "esim").all(), "Do not resend")
			d.pipe(orders("A", "B", "C"), 0, "submit", "esim", "--force")
			server.expectOrders(t, "A B C")
			d.expectStates("A pending, B unknown, C pending")
			if server.logins.Load() != 1 {
				t.Errorf("%d logins, want 1", server.logins.Load())
			}
			d.run(0, "backfill", d.write("a.csv", "EID,result\n"+synthetic.EID(1, 'B')+",OK\n"))
			d.expectStates("A pending, B completed, C pending")
		})
	}
}

func TestAKillInMidRequestLeavesTheOrderInTheLedger(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	arrived := make(chan struct{})
	server := d.withAPI("1m", func(nth int, w http.ResponseWriter, r *http.Request) {
		if nth != 2 {
			accept(w, r)
			return
		}
		close(arrived)
		<-r.Context().Done()
	})
	batch := d.write("batch.jsonl", orders("A", "B", "C"))
	victim := d.process(nil, "submit", "esim", batch)
	check(t, victim.Start())
	<-arrived
	check(t, victim.Process.Kill())
	_ = victim.Wait()
	d.expectStates("C unsent, A pending, B unknown")
	d.run(0, "submit", "esim", batch)
	d.expectStates("A pending, B unknown, C pending")
	server.expectOrders(t, "A B C")
}

func TestABatchStopsWhenTheServerKeepsFailingAndSaysWhatIsLeft(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	server := d.withAPI("1m", func(nth int, w http.ResponseWriter, r *http.Request) {
		map[bool]http.HandlerFunc{true: hijacking(""), false: accept}[nth <= 3](w, r)
	})
	batch := orders("A", "B", "C", "D", "E")
	server.refuseLogin.Store(true)
	d.has(d.pipe(batch, 1, "submit", "esim").stderr, "refused the login", "5 of 5 orders are left")
	d.expectStates("B unsent, C unsent, D unsent, E unsent, A unsent")
	server.refuseLogin.Store(false)
	d.has(d.pipe(batch, 1, "submit", "esim").stderr, "failed 3 times in a row", "2 of 5 orders are left", "line 4 D")
	d.pipe(batch, 0, "submit", "esim")
	d.expectStates("A unknown, B unknown, C unknown, D pending, E pending")
	server.expectOrders(t, "A B C D E")
}

func TestAnOrderThatCouldDoubleAnotherStopsTheWholeBatch(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	server := d.withAPI("1m", func(_ int, w http.ResponseWriter, r *http.Request) { accept(w, r) })
	d.pipe(orders("A1"), 0, "submit", "esim")
	d.has(d.pipe(orders("B", "A2"), 2, "submit", "esim").stderr, "line 2", `"A1"`, "--force")
	d.has(d.pipe(orders("C1", "C2"), 2, "submit", "esim").stderr, "is also on")
	d.has(d.pipe(strings.Replace(orders("A1"), `"P"`, `"Q"`, 1), 2, "submit", "esim", "--force").stderr, "other values")
	d.pipe(orders("A2"), 0, "submit", "esim", "--force")
	server.expectOrders(t, "A1 A2")
}

func TestOfProcessesThatRaceOnlyOneSends(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		refs  []string
		codes []int
	}{
		"for one EID":  {[]string{"A1", "A2", "A3", "A4"}, []int{0, 2, 2, 2}},
		"with one ref": {[]string{"A", "A", "A", "A"}, []int{0, 0, 0, 0}},
	} {
		d := newDesk(t)
		server := d.withAPI("1m", func(_ int, w http.ResponseWriter, r *http.Request) { accept(w, r) })
		var racers []*exec.Cmd
		for _, ref := range c.refs {
			racer := d.process(nil, "submit", "esim")
			racer.Stdin = strings.NewReader(orders(ref))
			check(t, racer.Start())
			racers = append(racers, racer)
		}
		var codes []int
		for _, racer := range racers {
			_ = racer.Wait()
			codes = append(codes, racer.ProcessState.ExitCode())
		}
		recorded := d.items("requests")
		if slices.Sort(codes); !slices.Equal(codes, c.codes) || len(recorded) != 1 {
			t.Fatalf("%s: exit codes %v, and the ledger has %v", name, codes, recorded)
		}
		server.expectOrders(t, recorded[0].Ref)
	}
}

func TestNoSecretReachesTheLedgerOrAnyOutputEvenIfTheServerEchoesIt(t *testing.T) {
	t.Parallel()
	const holder = `"lastnameKanji":"髙橋","firstnameKanji":"花子","lastnameZenKana":"タカハシ","firstnameZenKana":"ハナコ",` +
		`"gender":"W","birthday":"19850412"`
	secrets := []string{
		sandbox.OEMKey, authKey, "MasterPa55", "ServicePa55", "髙橋", "花子", "タカハシ", "ハナコ", "19850412",
		"1122334455",
	}
	bodies := map[string]string{
		"esim": `{"eid":"89049032000001000000000000000171","addKind":"M","account":"09000000001","simKind":"E0",` +
			`"createType":"new","planCode":"P",` +
			`"masterAccount":"m@example.jp","masterPassword":"MasterPa55","mnp":{"reserveNumber":"1122334455",` + holder + `}}`,
		"voice-option": `{"account":"09000000001","userConfirmed":"10","identificationData":{` + holder + `}}`,
		"account": `{"createType":"new","requestDatas":[{"kind":"MAIL","account":"a@example.jp",` +
			`"password":"ServicePa55"}]}`,
	}
	d := newDesk(t)
	server := d.withAPI("1m", func(nth int, w http.ResponseWriter, r *http.Request) {
		echo := r.PostFormValue("json")
		switch nth % 5 {
		case 0, 1:
			reply(w, 200,
				fmt.Sprintf(
					`{"resultCode":%d,"status":{"message":%q},"responseDatas":[{"kind":%[2]q,"account":"ServicePa55","ipv4":%[2]q}]}`,
					100+nth%5*104, echo))
		case 2:
			reply(w, 500, echo)
		case 3:
			reply(w, 200, `{"resultCode":19850412}`)
		default:
			hijacking(echo+"\r\n\r\n")(w, r)
		}
	})
	var seen string
	for op, body := range bodies {
		for _, format := range []string{"table", "json"} {
			for range 5 {
				seen += d.try(body, "submit", op, "--force", "--format", format).all()
			}
		}
		seen += d.pipe(body, 0, "submit", op, "--dry-run", "--force").all()
		for _, secret := range secrets {
			seen += d.try(strings.Replace(body, secret, secret+" x", 1), "submit", op, "--dry-run", "--force").all()
			seen += d.try(strings.Replace(body, `"`+secret, secret, 1), "submit", op, "--dry-run", "--force").all()
		}
	}
	server.refuseLogin.Store(true)
	seen += d.pipe(bodies["esim"], 1, "submit", "esim", "--force").all() + d.run(1, "check").all()
	seen += d.everything() + d.run(0, "show", "09000000001").all() + d.run(0, "report", "--format", "html").all()
	d.has(seen, "unknown", "rejected", "unsent", "pending", "***")
	files, _ := filepath.Glob(d.path("ledger.db*"))
	for _, file := range files {
		seen += d.read(file)
	}
	d.has(seen, "SQLite format 3")
	d.lacks(seen, secrets...)
}

func TestTheSandboxAnswersEveryDocumentedExample(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	box := d.withSandbox("")
	examples := map[string]string{}
	for _, block := range strings.Split(d.read(filepath.Join(projectRoot, "docs", "submitting.md")),
		"\nreconciler submit ")[1:] {
		command, rest, _ := strings.Cut(block, "\n")
		if body, _, ok := strings.Cut(rest, "\nEOF\n"); ok && strings.HasSuffix(command, "<<'EOF'") {
			words := strings.Fields(command)
			examples[words[0]] = body
			if r := d.pipe(body, 0, append([]string{"submit"}, words[:len(words)-1]...)...); r.stderr != "" {
				t.Error(r.stderr)
			}
		}
	}
	d.expectStates("A-1 pending, A-2 completed, A-3 unconfirmed, A-4 unconfirmed, A-5 unconfirmed")
	d.has(d.pipe(examples["voice-option"], 0, "submit", "voice-option", "--force").stdout, "completed", "101")
	d.has(d.pipe(examples["contract-line"], 1, "submit", "contract-line", "--force").stdout, "rejected", "361")
	d.has(d.pipe(strings.Replace(examples["account"], "[", `[{"kind":"MVNO","account":"08099999999"},`, 1), 1, "submit",
		"account").stdout, "08099999999: 212", ": 208")
	d.has(d.pipe(`{"account":"1","contractLine":"3G"}`, 1, "submit", "contract-line", "--skip-validation").stdout, "360")
	d.has(d.run(0, "show", "08099999999").stdout, "212")

	d.write("reconciler.toml", strings.Replace(box.Settings(), "[api]", "[api]\ntimeout = '2s'", 1))
	for i, fault := range faults {
		box.API.SetFault(fault)
		d.has(d.pipe(orders(string(rune('X'+i))), 1, "submit", "esim").stdout, "unknown")
	}
	_, err := box.Publish()
	check(t, err)
	d.run(0, "run")
	if left := d.items("requests", "--state", "unknown,pending"); len(left) > 0 {
		t.Errorf("the file did not settle %v", left)
	}
}

func TestAnEmptyLedgerSendsNothingAndACancelledOrderIsCountedAsThat(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	freebit := d.withAPI("1m", func(_ int, w http.ResponseWriter, r *http.Request) { accept(w, r) })
	d.pipe(orders("A", "B"), 0, "submit", "esim")
	d.run(0, "settle", "A", "--as", "cancelled", "--note", "withdrawn")
	d.has(d.pipe(orders("A", "B"), 0, "submit", "esim").stderr, "1 cancelled")
	d.write("ledger.db", "")
	d.pipe(orders("A", "B"), 2, "submit", "esim")
	freebit.expectOrders(t, "A B")
}
