package world

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"reconciler"
)

// due is how long an order may wait before someone must have been told. It is the product's default.
const due = 24 * time.Hour

// judge holds the product to the truth after a run, as far as the files so far could have told it.
func (w *World) judge() {
	w.desk.states = map[string]string{}
	requests := w.report("requests")
	w.desk.next = map[string]string{}
	for _, r := range requests {
		w.desk.states[r.Ref], w.desk.next[r.Ref] = r.State, r.Next
	}
	for _, r := range requests {
		if r.State == "completed" && w.fault == nil {
			w.judgeCompleted(w.orders[r.Ref], r)
		}
	}
	incidents := w.report("incidents")
	for _, c := range w.customers {
		w.judgeCustomer(c, incidents)
	}
}

// judgeCompleted makes sure that the line is live, and that its customer is not given another customer's number.
func (w *World) judgeCompleted(o *order, reported item) {
	if !o.isLive(w.now) {
		switch why := w.excuseForLive(o); {
		case !w.excuses(o, why):
			w.fail(o.customer, "%s is completed, and is not live as ordered", o.ref)
		case why == shorterVersion:
			w.judgeShortened(o, w.shortenedFileOf(o))
		}
		return
	}
	number := reported.Activated.Account
	isTheirs := slices.ContainsFunc(o.orders, func(try *order) bool { return try.assigned == number })
	if number != "" && !isTheirs && (!w.filesSuggest(o, success) || !w.excuses(o, simplerStory)) {
		w.fail(o.customer, "%s is completed with %s, which is another customer's number", o.ref, number)
	}
}

// judgeShortened makes sure that a person is told of a file that has lost its last rows.
func (w *World) judgeShortened(o *order, f *file) {
	if !slices.ContainsFunc(w.report("findings"), func(i item) bool {
		return i.Kind == "short_file" &&
			i.File == f.name
	}) {
		w.fail(o.customer, "%s is completed, %s has lost its row, and no finding says so", o.ref, f.name)
	}
}

// judgePromptness follows a file that has all but the lost orders. Just those must be stuck, and be named.
func (w *World) judgePromptness() {
	stuck := w.report("stuck")
	for _, o := range w.orders {
		isStuck := slices.ContainsFunc(stuck, func(s item) bool { return s.Ref == o.ref })
		named := slices.ContainsFunc(w.desk.alerts, func(a alert) bool { return strings.Contains(a.text, o.ref) })
		if isLost := o.fate == orderLost && !o.ruledOut; isStuck != isLost || isLost && !named {
			w.fail(o.customer, "%s: lost %v, but stuck %v and named %v", o.ref, isLost, isStuck, named)
		}
	}
}

// judgeArrival is told of each order that Freebit takes.
func (w *World) judgeArrival(o *order) {
	for _, other := range o.orders {
		if other.arrived && (other.serves(w.now) || other.underWay(w.now)) &&
			!w.excuses(other, w.excuseForFailed(other)) {
			w.fail(o.customer, "Freebit got %s, though %s serves that customer", o.ref, other.ref)
		}
	}
}

// judgeTag makes sure that a tag fits the specification, is one order's alone, and stays when that is sent again.
func (w *World) judgeTag(o *order, tag string) {
	if wanted := w.always(tagged) && !o.onACard; wanted != validTag.MatchString(tag) || o.tag != "" && o.tag != tag {
		w.fail(o.customer, "%s came with the tag %q, and before with %q", o.ref, tag, o.tag)
	}
	for _, other := range w.orders {
		if tag != "" && other != o && other.tag == tag {
			w.fail(o.customer, "%s has the tag of %s", o.ref, other.ref)
		}
	}
}

var validTag = regexp.MustCompile(`^[A-Za-z0-9]{1,10}$`)

// judgeCustomer makes sure that one without service is in an open incident, which an alert has named.
func (w *World) judgeCustomer(c *customer, incidents []item) {
	last := c.latest()
	if w.isContent(c) || w.openTimeSince(last.placed) < due || last.unrecorded || last.refusedAloud {
		return
	}
	var refs []string
	for _, i := range incidents {
		if slices.ContainsFunc(c.orders, func(o *order) bool { return slices.Contains(i.Refs, o.ref) }) {
			refs = append(refs, i.Refs...)
		}
	}
	if len(refs) == 0 {
		w.fail(c, "the customer of %s has no service, and is in no open incident", last.ref)
		return
	}
	since := last.placed.Add(-time.Hour)
	if hasComeOver := w.desk.states[last.ref] == "mismatched"; !hasComeOver && len(c.orders) == 1 &&
		c.lastDay.Equal(reconciler.StartOfDay(w.now)) {
		since = c.lastDay // No reservation lapses unannounced.
	}
	named := slices.ContainsFunc(w.desk.alerts, func(a alert) bool {
		return !a.at.Before(since) &&
			slices.ContainsFunc(refs, func(ref string) bool { return strings.Contains(a.text, ref) })
	})
	if !named && !w.desk.chatDown && !last.ruledOut { // Nobody needs an alert about their own ruling.
		w.fail(c, "no alert has named the incident of %s", last.ref)
	}
}

// judgeAdvice makes sure that the words of each finding agree with its order's `next`.
func (w *World) judgeAdvice(findings []item) {
	for _, f := range findings {
		advice := strings.ToLower(f.Advice)
		if f.Ref != "" && f.Kind != "bad_row" && strings.Contains(advice, "submit it") != (f.Next == "send_again") {
			w.fail(w.orders[f.Ref].customer, "the next step of %s is %s, but its advice is: %s", f.Ref, f.Next, f.Advice)
		}
	}
}

// A seed may have this many needless findings for every hundred orders. A needless finding is one that called for no
// action in all its life, or one that doubted an order although nothing had gone wrong on its EID.
const needlessPerHundredOrders = 25

// isMended holds once Freebit has nothing more to say, and every customer is served.
func (w *World) isMended() bool {
	return len(w.feed.coming)+len(w.feed.onTheWay) == 0 &&
		!slices.ContainsFunc(w.customers, func(c *customer) bool { return !w.isContent(c) }) &&
		!slices.ContainsFunc(slices.Collect(maps.Values(w.desk.states)),
			func(s string) bool { return s == "pending" || s == "unknown" }) &&
		len(w.report("findings")) == 0
}

// isContent holds for a customer who is served. It also holds for one whose order is called completed,
// since [World.judgeCompleted] has then either excused that or ended the seed.
func (w *World) isContent(c *customer) bool {
	return c.served(w.now) ||
		slices.ContainsFunc(c.orders, func(o *order) bool { return w.desk.states[o.ref] == "completed" })
}

func (w *World) judgeTheEnd() {
	w.judgeCRM()
	if 100*w.Tally.Needless > needlessPerHundredOrders*len(w.orders) {
		w.fail(nil, "%d findings were needless, for %d orders", w.Tally.Needless, len(w.orders))
	}
	for _, f := range w.report("findings") {
		var c *customer
		if o := w.orders[f.Ref]; o != nil {
			c = o.customer
		}
		w.fail(c, "all is mended, and this is still open: %s %s %s", f.Kind, f.Ref, f.Summary)
	}
	for _, c := range w.customers {
		if !w.isContent(c) {
			w.fail(c, "the customer of %s never got service", c.latest().ref)
		}
	}
}
