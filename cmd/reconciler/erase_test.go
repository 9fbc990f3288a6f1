//go:build unix

package main

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"reconciler"
	"reconciler/internal/sim/synthetic"
)

const (
	goneEID, keptEID = "89049032000001000000000000000171", "89049032000001000000000000000268"
	gonePhone        = "09012345678"
	goneICCID        = "8981100000000012345"
	resultsHeader    = "EID,電話番号,ICCID,結果,メッセージ,完了日時\n"
	goneRow          = goneEID + "," + gonePhone + "," + goneICCID + ",正常,for-the-customer,2026/04/08 10:20:01\n"
	keptRow          = keptEID + ",09000000002,8981100000000054321,正常,,2026/04/08 10:21:01\n"
	twoCustomers     = "ref,op,submittedAt,eid,account,addKind,deliveryCode\n" +
		"A,esim,2026-04-08 10:00," + goneEID + "," + gonePhone + ",M,TAGOFA\n" +
		"B,esim,2026-04-08 10:01," + keptEID + ",09000000002,M,\n" +
		"A-5G,contract-line,2026-04-09 10:00,," + gonePhone + ",,\n" +
		",voice-option,2026-04-09 11:00,," + gonePhone + ",,\n"
)

// ledgerBytes joins the ledger and every file that lies beside it under its name.
func (d *desk) ledgerBytes() (all string) {
	files, _ := filepath.Glob(d.path("ledger.db*"))
	for _, file := range files {
		all += d.read(file)
	}
	return all
}

func (d *desk) expectErased() {
	d.Helper()
	stored := d.ledgerBytes()
	for _, value := range []string{
		goneEID, gonePhone, goneICCID, "090-1234-5678", "TAGOFA", "for-the-customer",
		"private",
	} {
		if strings.Contains(stored, value) {
			d.Errorf("%s is still in the ledger's bytes", value)
		}
	}
}

func packedAs(t *testing.T, ending, text string) string {
	var packed bytes.Buffer
	switch ending {
	case ".csv.gz":
		writer := gzip.NewWriter(&packed)
		_, err := io.WriteString(writer, text)
		check(t, errors.Join(err, writer.Close()))
	case ".zip":
		archive := zip.NewWriter(&packed)
		member, err := archive.Create("inner.csv")
		check(t, err)
		_, err = io.WriteString(member, text)
		check(t, errors.Join(err, archive.Close()))
	case ".xlsx":
		book := excelize.NewFile()
		for i, line := range strings.Split(strings.TrimSpace(text), "\n") {
			check(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), new(strings.Split(line, ","))))
		}
		check(t, book.Write(&packed))
	default:
		return text
	}
	return packed.String()
}

func TestNothingOfAnErasedCustomerIsLeftOrComesBack(t *testing.T) {
	t.Parallel()
	for _, ending := range []string{".csv", ".csv.gz", ".zip", ".xlsx"} {
		t.Run(ending, func(t *testing.T) {
			t.Parallel()
			d := newDesk(t).at("2026-04-10T09:00")
			d.pipe(twoCustomers, 0, "import", "-")
			file := "results" + ending
			d.run(0, "backfill", d.write(file, packedAs(t, ending, resultsHeader+goneRow))) // It then grows.
			d.run(0, "backfill", d.write(file, packedAs(t, ending, resultsHeader+goneRow+keptRow)))
			d.run(0, "note", "A", "--note", "private")
			d.run(0, "note", "A", "B", "--note", "both rang from 090-1234-5678")
			s := d.serve("serve", "--listen", "127.0.0.1:0")
			d.has(s.page(200, s.url.String(), "")+s.page(200, "/orders/A", ""), goneICCID)
			figures, events := d.run(0, "report", "stats").stdout, d.shell(`SELECT id FROM events`)

			d.has(d.run(0, "erase", "A", "--note", "asked").stdout, "A, A-5G, id:4", "--yes")
			d.has(d.ledgerBytes(), gonePhone)
			d.run(0, "erase", "090-1234-5678", "--note", "the holder of 090-1234-5678 asked", "--yes")
			d.expectErased()
			d.has(s.page(200, "/orders/A", "")+s.page(200, "/orders/B", ""), "has been erased", "both rang from [erased]")

			const later = "89049032000001000000000000000365,09000000003,,処理中,,2026/04/09 10:00:00\n"
			d.run(0, "replay")
			d.pipe(twoCustomers, 0, "import", "-")
			d.run(0, "backfill", d.path(file))
			d.run(0, "backfill", d.write(file, packedAs(t, ending, resultsHeader+goneRow+keptRow+later)))
			d.run(0, "backfill", d.write("all.csv", strings.ReplaceAll(resultsHeader+keptRow+goneRow, ":01\n", "\n")))
			d.run(0, "backfill", d.write("cut.csv", resultsHeader+goneRow[:48]))
			d.write("reconciler.toml", "[[layout]]\nmatch_by = 'account'\n")
			d.has(d.run(1, "replay").all(), "Nothing changed", "their bytes went with an erasure", "all.csv")
			d.expectErased()
			if !slices.Equal(events, d.shell(`SELECT id FROM events`)) || figures != d.run(0, "report", "stats").stdout ||
				len(d.items("findings")) > 0 {
				t.Errorf("the events, the figures or the findings have changed:\n%s", d.everything())
			}
			d.has(d.run(0, "show", "09000000002").stdout, "8981100000000054321")
			d.run(0, "check")
		})
	}
}

func TestAnErasedRefIsFinalAndItsEIDTakesANewOrder(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-10T09:00")
	box := d.withSandbox("")
	d.pipe(twoCustomers+"OTHER,esim,2026-04-08 11:00,"+goneEID+",09000000009,M,\n", 0, "import", "-")
	otherRow := goneEID + ",09000000009,,正常,,2026/04/08 11:30:01\n"
	d.run(0, "backfill", d.write("a.csv", resultsHeader+goneRow+keptRow+otherRow))
	d.has(d.run(0, "erase", "A", "--note", "asked", "--yes").stdout, "another customer's orders: OTHER")
	d.has(d.run(0, "show", goneEID).stdout, "09000000009")
	d.has(d.pipe(orders("A"), 2, "submit", "esim", "--force").stderr, "erased")
	d.has(d.run(2, "settle", "A", "--as", "failed", "--note", "x").stderr, "is erased")
	d.has(d.run(2, "void", "request", "A", "--note", "x").stderr, "is erased")
	d.pipe("ref,submittedAt,eid\nA,2026-04-10,"+keptEID+"\n", 1, "import", "-")
	d.pipe("ref,submittedAt,eid,account\nBACK,2026-04-09 12:00,"+goneEID+","+gonePhone+"\n", 0, "import", "-")
	d.run(0, "backfill", d.write("b.csv", resultsHeader+goneRow))
	d.has(d.run(0, "show", "BACK").stdout, "no file has its result")
	d.run(0, "backfill", d.write("c.csv", resultsHeader+goneRow+goneEID+","+gonePhone+",,正常,,2026/04/09 12:30:01\n"))
	d.expectStates("A completed, B completed, OTHER completed, A-5G unconfirmed,  unconfirmed, BACK completed")
	if box.API.Arrived() > 0 {
		t.Error("an erased ref was sent")
	}
}

func TestErasureWaitsForWhatIsOpenAndSaysWhatToDo(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-10T09:00")
	refused := func(term string, says ...string) {
		t.Helper()
		d.has(d.run(2, "erase", term, "--note", "asked", "--yes").stderr, says...)
	}
	d.pipe(twoCustomers, 0, "import", "-")
	refused("5678", "whole phone number")
	refused("09099999999", "nothing was erased")
	refused(gonePhone, "A is still waiting", "settle")
	d.run(0, "backfill", d.write("a.csv", resultsHeader+strings.Replace(goneRow, "正常", "異常", 1)+keptRow))
	refused(goneEID, "A has an open finding (failed)", "resolve")
	d.run(0, "resolve", "A", "--note", "private")
	d.run(1, "backfill", d.write("odd.csv.gz", packedAs(t, ".csv.gz", "x;y\n090-1234-5678;z\n")))
	refused("A", "quarantined file odd.csv.gz", "void")
	d.run(0, "void", "file", "odd.csv.gz", "--note", "a test")
	d.run(0, "backfill", d.write("bad.csv", resultsHeader+"123,"+gonePhone+",,正常,,\n"))
	refused("A", "bad.csv line 2")
	d.run(0, "resolve", d.items("findings")[0].ID, "--note", "private")
	d.has(d.run(0, "erase", "A", "--note", "asked", "--yes").stdout, "a.csv, bad.csv, odd.csv.gz")
	d.run(0, "replay")
	d.run(0, "backfill", d.write("again.csv", d.read(d.path("bad.csv"))))
	d.expectErased()
	d.has(d.run(0, "report", "findings").stdout, "Nothing needs attention")
	d.has(d.run(1, "inspect", "odd.csv.gz").stderr, "does not keep its bytes")
}

func TestWithRetentionThePersonalDataStopsGrowing(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.withSandbox("[retention]\nkeep = '1y'\n")
	var counts []string
	for month := range uint64(18) {
		day := time.Date(2025, time.Month(month+1), 5, 10, 0, 0, 0, reconciler.Japan)
		orders, rows := "ref,eid,submittedAt\n", "EID,電話番号,結果,完了日時\n"
		for i := range uint64(5) {
			eid := synthetic.EID(month+1, i)
			if i > 0 { // The first is a row that no order of ours stands for.
				orders += fmt.Sprintf("M%d-%d,%s,%s\n", month, i, eid, day.Format(time.DateTime))
			}
			rows += fmt.Sprintf("%s,070%04d%04d,%s,%s\n", eid, month, i, []string{"処理中", "正常"}[min(i, 1)],
				day.Format(time.DateTime))
		}
		check(t, os.Chtimes(d.write(day.Format("outbox/200601.csv"), rows), day, day))
		d.at(day.AddDate(0, 0, 1).Format(time.RFC3339)).pipe(orders, 0, "import", "-")
		d.run(0, "run")
		counts = append(counts, strconv.Itoa(len(regexp.MustCompile(`89[0-9]{30}`).FindAllString(d.ledgerBytes(), -1))))
	}
	if counts[17] != counts[11] || counts[11] == counts[10] {
		t.Errorf("month by month, the ledger's bytes have so many EIDs: %v", counts)
	}
	d.has(d.run(0, "report", "activity").stdout, "Erased", "M5-1", "retention.keep")
	d.write("reconciler.toml", "[retention]\nkeep = '6m'\n")
	d.has(d.run(2, "report").stderr, "at least a day")
}

func TestAKilledErasureOrRestoreIsFinishedByRunningItAgain(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	d := newDesk(t)
	requests, files := d.withHistory(*crashRequests, 10)
	d.at("2027-06-01").pipe(twoCustomers, 0, "import", "-", requests)
	d.run(0, "backfill", files, d.write("a.csv", resultsHeader+goneRow+keptRow))
	start, before := d.read(d.path("ledger.db")), d.everything()
	d.run(0, "backup", d.path("backup.db"))
	for _, args := range [][]string{{"erase", "A", "--note", "asked", "--yes"}, {"restore", d.path("backup.db")}} {
		d.restore(start)
		began := time.Now()
		check(t, d.process(nil, args...).Run())
		took, after := time.Since(began), d.everything()
		for i := range 3 * *kills {
			d.restore(start)
			d.killAfter(took*time.Duration(i+1)/time.Duration(3**kills+1), args)
			if now := d.everything(); now != before && now != after {
				t.Fatalf("%s: a kill left the ledger half way", args[0])
			}
			d.run(0, args...)
			if d.expectSound(after); args[0] == "erase" {
				d.expectErased()
			} else {
				d.has(d.run(0, "report").stderr, "held")
			}
		}
	}
}

func TestAnErasedRowDoesNotHideThatAFileWasCorrected(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-10T09:00")
	gone, takenOut := synthetic.EID(9, 1), synthetic.EID(9, 2)
	d.pipe("ref,eid,submittedAt\nA,"+gone+",2026-04-09\nB,"+takenOut+",2026-04-09\n", 0, "import", "-")
	load := func(hour int, rows string) {
		path, written := d.write("ESIM_20260410.csv", "EID,result\n"+rows), time.Date(2026, 4, 10, hour, 0, 0, 0,
			reconciler.Japan)
		check(t, os.Chtimes(path, written, written))
		d.run(0, "backfill", path)
	}
	load(1, takenOut+",OK\n"+gone+",OK\n")
	d.run(0, "erase", "A", "--note", "asked", "--yes")
	d.at("2026-04-10T10:00")
	load(2, gone+",OK\n")
	d.expectStates("A completed, B disputed")
}

func TestErasureReachesWhatNoRowStandsForAndNamesWhatItCannot(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-10T09:00")
	d.pipe(twoCustomers, 0, "import", "-")
	withHiddenSheet := func(name string) string {
		book := excelize.NewFile()
		_, err := book.NewSheet("old")
		check(t, errors.Join(err, book.SetSheetRow("Sheet1", "A1", &[]string{"EID", "結果", "メッセージ"}),
			book.SetSheetRow("Sheet1", "A2", &[]string{keptEID, "処理中", name}),
			book.SetSheetRow("old", "A1", &[]string{goneEID, gonePhone}), book.SetSheetVisible("old", false),
			book.SaveAs(d.path(name))))
		return d.path(name)
	}
	d.write("reconciler.toml", "max_file_size = '1MiB'\n")
	d.run(0, "backfill", d.write("for-"+gonePhone+".csv", resultsHeader+keptRow), d.write("a.csv", resultsHeader+goneRow),
		withHiddenSheet("before.xlsx"))
	d.run(1, "backfill", d.write("huge.csv.gz", packedAs(t, ".csv.gz", strings.Repeat("x\n", 1<<20))))
	d.has(d.run(0, "erase", "A", "--note", "asked", "--yes").stdout, "a.csv, before.xlsx",
		"cannot be changed: for-"+gonePhone+".csv", "not searched: huge.csv.gz")
	d.run(0, "backfill", withHiddenSheet("after.xlsx"))
	d.has(d.run(1, "inspect", "after.xlsx").stderr, "does not keep its bytes")
}

func TestAnErasedRowDoesNotComeBackInAnotherForm(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-10T09:00")
	d.pipe(twoCustomers, 0, "import", "-")
	row := strings.Replace(goneRow, goneICCID, "", 1)
	d.run(0, "backfill", d.write("a.csv", resultsHeader+row+keptRow))
	d.run(0, "erase", "A", "--note", "asked", "--yes")
	for i, again := range []string{
		strings.Replace(row, "2026/04/08 10:20:01", "", 1), strings.Replace(row, "正常", "開通取消", 1), row + row,
	} {
		d.run(0, "backfill", d.write(fmt.Sprint(i, ".csv"), resultsHeader+again))
		d.expectErased()
	}
}

func TestACutCopyOfAnErasedFileChangesNothing(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-10T09:00")
	d.pipe(manyOrders(100, "", "N"), 0, "import", "-")
	file := "EID,result\n"
	for i := range uint64(100) {
		file += synthetic.EID(3, i) + ",OK\n"
	}
	d.run(0, "backfill", d.write("ESIM_20260409.csv", file))
	d.run(0, "erase", "R0", "--note", "asked", "--yes")
	before := d.run(0, "report", "requests").stdout
	d.run(0, "backfill", d.write("ESIM_20260409.csv", file[:len(file)/2]))
	if after := d.run(0, "report", "requests").stdout; after != before || len(d.items("findings")) > 0 {
		t.Errorf("now the ledger says:\n%s", after)
	}
}

// Without a time, the new row looks like the erased one. So it counts just as it would beside that one.
func TestTheRowOfAnErasedCustomersNewOrderCounts(t *testing.T) {
	t.Parallel()
	for cumulative, want := range map[string]string{
		"cumulative = false": "B completed", "cumulative = true": "B pending", "": "B pending",
	} {
		d := newDesk(t).at("2026-04-10T09:00")
		d.write("reconciler.toml", "[[layout]]\n"+cumulative)
		for i, ref := range []string{"A", "B"} {
			day := time.Date(2026, 4, 2+4*i, 2, 0, 0, 0, reconciler.Japan)
			d.pipe("ref,eid,submittedAt\n"+ref+","+goneEID+","+day.AddDate(0, 0, -1).Format(time.DateTime)+"\n", 0, "import",
				"-")
			check(t, os.Chtimes(d.write(ref+".csv", "EID,result\n"+goneEID+",OK\n"), day, day))
			d.run(0, "backfill", d.path(ref+".csv"))
			d.try("", "erase", "A", "--note", "asked", "--yes")
		}
		if d.expectStates("A completed, " + want); cumulative == "" {
			d.has(d.run(0, "show", "B").stdout, "B.csv line 2")
		}
	}
}

func TestARulingKeepsWhatItLeavesOutAndItsReceiptShowsWhatChanges(t *testing.T) {
	t.Parallel()
	d := newDesk(t).at("2026-04-10T09:00")
	d.pipe("ref,eid,submittedAt\nA,"+goneEID+",2026-04-08\nB,"+keptEID+",2026-04-08\n", 0, "import", "-")
	d.run(0, "backfill", d.write("a.csv", resultsHeader+goneRow))
	said := d.run(0, "settle", "A", "--as", "completed", "--account", "09000000007", "--note", "by mail").stdout
	d.has(said, gonePhone+" → 09000000007")
	d.lacks(said, goneICCID)
	d.run(0, "settle", "B", "--as", "completed", "--note", "by mail")
	d.at("2026-04-11T09:00").run(0, "settle", "B", "--as", "completed", "--account", "09000000008", "--note", "by mail")
	want := []string{goneICCID + "|2026-04-08 10:20:01", "|2026-04-10 09:00:00"}
	if got := d.shell(`SELECT activated_iccid, activated_at FROM v_requests ORDER BY ref`); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
