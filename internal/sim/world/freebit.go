package world

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"time"

	"reconciler"
)

type freebit struct {
	down bool
	// behindPage means that a maintenance page answers each order. metPage counts those of one command or server.
	behindPage bool
	metPage    int
	lockedOut  *order // Its answer came while the ledger was locked.
	// interrupt, if set, is called as each order arrives.
	interrupt func()
	hungUp    bool // The sender of the order that is arriving was killed.
	lines     int
}

var refusals = []string{"230", "232", "284", "371"}

func answer(w http.ResponseWriter, code string) {
	_, _ = fmt.Fprintf(w, `{"resultCode":%q,"authKey":"key"}`, code) // A client that was killed needs no answer.
}

func (w *World) serveLogin(out http.ResponseWriter, _ *http.Request) {
	if w.freebit.down {
		out.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	answer(out, "100")
}

// serveOrder knows an order by its masterAccount, which neither the ledger nor a file has.
func (w *World) serveOrder(out http.ResponseWriter, r *http.Request) {
	var body struct{ MasterAccount, DeliveryCode string }
	w.check(json.Unmarshal([]byte(r.PostFormValue("json")), &body))
	if w.freebit.interrupt != nil {
		w.freebit.interrupt()
	}
	o := w.orders[body.MasterAccount]
	w.judgeTag(o, body.DeliveryCode)
	o.placed, o.tag = w.now, body.DeliveryCode
	o.answerUnheard, w.freebit.hungUp = w.freebit.hungUp, false
	w.lockNowAndThen(o)
	switch {
	case w.freebit.behindPage:
		w.showMaintenancePage(out, o)
	case w.happens(refused):
		w.tell(o.customer, "%s: %s", o.ref, refused)
		o.answered = pick(w, refusals...)
		answer(out, o.answered)
	case w.happens(unanswered):
		w.tell(o.customer, "%s: %s", o.ref, unanswered)
		if pick(w, true, false) {
			w.take(o)
		}
		o.answered = "900"
		answer(out, "900")
	default:
		w.take(o)
		o.toldLive = o.toldLive || o.onACard
		answer(out, "100")
	}
}

// take decides what becomes of an order, and which rows will tell of it.
func (w *World) take(o *order) {
	w.judgeArrival(o)
	w.freebit.lines++
	o.answered = "100"
	o.arrived, o.placed, o.live, o.asOrdered, o.done = true, w.now, true, true, w.now
	o.iccid, o.assigned = fmt.Sprintf("8981%015d", w.freebit.lines), cmp.Or(o.number,
		fmt.Sprintf("080%08d", w.freebit.lines))
	if o.onACard {
		w.tell(o.customer, "%s is live at once", o.ref)
		return
	}
	if i := slices.IndexFunc(fates, w.happens); i >= 0 {
		o.fate = fates[i]
	}
	if (o.plan == "" || w.odds[noPlans] > 0) && (o.fate == wrongPlan || o.fate == planRestated) {
		o.fate = "" // A reissue names no plan, and a file without plans has no way to tell of one.
	}
	if o.addKind == reconciler.AddPortIn &&
		slices.ContainsFunc(o.orders, func(try *order) bool { return try != o && try.serves(w.now) }) {
		o.fate = fails // A number comes over only once.
	}
	w.tell(o.customer, "Freebit takes %s: %s", o.ref, cmp.Or(o.fate, "it succeeds"))
	o.done = w.whenOpen(w.now).Add(time.Duration(3+w.random.IntN(90))*time.Minute +
		time.Duration(w.random.IntN(60))*time.Second)
	later := o.done.Add(time.Duration(5+w.random.IntN(60)) * time.Hour)
	say := func(word string, at time.Time, plan string) *row {
		r := &row{order: o, word: word, at: at, plan: plan}
		w.feed.coming = append(w.feed.coming, r)
		return r
	}
	switch o.fate {
	case fails:
		o.live = false
		say(failure, o.done, o.plan)
	case wrongPlan:
		o.asOrdered = false
		say(success, o.done, "PLAN_OTHER").takesBack = true
	case planRestated:
		o.asOrdered = false
		say(success, o.done, o.plan)
		again := say(success, o.done, "PLAN_OTHER")
		again.written, again.takesBack = later, true
	case orderLost:
		o.live = false
	case rowLost:
	case slow, held:
		say(map[trouble]string{slow: inProgress, held: onHold}[o.fate], o.done, o.plan)
		o.done = later.Add(day)
		say(success, o.done, o.plan)
	case cancelledLater, failsLater:
		o.endsAt = later
		say(success, o.done, o.plan)
		say(map[trouble]string{cancelledLater: takenBack, failsLater: failure}[o.fate], later, o.plan).takesBack = true
	case takenOut:
		o.live = false
		w.feed.corrections = append(w.feed.corrections, correction{say(success, o.done, o.plan), later})
	case failureMended:
		say(failure, o.done, o.plan)
		say(success, pick(w, o.done, later), o.plan).written = later
	default:
		say(success, o.done, o.plan)
	}
}
