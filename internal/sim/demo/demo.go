// Package demo plays one synthetic week against the sandbox, with the real commands.
package demo

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"reconciler"
	"reconciler/internal/sim/sandbox"
	"reconciler/internal/sim/synthetic"
)

// Week is the demo's story. Its last day is a Monday.
type Week struct {
	Dir    string
	Monday time.Time // At nine in the morning.
	// Run runs a command at some time. Unless shown is empty, the command and its output are part of the story.
	Run func(at time.Time, shown string, args ...string) error

	box      *sandbox.Sandbox
	clock    atomic.Pointer[time.Time]
	orders   int
	lateFile string
}

// LastMonday is the last Monday morning that has passed.
func LastMonday(now time.Time) time.Time {
	morning := reconciler.StartOfDay(now.Add(-9 * time.Hour)).Add(9 * time.Hour)
	return morning.AddDate(0, 0, -int(morning.Weekday()+6)%7)
}

// Settings is the path of the week's settings file.
func (w *Week) Settings() string { return filepath.Join(w.Dir, "sandbox.toml") }

func (w *Week) outbox(name string) string { return filepath.Join(w.Dir, "outbox", name) }

// at is an hour of the day so many days before Monday.
func (w *Week) at(daysBefore, hour int) time.Time {
	return reconciler.StartOfDay(w.Monday).AddDate(0, 0, -daysBefore).Add(time.Duration(hour) * time.Hour)
}

// Start starts the sandbox, which Close stops.
func (w *Week) Start() (err error) {
	w.clock.Store(&w.Monday)
	if w.box, err = sandbox.Start(w.outbox(""), func() time.Time { return *w.clock.Load() }); err != nil {
		return err
	}
	settings := strings.Replace(w.box.Settings(), "sandbox.db", "reconciler.db", 1) +
		"\n[calendar]\nclosed = ['sat', 'sun']\n"
	return os.WriteFile(w.Settings(), []byte(settings), 0o600)
}

// Close stops the sandbox.
func (w *Week) Close() error { return w.box.Close() }

// UntilMondayMorning sends four days' orders, of which one is lost, one day's file is late, and nine fail alike.
// One customer orders two lines for one phone, and Freebit's file does not say which of them failed.
func (w *Week) UntilMondayMorning() error {
	for _, day := range []struct {
		daysBefore, hour int
		codes            []string // The deliveryCode of each order, which tells the sandbox what to make of it.
	}{
		{6, 10, slices.Insert(make([]string, 19), 1, sandbox.CodeLost)},
		{5, 11, make([]string, 12)},
		{4, 10, slices.Concat(make([]string, 13), slices.Repeat([]string{sandbox.CodeFail}, 9))},
		{3, 15, make([]string, 6)},
	} {
		if err := w.submit(w.at(day.daysBefore, day.hour), day.codes); err != nil {
			return err
		}
		if day.daysBefore == 3 { // Friday afternoon's orders wait over the weekend.
			break
		}
		var extra []sandbox.Result
		if day.daysBefore == 4 {
			var err error
			if extra, err = w.orderTwoLines(w.at(day.daysBefore, 14)); err != nil {
				return err
			}
		}
		w.clock.Store(new(w.at(day.daysBefore-1, 2)))
		name, err := w.box.Publish(extra...)
		if err == nil && day.daysBefore == 5 {
			w.lateFile, err = name, os.Rename(w.outbox(name), w.outbox(".late"))
		}
		if err != nil {
			return err
		}
	}
	return w.Run(w.Monday, "run    # Monday 09:00. Friday's 6 orders are not late, since the weekend is closed", "run")
}

// TheRestOfMonday has Freebit answer by mail, and send the missing file.
func (w *Week) TheRestOfMonday() error {
	const note = "Freebit's mail"
	err := w.Run(w.at(0, 11), `settle A-1002 --as completed --note "`+note+`"`, "settle", "A-1002", "--as", "completed",
		"--note", note, "--by", "demo")
	if err != nil {
		return err
	}
	err = w.Run(w.at(0, 11), `settle B-2001 --as failed --note "`+note+`"    # that decides B-2002 too`,
		"settle", "B-2001", "--as", "failed", "--note", note, "--by", "demo")
	if err != nil {
		return err
	}
	w.clock.Store(new(w.at(0, 12)))
	if _, err := w.box.Publish(); err != nil {
		return err
	}
	if err := os.Rename(w.outbox(".late"), w.outbox(w.lateFile)); err != nil {
		return err
	}
	return w.Run(w.at(0, 13), "run    # the missing file has come, and Friday's", "run")
}

// orderTwoLines records two orders that another system sent for one EID, and returns their rows. Those name no plan.
func (w *Week) orderTwoLines(at time.Time) ([]sandbox.Result, error) {
	eid, path := synthetic.EID(2, 1), filepath.Join(w.Dir, "other-system.csv")
	orders := fmt.Sprintf("ref,submittedAt,eid,addKind,planCode\nB-2001,%s,%s,N,PLAN_3GB\nB-2002,%s,%[2]s,N,PLAN_20GB\n",
		at.Format(time.RFC3339), eid, at.Add(5*time.Minute).Format(time.RFC3339))
	if err := os.WriteFile(path, []byte(orders), 0o600); err != nil {
		return nil, err
	}
	return []sandbox.Result{
		{EID: eid, Account: "08000009001", Outcome: "正常", CompletedAt: sandbox.Timestamp(at.Add(21 * time.Minute))},
		{EID: eid, Outcome: "異常", Code: "E09", CompletedAt: sandbox.Timestamp(at.Add(22 * time.Minute))},
	}, w.Run(at.Add(time.Hour), "", "import", path)
}

// submit sends port-ins for the orders that are to be lost, and new lines for the rest.
func (w *Week) submit(at time.Time, codes []string) error {
	batch := "ref,eid,deliveryCode,simKind,createType,planCode,addKind,account," +
		"mnp.reserveNumber,mnp.lastnameKanji,mnp.lastnameZenKana,mnp.gender\n"
	for _, code := range codes {
		w.orders++
		kind := "N,,,,,"
		if code == sandbox.CodeLost {
			kind = "M,09000005678,1100000002,見本商事,ミホンショウジ,C"
		}
		batch += fmt.Sprintf("A-%d,%s,%s,E0,new,PLAN_3GB,%s\n", 1000+w.orders, synthetic.EID(1, uint64(w.orders)), code, kind)
	}
	path := filepath.Join(w.Dir, "orders-"+at.Format("20060102")+".csv")
	if err := os.WriteFile(path, []byte(batch), 0o600); err != nil {
		return err
	}
	w.clock.Store(new(at.Add(time.Duration(10+w.orders%17) * time.Minute)))
	return w.Run(at, "", "submit", "esim", path, "--quiet")
}
