//go:build unix

package main

import (
	"context"
	"fmt"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/xuri/excelize/v2"

	"reconciler/internal/sim/synthetic"
)

// tab is a browser in which a user has logged in.
type tab struct {
	*served
	browser context.Context
}

func (s *served) openTab(t *testing.T, user string, options ...chromedp.ExecAllocatorOption) *tab {
	b := &tab{s, startBrowser(t, options...)}
	b.visit("/")
	b.fill(`[name="user"]`, user)
	b.fill(`[name="password"]`, consolePassword)
	b.follow(".login button")
	return b
}

func (b *tab) evaluate(script string) string {
	b.Helper()
	text, err := chromedp.Run(b.browser, chromedp.Evaluate[string]("String("+script+")"))
	check(b, err)
	return text
}

func element(selector string) string { return fmt.Sprintf("document.querySelector(%q)", selector) }

func (b *tab) textOf(selector string) string {
	b.Helper()
	return b.evaluate(element(selector) + ".innerText")
}

func (b *tab) valueOf(selector string) string { return b.evaluate(element(selector) + ".value") }

func (b *tab) fill(selector, value string) {
	b.Helper()
	b.evaluate(fmt.Sprintf("%s.value = %q", element(selector), value))
}

func (b *tab) click(selectors ...string) {
	b.Helper()
	for _, selector := range selectors {
		b.evaluate(element(selector) + ".click()")
	}
}

// visit and follow return the text of the page that they lead to, which must fit a phone.
func (b *tab) visit(target string) string {
	b.Helper()
	check(b, chromedp.Do(b.browser, chromedp.Navigate("http://"+b.url.Host+target)))
	return b.look()
}

func (b *tab) follow(selector string) string {
	b.Helper()
	b.evaluate(`document.body.className = "left"`)
	b.click(selector)
	b.eventually("the next page", func() bool {
		there, err := chromedp.Run(b.browser,
			chromedp.Evaluate[bool](`document.readyState == "complete" && document.body.className == ""`))
		return err == nil && there
	})
	return b.look()
}

func (b *tab) look() string {
	expectToFitAPhone(b.T, b.browser)
	return b.textOf("main")
}

// answer fills in the first form for Freebit's answer, and sends it.
func (b *tab) answer(form, as, note string) string {
	b.Helper()
	b.click(form + ` [value="` + as + `"]`)
	b.fill(form+` [name="note"]`, note)
	return b.follow(form + " button")
}

const answerForm = `details [action="/settle"]`

func (d *desk) addUser(name string) {
	users := d.read(d.path("users"))
	d.write("users", users+strings.Replace(users, "sato", name, 1))
}

func (d *desk) addSettings(more string) {
	d.write("reconciler.toml", d.read(d.path("reconciler.toml"))+more)
}

func (s *served) linkToIncident() string {
	return regexp.MustCompile(`/incidents/\w+`).FindString(s.page(200, "/", ""))
}

func (d *desk) expectInOrder(text string, parts ...string) {
	d.Helper()
	for rest, i := text, 0; i < len(parts); i++ {
		var found bool
		if _, rest, found = strings.Cut(rest, parts[i]); !found {
			d.Fatalf("%q is missing, or comes too early, in:\n%s", parts[i], text)
		}
	}
}

func TestFromALetterThroughAnUploadedAnswerToTheShop(t *testing.T) {
	d, shop := newTeamDesk(t), startCRM(t)
	d.env["RECONCILER_EVENTS_SECRET"] = eventsSecret
	d.addSettings("[events]\nurl = '" + shop.url + "'\n[api]\noem_id = 'mihon'\n")
	d.run(0, "events", "--push")
	b := d.serve("serve").loggedIn().openTab(t, "sato")
	d.has(b.follow(`nav [href="/answers"]`), "3 orders")
	letter, header := b.ask(200, b.evaluate(element(`[href^="/inquiry"]`)+`.getAttribute("href")`), "")
	d.has(letter+header.Get("Content-Disposition"), "2026年4月10日", "件名", "mihon", "A-4", "inquiry-2026-04-10-0900-all.txt")

	book, err := excelize.OpenReader(strings.NewReader(
		b.page(200, b.evaluate(element(`[href^="/answer-sheet"]`)+`.getAttribute("href")`), "")))
	check(t, err)
	upload := func(cells map[string]string) string {
		for cell, value := range cells {
			check(t, book.SetCellStr("Sheet1", cell, value))
		}
		check(t, book.SaveAs(d.path("回答.xlsx")))
		check(t, chromedp.Do(b.browser, chromedp.SetUploadFiles(`[type="file"]`, []string{d.path("回答.xlsx")})))
		return b.follow(".upload button")
	}
	b.fill(`.upload [name="note"]`, "Mail of 10 April")
	d.has(upload(map[string]string{"G2": "たぶん", "G4": "開通済み", "H4": "080-0000-0003"}), "回答.xlsx line 2", "たぶん")
	d.has(upload(map[string]string{"G2": "失敗"}), "would change 2 orders", "A-3: pending → completed", "080-0000-0003")
	d.expectStates("A-4 pending, A-1 failed, A-2 pending, A-3 pending")

	d.run(0, "settle", "A-4", "--as", "cancelled", "--note", "Meanwhile")
	d.has(b.follow(".preview button"), "changed since the preview", "A-4: cancelled → failed")
	d.has(b.follow(".preview button"), "answer for 2 orders", "Mail of 10 April")
	d.run(0, "events", "--push")
	shop.expect(t, "A-3 order.completed 08000000003, A-4 order.failed")
	d.has(b.follow(".receipt button"), "A-3: completed → pending", "A-4: failed → cancelled")

	d.has(b.visit("/orders/A-2"), "To send to Freebit")
	letter, header = b.ask(200, b.evaluate(element(`[href^="/inquiry"]`)+`.getAttribute("href")`), "")
	d.has(letter+header.Get("Content-Disposition"), "A-2", "order-2.txt")
	d.lacks(letter, "A-3")
	b.answer(answerForm, "completed", "By telephone")
	d.run(0, "events", "--push")
	shop.expect(t, "A-3 order.pending, A-4 order.cancelled, A-2 order.completed 09000000002")
}

func TestAnOrdersPageAnswersWhatWasAsked(t *testing.T) {
	d := newTeamDesk(t)
	shared, twins := synthetic.EID(5, 1), synthetic.EID(5, 2)
	d.pipe(strings.NewReplacer("#1", shared, "#2", twins, "#3", synthetic.EID(5, 3), "#4", synthetic.EID(5, 4)).Replace(
		`ref,eid,account,addKind,planCode,submittedAt
OLD,#1,09011110001,M,,2026-04-01 10:00
NEW,#1,09011110002,M,,2026-04-05 10:00
T-1,#2,,N,P1,2026-04-05 10:00
T-2,#2,,N,P2,2026-04-05 10:01
FRESH,#3,,N,,2026-04-10 08:00
SLIP,#4,,N,,2026-04-10 08:00`), 0, "import", "-")
	d.run(0, "backfill", d.write("b.csv", fmt.Sprintf("EID,電話番号,結果,完了日時\n%[1]s,09011110001,NG,2026-04-01 11:00\n"+
		"%[1]s,09011110002,OK,2026-04-05 11:00\n%[2]s,,NG,2026-04-05 11:00\n%[2]s,08022220001,OK,2026-04-05 11:00\n",
		shared, twins)))
	d.run(0, "void", "request", "SLIP", "--note", "A test order")
	b := d.serve("serve").openTab(t, "sato")

	for _, target := range []string{"/orders/5", "/search?q=OLD", "/search?q=090-1111-0001"} {
		d.expectInOrder(b.visit(target), "OLD", "Not live", "Another line on this EID", "NEW", "Live since")
	}
	d.expectInOrder(b.visit("/orders/T-1"), "may or may not be live", "Do not resend", "Record Freebit's answer")
	d.expectInOrder(b.visit("/orders/FRESH"), "Not live yet", "due by 11 Apr 08:00", "Record Freebit's answer")
	b.visit("/orders/SLIP")
	d.has(b.textOf(".order h2"), "loaded by mistake")

	b.fill(`[name="q"]`, "「OLD」・ＮＥＷ、A-4,"+strings.Repeat("　", 300)+"Z-9")
	d.expectInOrder(b.follow(`[role="search"] button`), "Not found: Z-9", "OLD", "failed", "NEW", "completed", "A-4")

	b.visit("/orders/FRESH")
	b.fill(answerForm+` [name="account"]`, "08022220009")
	b.fill(answerForm+` [name="iccid"]`, "8981")
	d.has(b.answer(answerForm, "completed", "First mail"), "Not done")
	d.has(b.textOf(`[name="iccid"] + .error`)+b.valueOf(`[name="account"]`)+b.valueOf(`[name="note"]`)+
		b.valueOf(`[name="as"]:checked`), "no ICCID", "08022220009", "First mail", "completed")
	b.fill(`[name="iccid"]`, "8981100000000000011")
	b.follow(answerForm + " button")
	b.answer(answerForm, "completed", "Second mail")
	d.has(b.textOf(".order"), "080-2222-0009", "8981100000000000011", "Second mail")
	b.follow(".receipt button")
	d.expectInOrder(b.textOf(".timeline"), "First mail", "Second mail",
		`"completed" was taken back, which left it completed`)

	b.visit("/orders/A-3")
	b.fill(answerForm+` [name="account"]`, "08022220009")
	d.has(b.answer(answerForm, "completed", "A slip"), "same phone number as FRESH")
	b.click(`[name="force"]`)
	d.has(b.follow(answerForm+" button"), "A-3: pending → completed")
	d.run(0, "backfill", d.write("c.csv", "EID,電話番号,結果\n"+synthetic.EID(5, 3)+",08022220008,OK\n"))
	d.has(b.visit("/orders/FRESH"), "080-2222-0008, where the answer gave 080-2222-0009")
}

func TestAnIncidentIsWorkedOnByTwoPeople(t *testing.T) {
	d := newTeamDesk(t)
	d.addUser("suzuki")
	d.importStuck(6)
	s := d.serve("serve").loggedIn()
	sato, suzuki, link := s.openTab(t, "sato"), s.openTab(t, "suzuki"), s.linkToIncident()

	sato.visit(link)
	sato.fill(`[action="/note"] [name="note"]`, "Asked on Friday")
	sato.fill(`[name="until"]`, "2026-04-15")
	sato.follow(`[action="/note"] button`)
	sato.visit("/orders/B-00")
	sato.fill(`[action="/note"] [name="note"]`, "She called again")
	d.has(sato.follow(`[action="/note"] button`), "She called again", "waiting through 2026-04-15")
	d.lacks(sato.visit("/orders/B-01"), "She called again")
	d.expectInOrder(sato.visit(link), "Asked on Friday (waiting through 2026-04-15)", "B-00: Note by sato")

	sato.fill(`.answer [name="at"]`, "2026-04-02")
	d.has(sato.answer(".answer", "completed", "Mail"), "Tick at least one")
	sato.click(`[value="B-01"]`, `[value="B-02"]`)
	for name, value := range map[string]string{
		"account:B-01": "08000000001", "iccid:B-01": "8981100000000000011", "account:B-02": "0800",
	} {
		sato.fill(`[name="`+name+`"]`, value)
	}
	sato.follow(".answer button")
	d.has(sato.textOf(`[name="account:B-02"] + .error`), "no phone number")
	sato.fill(`[name="account:B-02"]`, "08000000002")
	d.has(sato.follow(".answer button"), "answer for 2 orders", "what is left of it", "B-05")
	d.has(d.run(0, "report", "requests", "--format", "json").stdout,
		`{"account":"08000000001","iccid":"8981100000000000011","at":"2026-04-02T00`, `{"account":"08000000002",`)

	d.run(0, "settle", "B-03", "B-04", "--as", "failed", "--note", "Mail")
	suzuki.visit("/")
	suzuki.follow(`.failed h3 a[href^="/incidents/"]`)
	sato.visit("/orders/B-03")
	sato.answer(answerForm, "failed", "The name was wrong")
	d.has(suzuki.answer(answerForm, "cancelled", "Give up"), "nothing was recorded", "B-03", "sato · The name was wrong")
	d.has(suzuki.valueOf(`[name="note"]`)+d.run(0, "show", "B-03").stdout, "Give up", "Settled as failed by sato")
	d.has(suzuki.follow(answerForm+" button"), "B-03: failed → cancelled")
}

func TestListsAndFiguresSayWhatTheyShow(t *testing.T) {
	d := newTeamDesk(t)
	orders, rows := "ref,eid,submittedAt\n", "EID,結果,完了日時\n"
	for i := range uint64(62) {
		orders += fmt.Sprintf("M-%02d,%s,2026-03-%02d 10:00\n", i, synthetic.EID(6, i), 1+i/2)
		rows += fmt.Sprintf("%s,OK,2026-03-%02d 12:50\n", synthetic.EID(6, i), 1+i/2)
	}
	d.pipe(orders, 0, "import", "-")
	d.run(0, "backfill", d.write("march.csv", rows))
	b := d.serve("serve").openTab(t, "sato")

	d.expectInOrder(b.visit("/figures?group=month&from=2026-03-10"), "2026-03 (part)", "44")
	d.expectInOrder(b.visit("/figures?group=month"), "2026-03\n", "62", "2 hours", "3 hours")
	d.has(b.follow(`[href="/orders?day=2026-03"]`), "62 orders · sent from 2026-03-01 · through 2026-03-31")
	d.lacks(b.textOf("main"), "The ticks do not stay")
	b.click(`[value="M-61"]`)
	d.has(b.textOf("main"), "The ticks do not stay")
	b.fill(`[name="state"]`, "failed")
	d.has(b.follow(".period button"), "0 orders · sent from 2026-03-01 · through 2026-03-31 · failed")
	for _, page := range []string{"/orders", "/figures"} {
		d.has(b.visit(page+"?from=2026-04-09&to=2026-04-01")+b.valueOf(`[name="to"]`), "Swap them", "2026-04-01")
	}

	b.visit("/orders")
	const faintBadges = `[...["other", "resolved", "pending", "failed", "completed", "cancelled", "disputed",
		"mismatched"]]
		.filter(name => {
			const badge = Object.assign(document.createElement("span"), {className: "kind " + name});
			const [r, g, b] = getComputedStyle(document.body.appendChild(badge)).backgroundColor.match(/\d+/g)
				.map(n => ((n / 255 + 0.055) / 1.055) ** 2.4);
			return 1.05 / (0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05) < 4.5;
		})`
	if faint := b.evaluate(faintBadges); faint != "" {
		t.Errorf("white text has a contrast under 4.5 on: %s", faint)
	}

	d.run(0, "report", "--output", d.path("morning.html"))
	check(t, chromedp.Do(b.browser, chromedp.Navigate("file://"+filepath.ToSlash(d.path("morning.html"))),
		chromedp.SendKeys("#filter", "M-00")))
	d.has(b.textOf("header"), "only the orders sent since 2026-03-10")
}

func TestAReadOnlyUserSeesEveryPageAndNoForm(t *testing.T) {
	t.Parallel()
	d := newTeamDesk(t)
	d.importStuck(6)
	d.run(0, "settle", "A-4", "--as", "failed", "--note", "Mail")
	d.addSettings("read_only_users = ['sato']\n")
	s, before := d.serve("serve").loggedIn(), d.everything()
	for _, page := range []string{
		"/", "/orders", "/orders/A-4", "/activity", "/answers", "/search?q=A-1,A-2",
		s.linkToIncident(),
	} {
		if text := s.page(200, page, ""); strings.Count(text, `method="post"`) != 1 || strings.Contains(text, "checkbox") {
			t.Errorf("%s has a form besides the one to log out:\n%s", page, text)
		}
	}
	for _, action := range []string{"/settle", "/resolve", "/note", "/answers"} {
		d.has(s.page(403, action, "ref=A-2&as=failed&note=x"), "cannot change")
	}
	if d.everything() != before {
		t.Error("the ledger has changed")
	}
	check(t, os.WriteFile(d.path("reconciler.toml"), []byte("[web]\nusers_file = 'users'\nread_only_users = ['satou']"),
		0o600))
	d.has(d.run(2, "check").stdout, `"satou", who is not in web.users_file`)
}

func TestALoginAndARulingWorkThroughAProxyThatDoesTheTLS(t *testing.T) {
	t.Parallel()
	d, proxy := newTeamDesk(t), httptest.NewUnstartedServer(nil)
	public := "https://" + proxy.Listener.Addr().String()
	d.addSettings("behind_proxy = true\nurl = '" + public + "'\n")
	s := d.serve("serve")
	inside := &url.URL{Scheme: "http", Host: s.url.Host}
	proxy.Config.Handler = &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(inside)
		r.SetXForwarded()
	}}
	proxy.StartTLS()
	defer proxy.Close()
	s.expectASecureSession(proxy.Client().Transport, public)
}
