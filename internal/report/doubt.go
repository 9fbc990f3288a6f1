package report

import (
	"slices"

	"reconciler"
)

// sharedDoubt sums up why the files do not decide some orders.
func (p Printer) sharedDoubt(s *reconciler.Standing) string {
	orders := p.list(convert(s.Doubt.Orders, p.outside)...)
	switch {
	case len(s.Doubt.Explanations) == 0:
		return p.say("doubt.too_tangled", "orders", orders)
	case s.NumberUnclear():
		return p.say("doubt.whose_number", "orders", orders)
	}
	return p.say("doubt.whose_result", "orders", orders)
}

// explanations words a doubt as "Either …" and "Or …", a line each. The last line says which answer would end it.
func (p Printer) explanations(d *reconciler.Doubt) (lines []string) {
	for i, explanation := range d.Explanations {
		fates := joinFilled(p.say("common.semicolon"), convert(explanation, p.fate)...)
		if i == 0 {
			lines = append(lines, p.say("doubt.either", "fates", fates))
		} else {
			lines = append(lines, p.say("doubt.or", "fates", fates))
		}
	}
	if d.Unlisted > 0 {
		lines = append(lines, p.say("doubt.unlisted", "count", d.Unlisted))
	}
	if d.AskAbout == "" {
		return append(lines, p.say("doubt.each_needs_an_answer"))
	}
	return append(lines, p.say("doubt.one_answer_ends_it", "order", d.AskAbout))
}

func (p Printer) fate(f reconciler.Fate) string {
	var place string
	if f.File != "" {
		place = p.say("common.place", "file", f.File, "line", f.Line)
	}
	var evidence reconciler.Text
	if details := p.list(p.grouped(f.Account), labelled("ICCID", f.ICCID), place); details != "" {
		evidence = msg("common.in_brackets", "answer", details)
	}
	switch f.State {
	case reconciler.StateCompleted:
		return p.say("doubt.is_live", "order", f.Order, "evidence", evidence)
	case reconciler.StateMismatched:
		return p.say("doubt.is_live_otherwise", "order", f.Order, "evidence", evidence)
	case reconciler.StateFailed, reconciler.StateCancelled:
		return p.say("doubt.is_not_live", "order", f.Order, "evidence", evidence)
	}
	return p.say("doubt.has_no_result", "order", f.Order)
}

// doubts collects the doubts of some orders, each once.
type doubts []*reconciler.Doubt

func (all *doubts) add(s *reconciler.Standing) {
	isKnown := func(known *reconciler.Doubt) bool { return slices.Equal(known.Orders, s.Doubt.Orders) }
	if s.Doubt != nil && !slices.ContainsFunc(*all, isKnown) {
		*all = append(*all, s.Doubt)
	}
}

// addDoubts prints each doubt as a short paragraph.
func (p Printer) addDoubts(out *lines, all doubts) {
	for _, d := range all {
		out.add("")
		out.add("%s", p.say("doubt.heading", "orders", p.list(d.Orders...)))
		for _, line := range p.explanations(d) {
			out.add("  %s", line)
		}
	}
}

// double says what shows that two live orders are for one thing.
func (p Printer) double(s *reconciler.Standing) string {
	other := p.outside(s.Double.Of.Name())
	switch s.Double.Reason {
	case reconciler.DoubleByICCID:
		return p.say("summary.double_iccid", "order", other)
	case reconciler.DoubleByNumber:
		return p.say("summary.double_number", "order", other)
	}
	return p.say("summary.double_replaces", "order", other)
}
