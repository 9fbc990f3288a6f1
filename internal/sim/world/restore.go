package world

import (
	"os"
	"slices"
	"strings"
)

// backUpOrRestore keeps a backup, and now and then loses the ledger.
func (w *World) backUpOrRestore() {
	w.restoreNowAndThen()
	if w.shop.backup == nil && w.odds[backupBack] > 0 && len(w.desk.states) > 0 {
		w.do("", "backup", w.path("backup.db"))
		w.shop.backup = map[*order]order{}
		for _, o := range w.orders {
			w.shop.backup[o] = *o
		}
	}
}

// restoreNowAndThen is called in the morning, after the shop's batch, and after each run.
func (w *World) restoreNowAndThen() {
	if w.shop.backup == nil || !w.happens(backupBack) || pick(w, true, false) {
		return
	}
	ledger, backup := w.path("reconciler.db"), w.path("backup.db")
	repeated := w.customers[0].latest()
	w.forbidOrders("Freebit got an order from a ledger that is lost or held", func() {
		if w.happens(emptyLedger) || pick(w, true, false, false) {
			w.check(os.Truncate(ledger, 0))
			w.try(repeated.asJSON(), "submit", "esim")
		} else if w.happens(ledgerMoved) {
			w.withServer(func(post func(*order) (int, string)) {
				w.check(os.Remove(ledger))
				post(repeated)
			})
		}
	})
	w.Tally.Restores++
	said := w.do("", "restore", backup)
	w.check(os.Remove(backup))
	if strings.Contains(said.Stdout, "--catch-up") {
		w.catchUp()
	} else {
		w.afterRestore(strings.Contains(said.Stderr, "may never have reached the order system"))
	}
}

func (w *World) forbidOrders(fault string, during func()) {
	w.freebit.interrupt = func() { w.fail(nil, "%s", fault) }
	during()
	w.freebit.interrupt = nil
}

// catchUp follows the steps that `restore` prints if the old ledger can be read. Nothing is forgotten then.
func (w *World) catchUp() {
	w.shop.backup = nil
	sent := slices.DeleteFunc(w.sortedOrders(), func(o *order) bool { return o.unrecorded || o.refusedAloud })
	w.sendAgainCarelessly(sent)
	w.do("", "restore", "--catch-up")
	w.do("", "restore", "--finish")
	w.try("", "events", "--push", "--after", "0")
	w.sendAgainCarelessly(sent)
}

// afterRestore follows the steps that `restore` prints if the old ledger is lost. Before and after them, someone runs
// all the shop's batches since the backup again.
func (w *World) afterRestore(shopIsBehind bool) {
	var sentSince, ruledSince []*order
	for _, o := range w.sortedOrders() {
		w.tell(o.customer, "%s", backupBack)
		// The erasures since the backup are gone, and so are the versions of files that the server no longer has.
		was, existed := w.shop.backup[o]
		o.toldLive, o.toldOtherwise, o.erased, o.askedToGo = was.toldLive, was.toldOtherwise, was.erased, was.askedToGo
		isNews := !existed || was.unrecorded || was.refusedAloud || o.placed.After(was.placed)
		if isNews && !o.refusedAloud && slices.Contains(o.orders, o) {
			o.unrecorded, sentSince = true, append(sentSince, o)
		}
		if !slices.Equal(o.ruling, was.ruling) {
			ruledSince = append(ruledSince, o)
		}
	}
	for _, f := range w.feed.served {
		f.rowsRead = 0
		f.dropped = slices.DeleteFunc(f.dropped, func(r *row) bool { return !w.shop.backup[r.order].toldLive })
	}
	w.shop.backup, w.shop.exportDown, w.crm.held = nil, false, true
	w.desk.sheets = nil
	w.sendAgainCarelessly(sentSince)
	w.export()
	w.replay() // As the run would ask, if a layout has changed since.
	for _, o := range ruledSince {
		if slices.Contains(refusals, o.answered) {
			continue // The shop's export has the rejection that a killed batch never recorded, so no ruling is needed.
		}
		if w.do("", o.ruling...); o.ruledIn {
			o.toldLive, o.toldOtherwise = true, false
		}
	}
	w.nightlyRun()
	w.crm.held = false
	w.do("", "restore", "--finish")
	if shopIsBehind {
		for _, r := range w.report("requests") {
			w.crm.states[r.Ref] = r.State
		}
	}
	w.nightlyRun()
	w.judge()
	w.try("", "events", "--push", "--after", "0") // Someone tries to make sure. It must tell the shop nothing stale.
	w.sendAgainCarelessly(sentSince)
}

// sendAgainCarelessly submits orders that Freebit already has. None may reach it.
func (w *World) sendAgainCarelessly(orders []*order) {
	var input string
	for _, o := range orders {
		if o.arrived && !o.onACard {
			input += o.asJSON() + "\n"
		}
	}
	w.forbidOrders("after a restore, Freebit got an order twice", func() {
		w.try(input, "submit", "esim", "--keep-going")
	})
}
