package main

import (
	"context"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

func startBrowser(t *testing.T, more ...chromedp.ExecAllocatorOption) context.Context {
	skipIfShort(t)
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(needTool(t, "chromium", "chromium-browser", "google-chrome")),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		// The page must work offline, and the browser must reach nothing but loopback.
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0)) // Chromium will not start as root with one.
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(options, more...)...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	return ctx
}

func TestTheHTMLReportInABrowser(t *testing.T) {
	const markup = `<img src=x onerror="document.title='run'"></td><script>document.title='run'</script>`
	d, browser := newDesk(t).at("2026-04-10T09:00"), startBrowser(t)
	d.run(0, "import", testdata("csv", "requests.csv"))
	d.run(0, "backfill", d.write("a.csv", "EID,結果,結果コード,メッセージ\n89049032000001000000000000000171,異常,<b>,"+markup+
		"\n89049032000001000000000000000365,正常,,\n"))
	evaluate := func(script string) string {
		text, err := chromedp.Run(browser, chromedp.Evaluate[string]("String("+script+")"))
		check(t, err)
		return text
	}
	const visibleRows = `[...document.querySelectorAll(".incident, section > div tbody tr")].filter(row => ` +
		`row.checkVisibility()).map(row => ` +
		`row.innerText.replaceAll("\n", " ")).join("\n")`

	for lang, heading := range map[string]string{"en": "To do today: 3 incidents", "ja": "本日の要対応：3件"} {
		page := url.URL{Scheme: "file", Path: d.path(lang + ".html")}
		d.run(0, "report", "--lang", lang, "--output", page.Path)
		check(t, chromedp.Do(browser, chromedp.Navigate(page.String())))

		d.has(evaluate("document.body.innerText"), heading, markup)
		d.has(evaluate("document.title"), "eSIM")
		if got := evaluate(
			`[document.images.length, document.scripts.length, document.querySelectorAll("figure").length, ` +
				`performance.getEntriesByType("resource").length]`); got != "0,1,3,0" {
			t.Errorf("images, scripts, charts and fetches: %s", got)
		}
		expectToFitAPhone(t, browser)
		rows := strings.Split(evaluate(visibleRows), "\n")
		d.has(rows[0], "A-4", "2026-04-21") // The port-ins come before the failed new line.
		d.has(rows[2], "A-1")

		check(t, chromedp.Do(browser, chromedp.SendKeys("#filter", "090-0000-0004")))
		if rows = strings.Split(evaluate(visibleRows), "\n"); len(rows) != 2 || !strings.Contains(rows[0], "A-4") ||
			!strings.Contains(rows[1], "A-4") {
			t.Errorf("the filter left %q, want A-4's incident and its request", rows)
		}
	}
}

// expectToFitAPhone narrows the window to 390 px, where nothing may need scrolling sideways.
func expectToFitAPhone(t *testing.T, browser context.Context) {
	t.Helper()
	check(t, chromedp.Do(browser, chromedp.EmulateViewport(390, 800)))
	tooWide, err := chromedp.Run(browser, chromedp.Evaluate[string](
		`[...document.querySelectorAll("html, .scroll")].filter(e => e.scrollWidth > 390).map(e => e.tagName).join()`))
	if check(t, err); tooWide != "" {
		t.Errorf("wider than a phone: %s", tooWide)
	}
}
