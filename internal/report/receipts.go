package report

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"reconciler"
)

// These say what a command has changed.

// receiptLines keeps the closing of a large incident from filling the screen.
const receiptLines = 20

func (p Printer) receipt(said []string) error {
	var out lines
	for _, line := range said[:min(len(said), receiptLines)] {
		out.add("%s", line)
	}
	if more := len(said) - receiptLines; more > 0 {
		out.add("%s", p.say("page.more", "count", reconciler.Number(more)))
	}
	return p.write(out.String())
}

// Resolved takes the findings as they were before.
func (p Printer) Resolved(findings []reconciler.Finding, undo bool) error {
	return p.receipt(convert(findings, func(f reconciler.Finding) string {
		name := joinFilled(" ", p.in(term(f.Kind)), f.ID(), subjectOf(&f).ref)
		switch was := f.Resolution; {
		case was != nil && undo:
			return p.say("receipt.reopened", "name", name)
		case was != nil:
			return p.say("receipt.already_resolved", "name", name, "by", was.By, "note", was.Note)
		case undo:
			return p.say("receipt.already_open", "name", name)
		}
		return p.say("receipt.resolved", "name", name)
	}))
}

// Settled says where a ruling, or taking one back, leaves each order.
func (p Printer) Settled(changes []reconciler.Settled) error {
	return p.receipt(convert(changes, p.settledLine))
}

// settledLine gives an order's change of state, and each value of its line that changes with it.
func (p Printer) settledLine(c reconciler.Settled) string {
	name := cmp.Or(c.After.Ref, c.After.EID, c.After.Account)
	values := p.changedValues(c.Before.Activated(), c.After.Activated())
	if c.Before.Ruling == nil && c.After.Ruling == nil && c.Before.State == c.After.State && values == "" {
		return p.say("receipt.was_never_settled", "name", name, "state", term(c.After.State))
	}
	var code string
	if c.After.Ruling != nil {
		code = c.After.Ruling.Code
	}
	return joinFilled("  ",
		p.say("receipt.state_change", "name", name, "state", term(c.Before.State), "otherState", term(c.After.State)),
		values, code)
}

// changedValues names only the new values of an order that was not completed before.
func (p Printer) changedValues(before, after *reconciler.Activation) string {
	if after == nil {
		return ""
	}
	values := func(a *reconciler.Activation) []string { return []string{p.grouped(a.Account), a.ICCID, minute(a.At)} }
	var changed []string
	for i, label := range []string{"", "ICCID", ""} {
		if now := values(after)[i]; before == nil {
			changed = append(changed, strings.TrimSpace(labelled(label, now)))
		} else if was := values(before)[i]; was != now {
			changed = append(changed, joinFilled(" ", label, cmp.Or(was, "-"), "→", cmp.Or(now, "-")))
		}
	}
	return p.list(changed...)
}

// SettledLines words each change, for a receipt on a page.
func (p Printer) SettledLines(changes []reconciler.Settled) []string {
	return convert(changes, func(c reconciler.Settled) string { return reconciler.Printable(p.settledLine(c)) })
}

// Voided counts the orders or files that were left out, or taken in again.
func (p Printer) Voided(changed, unchanged int, files, undo bool) error {
	things := msg("count.named_requests", "count", changed)
	if files {
		things = msg("count.named_files", "count", changed)
	}
	said := p.say("receipt.voided", "things", things)
	if undo {
		said = p.say("receipt.restored", "things", things)
	}
	if unchanged > 0 {
		said = p.sentences(said, p.say("receipt.needed_no_change", "count", reconciler.Number(unchanged)))
	}
	return p.receipt([]string{said})
}

// Replayed prints what a replay changed.
func (p Printer) Replayed(c reconciler.Changes) error {
	const filesListed = 20
	var out lines
	out.add("%s", p.say("receipt.replayed", "files", msg("count.files", "count", c.Files)))
	reading := func(f reconciler.File) reconciler.Text {
		if f.Status != reconciler.FileRead {
			return term(f.Status)
		}
		return msg("receipt.rows_and_bad_rows", "rows", msg("count.lines", "count", f.Rows),
			"otherRows", msg("count.bad_rows", "count", f.BadRows))
	}
	for _, r := range c.Reread[:min(len(c.Reread), filesListed)] {
		out.add("  %s: %s → %s", r.After.Name, p.in(reading(r.Before)), p.in(reading(r.After)))
	}
	if more := len(c.Reread) - filesListed; more > 0 {
		out.add("  %s", p.say("receipt.more_files", "count", reconciler.Number(more)))
	}
	for _, move := range slices.SortedFunc(maps.Keys(c.Moves),
		func(a, b reconciler.Move) int { return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To)) }) {
		out.add("  %s: %s → %s", p.in(msg("count.named_requests", "count", c.Moves[move])), p.in(term(move.From)),
			p.in(term(move.To)))
	}
	if c.Closed.Total() > 0 {
		out.add("  %s", p.say("receipt.findings_gone", "count", kindCounts(c.Closed)))
	}
	if c.Opened.Total() > 0 {
		out.add("  %s", p.say("receipt.new_findings", "count", kindCounts(c.Opened)))
	}
	if len(c.Reread)+len(c.Moves)+c.Closed.Total()+c.Opened.Total() == 0 {
		out.add("%s", p.say("receipt.nothing_changed"))
	}
	return p.write(out.String())
}

// Erased says what an erasure has taken or, unless it is done, what it would.
func (p Printer) Erased(e reconciler.Erased, done bool) error {
	const named = 50
	var out lines
	things := msg("erase.things", "orders", msg("count.orders", "count", len(e.Orders)), "rows",
		msg("count.rows", "count", e.Rows))
	switch {
	case e.IsEmpty():
		out.add("%s", p.say("erase.nothing"))
	case done:
		out.add("%s", p.say("erase.done", "things", things))
	default:
		out.add("%s", p.say("erase.would", "things", things))
	}
	if len(e.Orders) > 0 {
		out.add("  %s", p.say("erase.orders", "orders", p.someOf(e.Orders, named)))
	}
	if len(e.Files) > 0 {
		out.add("  %s", p.say("erase.files", "files", p.someOf(e.Files, receiptLines)))
	}
	if len(e.SharingEID) > 0 {
		out.add("  %s", p.say("erase.eid_stays", "orders", p.someOf(e.SharingEID, named)))
	}
	if len(e.InNames) > 0 {
		out.add("  %s", p.say("erase.stays_in_names", "names", p.someOf(e.InNames, receiptLines)))
	}
	if len(e.Unsearched) > 0 {
		out.add("  %s", p.say("erase.unsearched", "files", p.someOf(e.Unsearched, receiptLines)))
	}
	if e.Kept > 0 {
		out.add("%s", p.say("erase.kept", "count", e.Kept))
	}
	if !e.IsEmpty() && done {
		out.add("%s", p.say("erase.out_of_reach"))
	} else if !e.IsEmpty() {
		out.add("%s", p.say("erase.add_yes"))
	}
	return p.write(out.String())
}
