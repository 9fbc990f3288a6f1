package world

import (
	"bytes"
	"cmp"
	"os"
	"slices"
	"strings"
)

// whose returns the first wish of the same person.
func (c *customer) whose() *customer { return cmp.Or(c.person, c) }

// isOver holds once Freebit has nothing new to say of a person. It may still repeat what it has said.
func (w *World) isOver(person *customer) bool {
	isTheirs := func(r *row) bool { return r.whose() == person }
	isNews := func(r *row) bool {
		return isTheirs(r) && !slices.ContainsFunc(w.feed.served, func(f *file) bool {
			return f.read && slices.Contains(f.rows, r)
		})
	}
	for _, f := range slices.Concat(w.feed.onTheWay, w.feed.lost, w.feed.served) {
		if slices.ContainsFunc(f.rows, isNews) {
			return false
		}
	}
	for _, o := range w.orders {
		if o.whose() == person && (o.unrecorded || o.refusedAloud || !w.isContent(o.customer)) {
			return false
		}
	}
	return !slices.ContainsFunc(w.feed.coming, isTheirs) &&
		!slices.ContainsFunc(w.feed.corrections, func(c correction) bool { return isTheirs(c.row) })
}

// eraseSomeone has a customer ask to be erased, by their phone number. The product may refuse, if it says why.
func (w *World) eraseSomeone() {
	if len(w.customers) == 0 || !w.happens(erasure) {
		return
	}
	asking := pick(w, w.customers...).latest()
	if asking.erased || !asking.isLive(w.now) || w.desk.states[asking.ref] != "completed" || !w.isOver(asking.whose()) {
		return
	}
	before := w.report("requests")
	r := w.try("", "erase", asking.assigned, "--note", "They asked", "--yes")
	w.tell(asking.customer, "%s: %s%s", erasure, r.Stdout, r.Stderr)
	if r.Code != 0 {
		if r.Code != 2 || !strings.Contains(r.Stderr, "nothing was erased") {
			w.fail(asking.customer, "erase ended with %d", r.Code)
		}
		return
	}
	w.Tally.Erasures++
	for i, now := range w.report("requests") {
		o := w.orders[now.Ref]
		switch {
		case now.State != before[i].State:
			w.fail(o.customer, "erasing %s made %s %s", asking.ref, o.ref, now.State)
		case now.Erased && !o.erased && o.whose() != asking.whose():
			w.fail(o.customer, "erasing %s also erased %s, which is another person's", asking.ref, o.ref)
		}
		o.erased = now.Erased
	}
	asking.askedToGo = true
	w.judgeErased()
}

// judgeErased looks for each erased number in the bytes of the ledger.
func (w *World) judgeErased() {
	var stored []byte
	for _, o := range w.sortedOrders() {
		if !o.askedToGo {
			continue
		}
		if stored == nil {
			wal, _ := os.ReadFile(w.path("reconciler.db-wal")) // Mostly there is none.
			ledger, err := os.ReadFile(w.path("reconciler.db"))
			stored = slices.Concat(ledger, wal)
			w.check(err)
		}
		if bytes.Contains(stored, []byte(o.assigned)) {
			w.fail(o.customer, "the number of %s was erased, and is in the ledger", o.ref)
		}
	}
}
