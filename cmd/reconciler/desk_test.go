//go:build unix

package main

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"reconciler/internal/sim/synthetic"
)

func (d *desk) importStuck(n uint64) {
	orders := "ref,eid,submittedAt\n"
	for i := range n {
		orders += fmt.Sprintf("B-%02d,%s,2026-04-01\n", i, synthetic.EID(3, i))
	}
	d.pipe(orders, 0, "import", "-")
}

func TestTwoPeopleWorkOnOneIncidentInBrowsers(t *testing.T) {
	d, sato, suzuki := newTeamDesk(t), startBrowser(t), startBrowser(t)
	d.addUser("suzuki")
	d.importStuck(12)
	s := d.serve("serve")
	text := func(browser context.Context) string {
		text, err := chromedp.Run(browser, chromedp.Evaluate[string]("document.body.innerText"))
		check(t, err)
		return text
	}
	for name, browser := range map[string]context.Context{"sato": sato, "suzuki": suzuki} {
		check(t, chromedp.Do(browser, chromedp.Navigate(s.url.String()), chromedp.SendKeys(`[name="user"]`, name),
			chromedp.SendKeys(`[name="password"]`, consolePassword+"\r"),
			chromedp.Click(`.missing_results h3 a`), chromedp.WaitVisible(".ticks")))
	}
	check(t, chromedp.Do(sato, // Five steps.
		chromedp.Click(`[value="B-01"]`), chromedp.Click(`[value="B-02"]`), chromedp.Click(`[value="B-03"]`),
		chromedp.Click(`.answer [value="failed"]`), chromedp.SendKeys(`.answer [name="note"]`, "by mail\r"),
		chromedp.WaitVisible(".receipt")))
	d.has(text(sato), "answer for 3 orders", "B-03: pending → failed")
	expectToFitAPhone(t, sato)

	check(t, chromedp.Do(suzuki, chromedp.Click(`[value="B-02"]`), chromedp.Click(`.answer [value="completed"]`),
		chromedp.SendKeys(`.answer [name="note"]`, "by phone\r"), chromedp.WaitVisible(`[role="alert"]`)))
	d.has(text(suzuki), "nothing was recorded")
	d.has(d.run(0, "show", "B-02").stdout, "B-02 failed, by sato")

	check(t, chromedp.Do(sato, chromedp.Click(`nav a[href="/activity"]`), chromedp.Click(`.entry:not(.receipt) button`),
		chromedp.WaitVisible(".entry .kind")))
	d.has(text(sato), "B-03: failed → pending")
	check(t, chromedp.Do(sato, chromedp.Click(`[action="/logout"] button`), chromedp.WaitVisible(".login"),
		chromedp.Navigate(s.url.String()), chromedp.WaitVisible(".login")))
}

func TestTheSameFormTwiceRecordsOnceAndANewLineTakesItsNumber(t *testing.T) {
	t.Parallel()
	d := newTeamDesk(t)
	d.importStuck(1)
	s := d.serve("serve").loggedIn()
	form := strings.Replace(formOf(s.page(200, "/orders/B-00", ""), "/settle"), "cancelled", "completed", 1) +
		"&account=07012345678"
	for range 2 {
		d.has(s.page(200, "/settle", form), "pending → completed", "070-1234-5678", "Live.")
	}
	if n := strings.Count(s.page(200, "/activity", ""), "pending → completed"); n != 1 {
		t.Errorf("it was recorded %d times", n)
	}
	d.has(s.page(200, "/search?q=5678", ""), "B-00", "phone number")
	d.has(s.page(200, "/orders?day=2026-04-01&state=completed", ""), "B-00")
	d.lacks(s.page(200, "/orders?state=failed", ""), "B-00")
}

func TestASearchSaysThatItShowsOnlyTheFirstRows(t *testing.T) {
	t.Parallel()
	d, rows := newTeamDesk(t), "EID,account,result\n"
	for i := range uint64(51) {
		rows += fmt.Sprintf("%s,070%04d5678,OK\n", synthetic.EID(3, i), i)
	}
	d.run(0, "backfill", d.write("a.csv", rows))
	s := d.serve("serve").loggedIn()
	d.has(s.page(200, "/search?q=5678", ""), "Of the 51 rows that have no order, only the first 50")
	d.lacks(s.page(200, "/search?q=15678", ""), "only the first")
}

func TestTheDeskSeesNoCommandAndNoRawName(t *testing.T) {
	t.Parallel()
	d := newTeamDesk(t)
	d.importStuck(6)
	d.run(1, "backfill", d.write("odd.csv", "what,is\nthis,file\n"))
	d.pipe("ref,eid,submittedAt,resultCode\nNO,"+synthetic.EID(4, 1)+",2026-04-09,232\n", 0, "import", "-")
	s := d.serve("serve").loggedIn()
	for _, lang := range []string{"en", "ja"} {
		for target, status := range map[string]int{"/": 200, "/orders/NO": 200, "/orders/B-01": 200, "/nowhere": 404} {
			page := s.page(status, target, "", "Accept-Language", lang)
			d.has(page, `<html lang="`+lang)
			d.lacks(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(page, ""), "reconciler ", "--", "missing_results", "bad_file")
		}
	}
}

func TestWhileTheConsoleIsUpACopyIsWholeAndARestoreIsFollowed(t *testing.T) {
	t.Parallel()
	d := newTeamDesk(t)
	s := d.serve("serve").loggedIn()
	s.page(200, "/", "")
	d.importStuck(30)
	s.page(200, "/settle", "ref=B-01&as=failed&note=x")
	copied := d.write("copy.db", d.read(d.path("ledger.db")))
	s.page(200, "/settle", "ref=B-02&as=failed&note=x")
	check(t, os.Rename(copied, d.path("ledger.db")))
	s.page(200, "/settle", "ref=B-29&as=failed&note=x")
	failed := d.run(0, "report", "requests", "--state", "failed").stdout
	d.has(failed, "B-01", "B-29")
	d.lacks(failed, "B-02")
}

func TestCheckEndsWithItsVerdictAndAnOrderFromTheFutureIsNamed(t *testing.T) {
	t.Parallel()
	d, h := newDesk(t), startHooks(t)
	check(t, os.Remove(d.path("reconciler.toml")))
	d.run(0, "init")
	d.has(d.run(0, "check").stdout, "is not ready")
	d.withSandbox(h.settings)
	d.has(d.run(0, "check", "--alert").stdout, "took a ping", "metrics.prom", "job is ready\n")
	h.expect(t, 1, "[]")
	d.pipe(orders("AHEAD"), 0, "submit", "esim", "--now", "2027-04-10")
	d.at("2026-04-10T09:00")
	d.has(d.run(0, "run").stderr, "AHEAD", "in the future")
	check(t, os.Remove(d.path("metrics.prom")))
	check(t, os.Mkdir(d.path("metrics.prom"), 0o700))
	d.has(d.run(1, "check").stdout, "AHEAD", "not ready: mend metrics")
}
