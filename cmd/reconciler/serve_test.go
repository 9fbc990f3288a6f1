package main

import (
	"bufio"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"
	"golang.org/x/crypto/bcrypt"

	"reconciler/internal/sim/synthetic"
)

// served is a console in a process of its own.
type served struct {
	*desk
	url    *url.URL
	client *http.Client
	// stop ends it as systemd would, and returns its log.
	stop func() string
}

func (d *desk) serve(args ...string) *served {
	d.Helper()
	var log strings.Builder
	process := d.process(&log, args...)
	process.Stdout = nil
	stdout, err := process.StdoutPipe()
	check(d, errors.Join(err, process.Start()))
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	s := &served{desk: d, client: &http.Client{}, stop: sync.OnceValue(func() string {
		if err := errors.Join(process.Process.Signal(syscall.SIGTERM), process.Wait()); err != nil &&
			d.Context().Err() == nil {
			d.Errorf("it did not stop cleanly: %v\n%s", err, log.String())
		}
		return log.String()
	})}
	d.Cleanup(func() { s.stop() })
	if s.url, err = url.Parse(strings.TrimSpace(line)); err != nil || line == "" {
		d.Fatalf("the first line is %q: %s", line, s.stop())
	}
	s.client.Jar, err = cookiejar.New(nil)
	check(d, err)
	return s
}

const consolePassword = "correct-horse"

// newTeamDesk has four orders that wait, and the user sato.
func newTeamDesk(t *testing.T) *desk {
	d := newDesk(t).at("2026-04-10T09:00")
	hash, err := bcrypt.GenerateFromPassword([]byte(consolePassword), bcrypt.MinCost)
	check(t, err)
	d.write("users", "# The desk\r\nsato:"+strings.Replace(string(hash), "$2a$", "$2y$", 1)+"\r\n")
	d.write("reconciler.toml", "[web]\nlisten = '127.0.0.1:0'\nusers_file = 'users'\n")
	d.run(0, "import", testdata("csv", "requests.csv"))
	d.run(0, "backfill", d.write("a.csv", "EID,結果,メッセージ\n89049032000001000000000000000171,異常,<b>太字</b>\n"))
	return d
}

func (s *served) loggedIn() *served {
	s.url.User = url.UserPassword("sato", consolePassword)
	return s
}

// ask gets a page or, given a form, posts it. Headers come as a name and a value.
func (s *served) ask(status int, target, form string, headers ...string) (string, http.Header) {
	s.Helper()
	address, err := s.url.Parse(target)
	check(s, err)
	method := http.MethodGet
	if form != "" {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(s.Context(), method, address.String(), strings.NewReader(form))
	check(s, err)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	response, err := s.client.Do(request)
	check(s, err)
	body, err := io.ReadAll(response.Body)
	if check(s, errors.Join(err, response.Body.Close())); response.StatusCode != status {
		s.Fatalf("%s %s: %s, want %d\n%s", method, target, response.Status, status, body)
	}
	return string(body), response.Header
}

func (s *served) page(status int, target, form string, headers ...string) string {
	s.Helper()
	body, _ := s.ask(status, target, form, headers...)
	return body
}

func (s *served) expectEveryRouteToRefuse() {
	s.Helper()
	for _, target := range strings.Fields("/ /search?q=0004 /orders/1 /incidents/x /figures /inquiry /console.css /no") {
		s.lacks(s.page(401, target, ""), "A-")
	}
	s.page(401, "/resolve", "id=A-4&note=x")
	s.page(401, "/settle", "ref=A-4&as=completed&note=x")
	s.has(s.page(200, "/healthz", ""), "ok")
}

func TestTheTokenBecomesACookieAndNothingAnswersWithoutIt(t *testing.T) {
	t.Parallel()
	d := newTeamDesk(t)
	d.write("reconciler.toml", "")
	s := d.serve("serve", "--listen", "localhost:0")
	s.expectEveryRouteToRefuse()
	s.page(401, "/?token=WRONG", "")
	d.has(s.page(200, s.url.String(), ""), "A-4")
	_, header := s.ask(200, "/search?q=09000000004", "")
	d.has(header.Get("Content-Security-Policy")+header.Get("Cache-Control"), "default-src 'none'", "no-store")
	s.page(422, "/settle", "ref=09000000004&as=failed&note=x")
	log := s.stop()
	d.has(log, "GET /search", "a login failed")
	d.lacks(log, s.url.Query().Get("token"), "WRONG", "09000000004")
}

func TestOnlyUsersGetInAndOnlyFromTheConsolesOwnPages(t *testing.T) {
	t.Parallel()
	d := newTeamDesk(t)
	s := d.serve("serve")
	s.expectEveryRouteToRefuse()
	s.url.User = url.UserPassword("sato", "wrong-guess")
	s.page(401, "/", "")
	before := d.everything()
	s.loggedIn().page(403, "/settle", "ref=A-4&as=completed&note=x", "Origin", "https://elsewhere.example")
	s.page(403, "/resolve", "id=A-4&note=x", "Sec-Fetch-Site", "cross-site")
	s.page(400, "/settle", "ref=A-4&as=completed&note=+")
	s.page(400, "/settle", "ref=A-4&as=pending&note=x")
	s.page(413, "/settle", "ref=A-4&as=completed&note="+strings.Repeat("x", 1<<20))
	s.page(405, "/settle?ref=A-4&as=completed&note=x", "")
	if d.everything() != before {
		t.Error("a refused form changed the ledger")
	}
	d.write("users", strings.Replace(d.read(d.path("users")), "sato", "suzuki", 1))
	s.page(401, "/", "")
	d.lacks(s.stop(), consolePassword, "wrong-guess")
}

func TestTheConsoleRefusesToStartUnprotectedBeyondLoopback(t *testing.T) {
	t.Parallel()
	d := newTeamDesk(t)
	for _, settings := range []string{"", "users_file = 'users'", "behind_proxy = true"} {
		d.write("reconciler.toml", "[web]\n"+settings)
		for _, address := range []string{":0", "0.0.0.0:0", "[::]:0"} {
			d.has(d.run(2, "serve", "--listen", address).stderr, "beyond loopback", "web.users_file")
		}
	}
	d.write("reconciler.toml", "[web]\nusers_file = 'users'")
	d.write("users", "\nsato:$apr1$secret")
	said := d.run(2, "serve").stderr
	d.has(said, "line 2", "htpasswd -B")
	d.lacks(said, "secret")
}

func TestTheConsoleServesTLS(t *testing.T) {
	t.Parallel()
	d, donor := newTeamDesk(t), httptest.NewTLSServer(nil) // For its certificate, and a client that trusts it.
	defer donor.Close()
	key, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	check(t, err)
	d.write("key", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	d.write("cert", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw})))
	d.write("reconciler.toml", d.read(d.path("reconciler.toml"))+"tls_cert = 'cert'\ntls_key = 'key'")
	s := d.serve("serve")
	s.expectASecureSession(donor.Client().Transport, "https://"+s.url.Host)
}

func TestThePagesShowOutsideTextAsTextInTheBrowsersLanguage(t *testing.T) {
	t.Parallel()
	s := newTeamDesk(t).serve("serve").loggedIn()
	order := s.page(200, "/resolve", "id=A-1&note=<i>済み</i>&back=/orders/A-1")
	s.has(order, "&lt;i&gt;済み", "<pre", "0171,異常,&lt;b&gt;太字", "Reopen")
	s.lacks(order+s.page(200, `/search?q="><i>`, ""), "<i>", "<b>太字", "<script")
	s.has(s.page(200, "/resolve", "id=A-1&note=x&undo=1&back=//elsewhere.example/"), "Reopened", "To do today")
	s.has(s.page(200, "/figures", "", "Accept-Language", "fr,ja-JP;q=0.8,en;q=0.5"), "送信日別の結果", "完了までの時間")
	s.has(s.page(200, "/figures?group=addKind&from=2026-04-07&to=2026-04-07", ""), "port-in", "1 pending")
	s.has(s.page(200, "/inquiry", ""), "A-4", `=""09000000004""`)
	s.has(s.page(200, "/inquiry?format=text", ""), "フリービット株式会社")
	s.page(404, "/orders/999", "")
}

// formOf fills in the first form of a page that posts to action.
func formOf(page, action string) string {
	_, form, _ := strings.Cut(page, `action="`+action+`"`)
	form, _, _ = strings.Cut(form, "</form>")
	values := url.Values{"note": {"by mail"}, "as": {"cancelled"}}
	for _, input := range regexp.MustCompile(`type="hidden" name="(.*?)" value="(.*?)"`).FindAllStringSubmatch(form, -1) {
		values.Add(input[1], html.UnescapeString(input[2]))
	}
	return values.Encode()
}

func TestAWholeIncidentIsPagedSettledAsSeenAndUndone(t *testing.T) {
	t.Parallel()
	d := newTeamDesk(t)
	s := d.serve("serve").loggedIn()
	importMore := func(from, to uint64) {
		orders := "ref,eid,submittedAt\n"
		for i := from; i < to; i++ {
			orders += fmt.Sprintf("B-%03d,%s,2026-04-01\n", i, synthetic.EID(3, i))
		}
		d.run(0, "import", d.write("more.csv", orders))
	}
	importMore(0, 120)
	link := regexp.MustCompile(`/incidents/\w+`).FindString(s.page(200, "/", ""))
	last := s.page(200, link+"?page=3", "")
	if d.has(last, "3 / 3", "B-119"); strings.Count(last, `href="/orders/`) != 20 {
		t.Error("the last page does not have the last 20 orders")
	}
	importMore(120, 121)
	s.page(409, "/settle", formOf(last, "/settle"))
	before := d.everything()
	for _, action := range []string{"/resolve", "/settle"} {
		receipt := s.page(200, action, formOf(s.page(200, link, ""), action))
		d.lacks(receipt, link)
		s.page(404, link, "")
		if s.page(200, action, formOf(receipt, action)); d.everything() != before {
			t.Errorf("undoing %s left a difference", action)
		}
	}
}

func TestTheConsoleWorksWhileABackfillDoes(t *testing.T) {
	t.Parallel()
	d := newTeamDesk(t)
	s := d.serve("serve").loggedIn()
	for file := range uint64(20) {
		rows := "EID,result\n"
		for i := range uint64(200) {
			rows += synthetic.EID(file+10, i) + ",OK\n"
		}
		d.write(fmt.Sprintf("files/%d.csv", file), rows)
	}
	done := make(chan result, 1)
	go func() { done <- d.try("", "backfill", d.path("files")) }()
	for first := true; first || len(done) == 0; first = false {
		d.has(s.page(200, "/settle", "ref=A-4&as=failed&note=x"), "→ failed")
	}
	if r := <-done; r.code != 0 {
		t.Error(r.all())
	}
}

func TestACallIsAnsweredInABrowser(t *testing.T) {
	d, browser := newTeamDesk(t), startBrowser(t)
	s := d.serve("serve")
	text := func() string {
		text, err := chromedp.Run(browser, chromedp.Evaluate[string]("document.body.innerText"))
		check(t, err)
		expectToFitAPhone(t, browser)
		return text
	}
	check(t, chromedp.Do(browser, chromedp.Navigate(s.url.String()), chromedp.SendKeys(`[name="user"]`, "sato"),
		chromedp.SendKeys(`[name="password"]`, consolePassword+"\r"), chromedp.WaitVisible(".counts")))
	d.has(text(), "4 incidents", "A-4", "<b>太字</b>")
	check(t, chromedp.Do(browser, chromedp.SendKeys(`input[name="q"]`, "0004\r"), chromedp.WaitVisible(".timeline")))
	d.has(text(), "Not confirmed yet", "090-0000-0004", "do not resend")
	check(t, chromedp.Do(browser, chromedp.Click(`input[value="completed"]`),
		chromedp.SendKeys(`form[action="/settle"] input[name="note"]`, "<u>by phone</u>\r"),
		chromedp.WaitVisible(".receipt")))
	d.has(text(), "A-4: pending → completed", "<u>by phone</u>")
	check(t, chromedp.Do(browser, chromedp.Click(`nav a[href="/"]`), chromedp.WaitVisible(".counts")))
	d.has(text(), "3 incidents")
	d.lacks(text(), "A-4")
	d.has(d.run(0, "show", "A-4").stdout, "A-4 completed, by sato: <u>by phone</u>")
}

func TestTheDemoOpensTheConsole(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	s := d.serve("demo", "--serve", "--dir", d.path("demo"))
	d.has(s.page(200, s.url.String(), ""), "4 incidents", "A-1002")
}

func TestAnAlertLinksToTheConsole(t *testing.T) {
	t.Parallel()
	d, h := newDesk(t), startHooks(t)
	d.withSandbox(h.settings + "[web]\nurl = 'https://esim.example/'\n")
	d.run(0, "import", testdata("csv", "requests.csv"))
	d.run(0, "run", "--now", "2026-04-10")
	d.has(h.expect(t, 1, goodRun), "https://esim.example/")
}

// expectASecureSession logs in at an https address as a browser would, and records a ruling.
func (s *served) expectASecureSession(transport http.RoundTripper, public string) {
	var err error
	s.url, err = url.Parse(public)
	check(s, err)
	s.client.Transport = transport
	s.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	_, header := s.ask(303, "/login", "user=sato&password="+consolePassword, "Origin", public)
	s.has(header.Get("Set-Cookie"), "Secure", "HttpOnly")
	form := formOf(s.page(200, "/orders/A-4", ""), "/settle")
	s.page(403, "/settle", form, "Origin", "https://elsewhere.example")
	s.page(303, "/settle", form, "Origin", public)
	s.has(s.run(0, "show", "A-4").stdout, "A-4 cancelled, by sato")
}
