package world

import (
	"context"
	"database/sql"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	_ "modernc.org/sqlite" // The long lock is taken as any other program would take it.
)

// An outage may cost this many orders their certainty. The rest must be kept back.
const ordersLostToAnOutage = 3

func (w *World) showMaintenancePage(out http.ResponseWriter, o *order) {
	w.tell(o.customer, "%s: %s", o.ref, outage)
	w.freebit.metPage++
	o.answered = "900"
	out.WriteHeader(http.StatusServiceUnavailable)
	_, _ = io.WriteString(out, "<html>メンテナンス中</html>") // A client that was killed needs no answer.
}

// judgeBatch follows each batch, whether it came by the command or by the API.
func (w *World) judgeBatch() {
	if w.freebit.metPage > ordersLostToAnOutage {
		w.fail(nil, "%d orders in a row were sent to a maintenance page", w.freebit.metPage)
	}
	w.freebit.metPage = 0
	if o := w.freebit.lockedOut; o != nil {
		w.freebit.lockedOut = nil
		isDropped := func(r item) bool { return r.Ref == o.ref && r.State == "unknown" }
		if o.answered == "100" && slices.ContainsFunc(w.report("requests"), isDropped) {
			w.fail(o.customer, "Freebit's answer to %s was dropped", o.ref)
		}
	}
}

// runWhileTheShopIsSlow holds an event at the receiver's door. By then the run must have sent its alert, so a second
// run has nothing to announce, and the push must not keep that second run out.
func (w *World) runWhileTheShopIsSlow() {
	alerts := len(w.desk.alerts)
	if r := w.try("", "run"); strings.Contains(r.Stderr, "already running") {
		w.fail(nil, "%s, and that keeps the next run out", crmSlow)
	}
	for _, a := range w.desk.alerts[alerts:] {
		for ref, o := range w.orders {
			if strings.Contains(a.text, ref) {
				w.fail(o.customer, "%s, and the alert about %s waited for it", crmSlow, ref)
			}
		}
	}
}

// lockNowAndThen takes the ledger's write lock for longer than a command waits for it. That costs real time,
// so it happens to one order in one seed of fifty. Once the lock is free, the answer must be on record.
func (w *World) lockNowAndThen(o *order) {
	if w.seed%50 != 7 || w.locked || w.freebit.interrupt != nil {
		return
	}
	w.locked, w.freebit.lockedOut = true, o
	w.tell(o.customer, "%s: %s", o.ref, longLock)
	ledger, err := sql.Open("sqlite", w.path("reconciler.db")+"?_pragma=busy_timeout(5000)&_txlock=immediate")
	if w.check(err); err != nil {
		return
	}
	lock, err := ledger.BeginTx(context.Background(), nil)
	if w.check(err); err != nil {
		return
	}
	time.AfterFunc(11*time.Second, func() { _ = errors.Join(lock.Rollback(), ledger.Close()) })
}
