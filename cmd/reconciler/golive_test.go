//go:build unix

package main

import (
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"reconciler"

	"golang.org/x/text/encoding/japanese"

	"reconciler/internal/sim/synthetic"
)

// goLiveCommands are those of the manual's block that ends with `replay` and `run`.
func goLiveCommands(d *desk) []string {
	page := d.read(testdata("..", "docs", "going-live.md"))
	block := regexp.MustCompile("(?s)```sh\n(reconciler import[^`]*--draft[^`]*)```").FindStringSubmatch(page)
	if block == nil {
		d.Fatal("the page has no such block")
	}
	return strings.Split(strings.TrimSpace(regexp.MustCompile(` +#.*`).ReplaceAllString(block[1], "")), "\n")
}

func TestTheManualTakesAnUnknownFileToAWorkingNight(t *testing.T) {
	fill := strings.NewReplacer("#1", synthetic.EID(8, 1), "#2", synthetic.EID(8, 2), "#3", synthetic.EID(8, 3))
	for shape, c := range map[string]struct{ first, next string }{
		"other headers": {
			"端末ID,回線,状況,理由コード,理由,日時\r\n#1,08000000001,正常,,,2026/04/08 10:20\r\n#2,,異常,E01,名義不一致,2026/04/08 10:21\r\n",
			"端末ID,回線,状況,理由コード,理由,日時\r\n#3,08000000003,正常,,,2026/04/09 10:20\r\n",
		},
		"no header": {
			"#1,08000000001,OK,,,20260408102000\r\n#2,,NG,E01,名義不一致,20260408102100\r\n",
			"#3,08000000003,OK,,,20260409102000\r\n",
		},
		"fixed width with a delivery code and no EID": {
			"H20260409\r\nDK1001     08000000001正常               20260408102000\r\n" +
				"DK1002                異常E01名義不一致  20260408102100\r\nT000002\r\n",
			"H20260410\r\nDK1003     08000000003正常               20260409102000\r\nT000001\r\n",
		},
	} {
		t.Run(shape, func(t *testing.T) {
			d := newDesk(t).at("2026-04-10T09:00")
			commands := goLiveCommands(d)
			t.Chdir(d.dir)
			deliver := func(name, text string, day int) {
				raw, err := japanese.ShiftJIS.NewEncoder().String(fill.Replace(text))
				check(t, err)
				check(t, os.Chtimes(d.write("inbox/"+name, raw), spring(time.April, day), spring(time.April, day)))
			}
			d.write("reconciler.toml", "[folder]\npath = 'inbox'\npattern = '*'\n")
			d.write("orders.csv", fill.Replace("ref,eid,addKind,deliveryCode,submittedAt\nA,#1,N,K1001,2026-04-08 10:00\n"+
				"B,#2,N,K1002,2026-04-08 10:01\nC,#3,N,K1003,2026-04-09 10:00\n"))
			deliver("RESULT_20260409.txt", c.first, 9)
			var last result
			for i, command := range commands {
				if i == len(commands)-1 {
					deliver("RESULT_20260410.txt", c.next, 10)
				}
				command, appendTo, appends := strings.Cut(command, " >> ")
				if last = d.try("", strings.Fields(command)[1:]...); appends {
					d.write(appendTo, d.read(appendTo)+last.stdout)
				}
			}
			if len(commands) > 5 || last.code != 0 {
				t.Errorf("%d commands, of which the last said: %s\n%s", len(commands), last.all(), d.read("reconciler.toml"))
			}
			d.expectStates("A completed, B failed, C completed")
			d.has(d.run(0, "report", "findings").stdout, "E01 名義不一致")
			d.has(d.run(0, "inspect", "RESULT_20260409.txt").stdout, "2 of 2 rows would find an order")
			d.has(d.run(0, "check").stdout, "ok    folder", "job is ready")
			if d.run(0, "inspect", "RESULT_20260409.txt", "--raw").stdout != d.read("inbox/RESULT_20260409.txt") {
				t.Error("--raw gave other bytes")
			}
		})
	}
}

func TestAFolderIsReadAsAServerIs(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.write("reconciler.toml", "[folder]\npath = 'inbox'\nmin_age = '1h'\n")
	d.has(d.run(1, "run").stderr, "inbox", "folder.path")
	young := d.write("inbox/april/a.csv", "EID,result\n"+synthetic.EID(8, 1)+",OK\n")
	d.has(d.run(0, "run").stderr, "folder.recursive = true")
	d.addSettings("recursive = true\n")
	d.has(d.run(0, "run").stderr, "april/a.csv")
	check(t, os.Chtimes(young, time.Now(), time.Now().Add(-2*time.Hour)))
	d.has(d.run(0, "run").stdout, "1 new file")
	d.has(d.run(0, "run").stdout, "No new files")
	d.addSettings("[sftp]\nhost = '127.0.0.1'\n")
	d.has(d.run(2, "run").stderr, "keep one")
}

func TestTagsTellOrdersApartAndHideNoDouble(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-08T10:00")
	freebit := d.withAPI("1m", func(nth int, w http.ResponseWriter, r *http.Request) {
		if nth == 1 {
			reply(w, 200, `{"resultCode":232}`)
		} else {
			accept(w, r)
		}
	})
	untagged := d.read(d.path("reconciler.toml"))
	byCode := "\n[[layout]]\nmatch_by = 'deliveryCode'\n"
	order := func(ref, code string, eid uint64) string {
		return `{"ref":"` + ref + `","deliveryCode":"` + code + `","eid":"` + synthetic.EID(8, eid) +
			`","addKind":"N","simKind":"E0","createType":"new","planCode":"P"}` + "\n"
	}
	d.write("reconciler.toml", untagged+byCode)
	d.has(d.pipe(order("A", "", 1), 2, "submit", "esim").stderr, "api.tag_orders")
	d.has(d.pipe(order("X", "C1", 8)+order("Y", "C1", 9), 2, "submit", "esim").stderr,
		`"C1" is also in standard input line 1`)

	d.write("reconciler.toml", untagged+"\ntag_orders = true"+byCode)
	d.pipe(order("A", "", 1), 1, "submit", "esim")
	d.pipe(order("A", "", 1), 0, "submit", "esim", "--retry-rejected")
	d.pipe(order("A", "", 1), 0, "submit", "esim")
	d.has(d.pipe(order("a", "", 1), 2, "submit", "esim").stderr, `"A"`)
	tag := freebit.orders[0]
	freebit.expectOrders(t, tag+" "+tag)
	if !regexp.MustCompile(`^[A-Z][A-Z0-9]{9}$`).MatchString(tag) {
		t.Errorf("the tag is %q", tag)
	}
	d.has(d.pipe(order("B", tag, 2), 2, "submit", "esim").stderr, "has the deliveryCode")
	d.has(d.pipe("ref,eid,deliveryCode,submittedAt\nI,"+synthetic.EID(8, 5)+",,2026-04-08\nJ,"+synthetic.EID(8,
		6)+",Z,2026-04-08\nK,"+
		synthetic.EID(8, 7)+",Z,2026-04-08", 0, "import", "-").stderr, "line 2: it has no deliveryCode",
		"line 4: another order")

	// A retry has another tag, and is still known as the retry.
	d.at("2026-04-08T12:00").run(0, "backfill", d.write("a.csv", "配送コード,結果,完了日時\n"+tag+",NG,2026-04-08 11:00\n"))
	d.pipe(order("A2", "", 1), 0, "submit", "esim")
	d.has(d.run(0, "show", "A").stdout, "Do not send it again")
	d.at("2026-04-08T14:00").run(0, "backfill", d.write("b.csv",
		"配送コード,結果,完了日時\n"+freebit.orders[2]+",OK,2026-04-08 13:00\n"))
	d.lacks(d.run(0, "report", "findings").stdout, "failed")
	d.has(d.pipe(order("", "", 1), 2, "submit", "esim").stderr, `"A2"`)

	// With the setting off again, the same ref is still the same order.
	d.write("reconciler.toml", untagged+byCode)
	d.pipe(order("A2", "", 1), 0, "submit", "esim")
}

func TestAShorterVersionOfAFileWithoutLineEndsIsRaised(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-10T09:00")
	d.write("reconciler.toml", "[[layout]]\nwidths = [32, 2]\ncolumns = { eid = 1, result = 2 }")
	first, second := synthetic.EID(8, 1), synthetic.EID(8, 2)
	d.pipe("ref,eid,submittedAt\nA,"+first+",2026-04-09\nB,"+second+",2026-04-09\n", 0, "import", "-")
	for hour, records := range []string{first + "OK" + second + "OK", first + "OK"} {
		path, written := d.write("ESIM_20260410.txt", records), time.Date(2026, 4, 10, hour, 0, 0, 0, reconciler.Japan)
		check(t, os.Chtimes(path, written, written))
		d.run(0, "backfill", path)
	}
	d.has(d.run(0, "report", "findings").stdout, "short_file")
}
