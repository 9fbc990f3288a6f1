package world

import (
	"os"
	"slices"
)

// backUpOrRestore keeps a backup, and now and then loses the ledger.
func (w *World) backUpOrRestore() {
	ledger, backup := w.path("reconciler.db"), w.path("backup.db")
	if w.shop.backup != nil && w.happens(backupBack) {
		if w.happens(emptyLedger) {
			w.check(os.Truncate(ledger, 0))
			w.try(w.customers[0].latest().asJSON(), "submit", "esim")
		}
		w.check(os.Rename(backup, ledger))
		w.afterRestore()
	}
	if w.shop.backup == nil && w.odds[backupBack] > 0 && len(w.desk.states) > 0 {
		w.do("", "backup", backup)
		w.shop.backup = map[*order]order{}
		for _, o := range w.orders {
			w.shop.backup[o] = *o
		}
	}
}

// afterRestore follows the manual. Then someone runs all the shop's batches since the backup again.
func (w *World) afterRestore() {
	var sentSince []*order
	for _, o := range w.sortedOrders() {
		w.tell(o.customer, "%s", backupBack)
		// The rulings since the backup are gone, and so are the versions of files that the server no longer has.
		was, existed := w.shop.backup[o]
		o.ruledIn, o.ruledOut, o.toldLive, o.toldOtherwise = was.ruledIn, was.ruledOut, was.toldLive, was.toldOtherwise
		isNews := !existed || was.unrecorded || was.refusedAloud || o.placed.After(was.placed)
		if isNews && !o.refusedAloud && slices.Contains(o.orders, o) {
			o.unrecorded, sentSince = true, append(sentSince, o)
		}
	}
	for _, f := range w.feed.served {
		f.rowsRead = 0
		f.dropped = slices.DeleteFunc(f.dropped, func(r *row) bool { return !w.shop.backup[r.order].toldLive })
	}
	w.shop.backup, w.shop.exportDown = nil, false
	w.export()
	w.do("", "replay") // As the run would ask, if a layout has changed since.
	w.nightlyRun()
	w.judge()
	w.try("", "events", "--push", "--after", "0") // If the receiver is down, the next run goes on.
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
	w.freebit.interrupt = func() { w.fail(nil, "after a restore, Freebit got an order twice") }
	w.try(input, "submit", "esim", "--keep-going")
	w.freebit.interrupt = nil
}
