package world

import (
	"slices"
	"time"
)

// What the operator learns from Freebit, and does with it. Only Freebit changes what is true of a line.

// askFreebit gets the truth, and records it.
func (w *World) askFreebit(o *order) {
	tomorrow := w.now.Add(day).Format(time.DateOnly)
	switch {
	case o.underWay(w.now):
		w.tell(o.customer, "Freebit says that %s is still under way", o.ref)
		w.do("", "note", o.ref, "--note", "Still under way", "--until", tomorrow)
	case o.serves(w.now) && !o.isAsOrdered(w.now):
		w.tell(o.customer, "Freebit says that %s is not as ordered, and will correct it", o.ref)
		o.correctedAt = w.now.Add(20 * time.Hour)
		w.do("", "note", o.ref, "--note", "Freebit will correct the line", "--until", tomorrow)
	case o.serves(w.now):
		w.settle(o, "completed")
	default:
		w.settle(o, "failed")
	}
}

func (w *World) settle(o *order, as string) {
	w.tell(o.customer, "the operator records that %s is %s", o.ref, as)
	ruling := []string{"settle", o.ref, "--as", as, "--note", "Freebit's mail"}
	if as == "completed" {
		ruling = append(ruling, "--account", o.assigned, "--iccid", o.iccid)
	}
	if !w.happens(bySheet) || !w.answerBySheet(o, as) {
		w.do("", ruling...)
	}
	o.ruling = ruling
	if o.ruledIn, o.ruledOut = as == "completed", as != "completed"; o.ruledIn {
		o.toldLive, o.toldOtherwise = true, false
	}
	w.desk.states[o.ref] = as
}

// checkTheOtherTry is for a failed order that stands beside a live one. The operator asks the customer.
func (w *World) checkTheOtherTry(failed, live *order) {
	switch {
	case failed.customer != live.customer && !failed.served(w.now):
		if failed.latest() == failed {
			w.submit([]*order{w.newOrder(failed.customer, failed.eid)})
		}
	case failed.serves(w.now):
		w.askFreebit(failed)
	case failed.served(w.now):
		w.settle(failed, "cancelled")
	default:
		w.askFreebit(live)
	}
}

// endADouble has Freebit end the later of two lines, if both are really live.
func (w *World) endADouble(later, earlier *order) {
	if later.customer != earlier.customer || !later.isLive(w.now) || !earlier.isLive(w.now) {
		w.askFreebit(earlier)
		w.askFreebit(later)
		return
	}
	w.tell(later.customer, "Freebit ends the line of %s", later.ref)
	later.endsAt = w.now
	w.settle(later, "cancelled")
}

// voidOlderVersions follows Freebit's answer that the version on its server is the one that stands.
func (w *World) voidOlderVersions(name string) {
	standing := w.feed.served[slices.IndexFunc(w.feed.served, func(f *file) bool { return f.name == name })]
	for _, version := range w.report("files") {
		if version.Name == name && version.SHA256 != standing.sum {
			w.do("", "void", "file", name+"@"+version.SHA256, "--note", "Freebit has replaced it")
		}
	}
}
