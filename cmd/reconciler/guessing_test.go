//go:build unix

package main

import (
	"errors"
	"flag"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/xuri/excelize/v2"

	"reconciler/internal/sim/synthetic"
)

var screenshots = flag.String("screenshots", "", "keep a picture of some of the console's pages in this folder")

// photograph keeps the page for a person to look at, if that was asked for.
func (b *tab) photograph(name string) {
	if *screenshots != "" {
		picture, err := chromedp.Run(b.browser, chromedp.FullScreenshot(100))
		check(b, errors.Join(err, os.WriteFile(filepath.Join(*screenshots, name+".png"), picture, 0o600)))
	}
}

func (b *tab) search(text string) string {
	b.Helper()
	return b.visit("/search?q=" + url.QueryEscape(text))
}

// missingResults returns the id of the incident of a day without results.
func (d *desk) missingResults() string {
	open := d.incidents()
	return open[slices.IndexFunc(open, func(i listedIncident) bool { return i.Cause == "missing_results" })].ID
}

func TestTheSearchListsAllThatFitsAndSaysWhy(t *testing.T) {
	d := newTeamDesk(t)
	twins := synthetic.EID(5, 2)
	d.pipe("ref,eid,addKind,planCode,submittedAt\nT-1,"+twins+",N,P1,2026-04-05 10:00\nT-2,"+
		twins+",N,P2,2026-04-05 10:01\n",
		0, "import", "-")
	d.run(0, "backfill", d.write("b.csv", "EID,結果,電話番号,ICCID\n"+twins+",OK,08011110004,8981100000000054321\n"+
		twins+",NG,,\n"+synthetic.EID(5, 9)+",OK,08011117777,\n"))
	for lang, words := range map[string][]string{
		"en": {"3 orders found", "Found by", "A range is not expanded", "Tell the caller"},
		"ja": {"3件の依頼が見つかりました", "検索語", "範囲指定は展開されません", "折り返す"},
	} {
		b := d.serve("serve").openTab(t, "sato", chromedp.Flag("accept-lang", lang))
		d.has(b.search("0004"), "A-4", "T-1", "T-2", words[0])
		d.has(b.evaluate("document.body.innerHTML"), words[1])
		b.photograph("search-" + lang)
		page := b.search("①A-1～A-3（2026年4月8日申込 内線0004） ●A9→未開通")
		d.has(page, "A-1", "A-3", "A9", words[2])
		d.lacks(page, "A-2", "A-4", "2026,")
		b.photograph("pasted-" + lang)
		d.has(b.search("7777"), words[3])
		b.photograph("row-" + lang)
		b.search("T-1")
		if gap := b.evaluate(`(([a, b]) => b.getBoundingClientRect().top - a.getBoundingClientRect().bottom >= 8)` +
			`(document.querySelectorAll(".explanations li"))`); gap != "true" {
			t.Error("two readings of a doubt touch")
		}
		b.photograph("doubt-" + lang)
	}
}

func TestWhatWasTypedOutlivesASessionAndAnIncident(t *testing.T) {
	d := newTeamDesk(t)
	d.addSettings("read_only_users = ['satou']\n")
	users := d.read(d.path("users"))
	s := d.serve("serve")
	b := s.openTab(t, "sato")
	b.visit("/orders/A-3")
	d.write("users", strings.Replace(users, "sato", "suzuki", 1))
	d.write("users", users)
	check(t, os.Chtimes(d.path("users"), time.Time{}, time.Now().Add(time.Minute)))
	d.has(b.answer(answerForm, "completed", "By telephone"), "nothing was recorded", "By telephone")
	b.photograph("session-ended")
	b.fill(`[name="user"]`, "sato")
	b.fill(`[name="password"]`, consolePassword)
	d.has(b.follow(".login button"), "Nothing is recorded yet", "A-3")
	b.photograph("typed-again")
	d.expectStates("A-4 pending, A-1 failed, A-2 pending, A-3 pending")
	b.fill(answerForm+` [name="code"]`, "E01")
	b.follow(answerForm + " button")
	d.expectStates("A-4 pending, A-1 failed, A-2 pending, A-3 pending") // A completed order has no failure's code.
	b.fill(answerForm+` [name="code"]`, "")
	d.has(b.follow(answerForm+" button"), "A-3: pending → completed", "By telephone")

	const noteForm = `[action="/note"]`
	d.importStuck(12)
	b.visit("/incidents/" + d.missingResults())
	b.fill(noteForm+` [name="note"]`, "Asked at noon")
	b.fill(noteForm+` [name="until"]`, "2062-04-12")
	d.has(b.follow(noteForm+" button"), "more than a year away")
	b.fill(noteForm+` [name="until"]`, "2026-04-12")
	d.run(0, "resolve", d.missingResults(), "--note", "Meanwhile")
	b.follow(noteForm + " button")
	d.has(b.valueOf(noteForm+` [name="note"]`), "Asked at noon")
	d.has(s.stop(), "satou")
}

func TestANoteThatWaitedForFreebitEndsWithItsAnswer(t *testing.T) {
	d := newTeamDesk(t)
	d.importStuck(12)
	b := d.serve("serve").openTab(t, "sato")
	d.run(0, "note", d.missingResults(), "--note", "asked Freebit", "--until", "2026-04-15")
	d.run(0, "settle", "B-00", "B-01", "--as", "failed", "--note", "by mail")
	d.has(b.visit("/orders/B-02"), "asked Freebit")
	b.visit("/orders/B-00")
	d.lacks(b.textOf(".item"), "asked Freebit")
	if page := b.visit("/"); strings.Count(page, "asked Freebit") != 1 {
		t.Error(page)
	}
}

func TestTheFiguresAndTheLetterSayWhatTheyCount(t *testing.T) {
	d := newTeamDesk(t)
	orders, rows := "ref,eid,submittedAt,replaces\nD-1,"+synthetic.EID(6, 90)+",2026-04-05,\nD-2,"+synthetic.EID(6,
		91)+",2026-04-06,D-1\n",
		"EID,結果\n"+synthetic.EID(6, 90)+",OK\n"+synthetic.EID(6, 91)+",OK\n"
	for i := range uint64(22) {
		if orders += "," + synthetic.EID(6, i) + ",2026-04-01 10:00,\n"; i < 8 {
			rows += synthetic.EID(6, i) + ",OK\n"
		}
	}
	d.pipe(orders, 0, "import", "-")
	d.run(0, "backfill", d.write("b.csv", rows))
	b := d.serve("serve").loggedIn().openTab(t, "sato")
	d.has(b.visit("/figures?group=month&from=2026-04-06&to=2026-04-07"), "Success is the share")
	b.photograph("figures")
	d.has(b.follow("tbody a"), "2 orders")
	d.has(b.visit("/answers"), "The letter has no sender")
	d.has(b.page(200, "/inquiry?format=text", ""), "22件のうち、14件の結果", "\nid:15 ", "D-1 と D-2")

	check(t, chromedp.Do(b.browser, chromedp.SetUploadFiles(`[type="file"]`,
		[]string{d.write("s.csv", "管理番号,回答,備考\nA-2,調査中,週明けに回答します\nA-4,取消,\n")})))
	d.has(b.follow(".upload button"), "A-4: pending → cancelled", "週明けに回答します")
	b.photograph("preview")
}

func TestASheetThatLibreOfficeHasSavedReachesTheShop(t *testing.T) {
	d, shop := newTeamDesk(t), startCRM(t)
	office := needTool(t, "soffice", "libreoffice")
	d.env["RECONCILER_EVENTS_SECRET"] = eventsSecret
	d.addSettings("[events]\nurl = '" + shop.url + "'\n")
	d.run(0, "events", "--push")
	s := d.serve("serve").loggedIn()
	book, err := excelize.OpenReader(strings.NewReader(s.page(200, "/answer-sheet?format=xlsx", "")))
	check(t, err)
	check(t, errors.Join(book.SetCellStr("Sheet1", "G2", "未受付"), book.SetCellStr("Sheet1", "G4", "開通済み"),
		book.SetCellStr("Sheet1", "H4", "080-0000-0003"), book.SetCellStr("Sheet1", "I4", "8981100000000054321"),
		book.SetCellValue("Sheet1", "J4", time.Date(2026, 4, 9, 11, 30, 0, 0, time.UTC)), book.SaveAs(d.path("回答.xlsx"))))
	save := exec.CommandContext(t.Context(), office, "-env:UserInstallation=file://"+d.path("profile"), "--headless",
		"--convert-to", "xlsx:Calc MS Excel 2007 XML", "--outdir", d.path("saved"), d.path("回答.xlsx"))
	if said, err := save.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, said)
	}
	b := s.openTab(t, "sato")
	b.visit("/answers")
	check(t, chromedp.Do(b.browser, chromedp.SetUploadFiles(`[type="file"]`, []string{d.path("saved/回答.xlsx")})))
	d.has(b.follow(".upload button"), "would change 2 orders", "8981100000000054321", "2026-04-09 11:30")
	b.follow(".preview button")
	d.run(0, "events", "--push")
	shop.expect(t, "A-3 order.completed 08000000003, A-4 order.failed")
}
