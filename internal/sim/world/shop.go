package world

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"syscall"
	"time"

	"reconciler"
	"reconciler/internal/sim/synthetic"
)

type shop struct {
	exportDown bool
	phones     uint64
	backup     map[*order]order // Each order as it was when the backup was made, if there is one.
}

func (w *World) newPhone() string {
	w.shop.phones++
	return synthetic.EID(w.seed, w.shop.phones)
}

// trade takes the day's customers, and sends their orders.
func (w *World) trade() {
	if w.calm {
		return
	}
	var batch []*order
	for range 3 + w.random.IntN(6) {
		o := w.newCustomer()
		o.byOthers = w.happens(sentByOthers)
		if o.byOthers {
			if o.unrecorded = true; w.always(tagged) {
				o.tag = strings.Replace(o.ref, "W-", "X", 1) // The other system has codes of its own.
			}
			w.take(o)
		} else {
			batch = append(batch, o)
		}
	}
	w.freebit.down, w.freebit.behindPage = w.happens(apiDown), w.happens(outage)
	w.submit(batch)
	if w.happens(twoAtOnce) {
		if both := w.twoLinesOnOnePhone(); pick(w, true, false) {
			w.submit(both, "--force")
		} else {
			both[1].alongside = both[0].ref
			w.submit(both)
		}
	}
	w.freebit.down, w.freebit.behindPage = false, false
	w.shop.exportDown = w.shop.exportDown || w.happens(exportStops)
}

func (w *World) twoLinesOnOnePhone() (both []*order) {
	eid := w.newPhone()
	for _, plan := range []string{"PLAN_3GB", "PLAN_20GB"} {
		c := &customer{addKind: reconciler.AddNew, plan: plan, hasAnother: true}
		if len(both) > 0 {
			c.person = both[0].customer
		}
		w.customers, both = append(w.customers, c), append(both, w.newOrder(c, eid))
	}
	return both
}

func (w *World) newCustomer() *order {
	c, eid := &customer{addKind: pick(w, reconciler.AddNew, reconciler.AddPortIn), plan: "PLAN_3GB"}, w.newPhone()
	if c.addKind == reconciler.AddPortIn {
		c.number = fmt.Sprintf("090%08d", w.shop.phones)
		c.lastDay = reconciler.StartOfDay(w.now).AddDate(0, 0, 3+w.random.IntN(5))
	}
	if w.happens(ignored) {
		c.ignoredUntil = w.now.Add(6 * day)
	}
	if len(w.customers) > 0 {
		earlier := pick(w, w.customers[max(0, len(w.customers)-25):]...)
		last := earlier.latest()
		switch {
		case earlier.hasAnother || last.onACard:
		case earlier.served(w.now) && last.serves(w.now) && !last.erased && last.endsAt.IsZero() &&
			w.desk.states[last.ref] == "completed" && w.happens(reissue):
			c, eid = &customer{addKind: reconciler.AddReissue, number: last.assigned}, pick(w, last.eid, last.eid, eid)
			c.story, c.person, earlier.hasAnother = slices.Clone(earlier.story), earlier.whose(), true
		case earlier.addKind == reconciler.AddNew && earlier.plan == c.plan && w.desk.states[last.ref] != "" &&
			!last.underWay(w.now) && w.happens(secondLine):
			c, eid = &customer{addKind: reconciler.AddNew, plan: "PLAN_20GB"}, last.eid
			c.story, c.person, earlier.hasAnother = slices.Clone(earlier.story), earlier.whose(), true
		}
	}
	w.customers = append(w.customers, c)
	return w.newOrder(c, eid)
}

func (w *World) newOrder(c *customer, eid string) *order {
	o := &order{customer: c, ref: fmt.Sprintf("W-%04d", len(w.orders)+1), eid: eid, placed: w.now}
	w.orders[o.ref], c.orders = o, append(c.orders, o)
	w.tell(c, "the shop places %s: %s %s %s on …%s", o.ref, c.addKind, c.number, c.plan, eid[26:])
	return o
}

// asJSON is the order as `submit` takes it.
func (o *order) asJSON() string {
	fields := fmt.Sprintf(`"ref":%q,"replaces":%q,"masterAccount":%[1]q,"account":%[3]q,"planCode":%q`, o.ref, o.replaces,
		o.number, o.plan)
	if o.alongside != "" {
		fields += fmt.Sprintf(`,"alongside":%q`, o.alongside)
	}
	if o.byOthers {
		fields += fmt.Sprintf(`,"deliveryCode":%q`, o.tag)
	}
	const line = `,"createType":"add"`
	switch {
	case o.onACard:
		return "{" + fields + line + `,"productNumber":"AX00` + o.number + `","mnp":{"method":"10"},"shipDate":"20260401"}`
	case o.addKind == reconciler.AddReissue:
		fields += `,"reissue":{"oldEid":"` + o.eid + `"}`
	case o.addKind == reconciler.AddPortIn:
		fields += line + `,"simKind":"E0","mnp":{"reserveNumber":"1100000001","lastnameKanji":"見本","firstnameKanji":"花子",` +
			`"lastnameZenKana":"ミホン","firstnameZenKana":"ハナコ","gender":"W","birthday":"19850412"},` +
			`"reservationExpires":"` + o.lastDay.Format(time.DateOnly) + `"`
	default:
		fields += line + `,"simKind":"E0"`
	}
	return fmt.Sprintf(`{%s,"eid":%q,"addKind":%q}`, fields, o.eid, o.addKind)
}

// submit sends a batch of one operation. The shop keeps what is refused aloud, and tries it again each morning.
func (w *World) submit(batch []*order, flags ...string) {
	if len(batch) == 0 {
		return
	}
	if len(flags) == 0 && w.happens(byAPI) {
		w.orderByAPI(batch)
		return
	}
	var input string
	for _, o := range batch {
		input += o.asJSON() + "\n"
	}
	args := append([]string{"submit", "esim", "--keep-going"}, flags...)
	if batch[0].onACard {
		args[1] = "semiblack"
	}
	var said string
	if w.happens(killed) {
		said = w.submitAndKill(input, args, batch)
	} else {
		said = w.try(input, args...).Stderr
	}
	w.judgeBatch()
	for i, o := range batch {
		_, why, found := strings.Cut(said, fmt.Sprintf("reconciler: standard input line %d: ", i+1))
		why, _, _ = strings.Cut(why, "\n")
		o.refusedAloud = found && strings.Contains(why, "--force")
		if found {
			w.tell(o.customer, "%s is not sent: %s", o.ref, why)
		}
	}
}

// submitAndKill ends the command as one of its orders arrives.
func (w *World) submitAndKill(input string, args []string, batch []*order) string {
	var said strings.Builder
	process, left, how := w.program.Process(environment, w.withFlags(args)), w.random.IntN(len(batch)), pick(w,
		syscall.SIGKILL, syscall.SIGHUP)
	process.Stdin, process.Stderr = strings.NewReader(input), &said
	ended := make(chan struct{})
	w.freebit.interrupt = func() {
		left--
		if left != -1 {
			return
		}
		w.tell(batch[len(batch)-1].customer, "%s (%v)", killed, how)
		w.check(process.Process.Signal(how))
		if how == syscall.SIGKILL {
			<-ended
			w.freebit.hungUp = true
		} else {
			time.Sleep(50 * time.Millisecond) // So that the signal is there before the answer, and the seed repeats.
		}
	}
	w.check(process.Start())
	w.meanwhile(func() { _ = process.Wait(); close(ended) }) // However it ended, the ledger must tell.
	w.freebit.interrupt = nil
	return said.String()
}

// export imports what the other system has sent, unless that has stopped.
func (w *World) export() {
	if w.shop.exportDown && !w.calm {
		return
	}
	var input string
	for _, ref := range slices.Sorted(maps.Keys(w.orders)) {
		if o := w.orders[ref]; o.unrecorded {
			op, eid, addKind := "esim", o.eid, o.addKind
			if o.onACard {
				op, eid, addKind = "semiblack", "", ""
			}
			code, lastDay := cmp.Or(o.answered, "unsent"), ""
			if addKind == reconciler.AddPortIn {
				lastDay = o.lastDay.Format(time.DateOnly)
			}
			input += strings.Join([]string{
				ref, op, o.placed.Format(time.RFC3339), eid, o.number, addKind, o.plan, o.replaces,
				code, lastDay, o.tag, o.alongside,
			}, ",") + "\n"
			o.unrecorded, o.answerUnheard = false, false
			w.tell(o.customer, "%s is imported", ref)
		}
	}
	if input != "" {
		const header = "ref,op,submittedAt,eid,account,addKind,planCode,replaces,resultCode,reservationExpires," +
			"deliveryCode,alongside\n"
		w.do(header+input, "import", "-")
	}
}
