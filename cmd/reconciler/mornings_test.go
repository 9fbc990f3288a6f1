package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"reconciler"
	"reconciler/internal/sim/synthetic"
)

// season is 45 synthetic days of orders. Freebit works on weekdays, and each evening writes one file.
type season struct {
	orders  map[time.Time]string // CSV rows, by the day sent.
	results map[time.Time]string // By the day of the file.
	lost    []string
	fileOf  map[string]time.Time // By ref.
}

func spring(month time.Month, day int) time.Time {
	return time.Date(2026, month, day, 0, 0, 0, 0, reconciler.Japan)
}

var (
	firstDay, lastDay = spring(4, 6), spring(5, 20)
	lateFile          = spring(4, 13) // A Monday, so it has the orders of three days.
	badDay            = spring(4, 22)
	goldenWeek        = []time.Time{spring(4, 29), spring(5, 4), spring(5, 5), spring(5, 6)}
	daysOfLosses      = []time.Time{
		spring(4, 8), lateFile, spring(4, 18), badDay, spring(4, 28), spring(5, 1), spring(5, 4), spring(5, 13),
	}
)

func nextWorkingDay(day time.Time) time.Time {
	for day.Weekday() == time.Saturday || day.Weekday() == time.Sunday || slices.Contains(goldenWeek, day) {
		day = day.AddDate(0, 0, 1)
	}
	return day
}

func newSeason() season {
	s := season{orders: map[time.Time]string{}, results: map[time.Time]string{}, fileOf: map[string]time.Time{}}
	random := rand.New(rand.NewPCG(45, 200))
	for day := firstDay; !day.After(lastDay); day = day.AddDate(0, 0, 1) {
		count, worked := 180+random.IntN(40), nextWorkingDay(day)
		lost := 40 + random.IntN(count-40)
		for i := range count {
			ref, eid := fmt.Sprintf("O%s-%03d", day.Format("0102"), i), synthetic.EID(45, uint64(len(s.fileOf)))
			sent := 9*time.Hour + time.Duration(random.IntN(9*60))*time.Minute
			s.orders[day] += fmt.Sprintf("%s,%s,N,%s\n", ref, eid, day.Add(sent).Format(time.DateTime))
			s.fileOf[ref] = worked
			result := "正常,"
			if day.Equal(badDay) && i < 40 {
				result = "異常,E01"
			}
			if i == lost && slices.Contains(daysOfLosses, day) {
				s.lost = append(s.lost, ref)
				continue
			}
			s.results[worked] += fmt.Sprintf("%s,%s,%s\n", eid, worked.Add(sent+time.Hour).Format(time.DateTime), result)
		}
	}
	return s
}

// deliver puts on the server what Freebit wrote on the evening of a day.
func (s season) deliver(d *desk, day time.Time) {
	for of, rows := range s.results {
		if of.Equal(lateFile) && day.Equal(of.AddDate(0, 0, 3)) || !of.Equal(lateFile) && day.Equal(of) {
			path := d.write("outbox/ESIM_"+of.Format("20060102")+".csv", "EID,完了日時,結果,結果コード\n"+rows)
			check(d, os.Chtimes(path, day, day.Add(23*time.Hour)))
		}
	}
}

type listedIncident struct {
	ID, Cause, Day string
	Count, New     int
	Refs           []string
}

func (d *desk) incidents() (listed []listedIncident) {
	d.Helper()
	check(d, json.Unmarshal([]byte(d.run(0, "report", "incidents", "--format", "json").stdout), &listed))
	return listed
}

func TestFortyFiveMorningsNameEveryLostOrderAndLittleElse(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	d, h, s := newDesk(t), startHooks(t), newSeason()
	d.withSandbox(h.settings + "[calendar]\nclosed = ['sat', 'sun', 'holidays']\n")
	alerts, groups, quiet := "", map[string]string{}, 0
	for day := firstDay; !day.After(lastDay); day = day.AddDate(0, 0, 1) {
		d.at(day.Add(30 * time.Hour).Format(time.DateTime))
		d.run(0, "import", d.write("orders.csv", "ref,eid,addKind,submittedAt\n"+s.orders[day]))
		s.deliver(d, day)
		d.run(0, "run", "--quiet")

		news := 0
		for _, i := range d.incidents() {
			if news += i.New; i.Count > 1 && i.Cause != "stale_feed" {
				groups[i.ID] = fmt.Sprint(i.Cause, " ", i.Day)
			}
			for _, ref := range i.Refs {
				if i.Cause != "failed" && !slices.Contains(s.lost, ref) && !s.fileOf[ref].Equal(lateFile) {
					t.Fatalf("after %s, %s is called %s", day, ref, i.Cause)
				}
			}
			if i.Cause == "failed" && i.Count != 40 {
				t.Errorf("%d failures are together", i.Count)
			}
		}
		alert := h.expect(t, min(news, 1), goodRun)
		if alerts += alert; alert == "" {
			quiet++
		} else if t.Log(alert); strings.Count(alert, "\n") >= 15 {
			t.Error("the alert is too long")
		}
	}
	want := "failed 2026-04-22, missing_results 2026-04-11, missing_results 2026-04-12, missing_results 2026-04-13"
	if got := strings.Join(slices.Sorted(maps.Values(groups)), ", "); got != want || len(s.lost) != 8 || quiet < 33 {
		t.Errorf("%d lost, %d quiet mornings, and these groups: %s", len(s.lost), quiet, got)
	}
	for _, ref := range s.lost {
		d.has(alerts, "• stuck  "+ref+"  ")
	}
}
