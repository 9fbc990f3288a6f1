package report

import (
	"cmp"
	"strings"
	"time"

	"reconciler"
	"reconciler/internal/rules/incident"
)

// Sender is who a letter to Freebit is from. Either part may be empty.
type Sender struct{ Company, OEMID string }

// Letter is an inquiry to Freebit.
type Letter struct {
	Orders []*reconciler.Standing
	// Feed has the incidents whose likely cause is a file that has not come, or not whole.
	Feed []*incident.Incident
	// Doubles has the orders that are live beside an earlier one for the same thing.
	Doubles []*reconciler.Standing
}

// Empty reports whether there is nothing to ask.
func (l Letter) Empty() bool { return len(l.Orders)+len(l.Feed)+len(l.Doubles) == 0 }

// Inquiry lists the orders to ask Freebit about. As a table it is a letter, ready to send.
func (p Printer) Inquiry(letter Letter) error {
	orders := p.inquiryListing()
	if p.Format != Table || letter.Empty() {
		return printAll(orders.open(p), letter.Orders)
	}
	var out lines
	p.addLetterhead(&out, letter)
	for _, i := range letter.Feed {
		out.add("")
		out.add("%s", p.askForTheFile(i))
	}
	if len(letter.Orders) > 0 {
		out.WriteString("\n" + p.say("inquiry.about_the_orders") + "\n\n")
		out.WriteString(p.table(orders.titles, convert(letter.Orders, orders.cells)))
	}
	var inDoubt doubts
	for _, s := range letter.Orders {
		inDoubt.add(s)
	}
	p.addDoubts(&out, inDoubt)
	for _, s := range letter.Doubles {
		line := s.LiveLine()
		out.add("")
		out.add("%s", p.say("inquiry.about_a_double", "order", s.Name(), "earlier", s.Double.Of.Name(),
			"line", p.list(labelled(p.in(titlePhone), line.Account), labelled("ICCID", line.ICCID), labelled("EID", s.EID))))
	}
	out.add("")
	out.add("%s", p.say("inquiry.thank_you"))
	if signature := p.signature(); signature != "" {
		out.add("")
		out.add("%s", signature)
	}
	return p.write(out.String())
}

func (p Printer) addLetterhead(out *lines, letter Letter) {
	subject := p.say("inquiry.subject_orders", "count", len(letter.Orders)+len(letter.Doubles))
	if len(letter.Orders)+len(letter.Doubles) == 0 {
		subject = p.say("inquiry.subject_file")
	}
	out.add("%s", p.in(reconciler.Text{EN: day(p.Now), JA: stamp(p.Now, "2006年1月2日")}))
	out.add("%s", subject)
	out.add("")
	out.add("%s", p.say("inquiry.addressee"))
	out.add("")
	if p.Sender == (Sender{}) {
		out.add("%s", p.say("inquiry.greeting"))
	} else {
		out.add("%s", p.sentences(p.say("inquiry.greeting"), p.say("inquiry.we_are", "sender", p.signature())))
	}
}

func (p Printer) signature() string {
	if p.Sender.Company == "" || p.Sender.OEMID == "" {
		return cmp.Or(p.Sender.Company, labelled("OEM ID", p.Sender.OEMID))
	}
	return p.say("inquiry.company_and_id", "company", strings.TrimSpace(p.Sender.Company), "id", p.Sender.OEMID)
}

func (p Printer) askForTheFile(i *incident.Incident) string {
	switch {
	case i.Cause == incident.MissingResults && i.SentThatDay > len(i.Members):
		return p.say("inquiry.rest_of_a_day", "day", day(i.First), "missing", len(i.Members), "sent", i.SentThatDay)
	case i.Cause == incident.MissingResults:
		return p.say("inquiry.file_of_a_day", "day", day(i.First))
	case i.Cause == reconciler.KindShortFile:
		return p.say("inquiry.file_is_short", "file", i.Lead.File.Name)
	case i.Lead.At.IsZero():
		return p.say("inquiry.never_a_file")
	}
	return p.say("inquiry.no_file_since", "time", minute(i.Lead.At))
}

func (p Printer) inquiryListing() listing[*reconciler.Standing, inquiryJSON] {
	return listing[*reconciler.Standing, inquiryJSON]{
		asJSON: inquiryAsJSON, csv: inquiryColumns, none: msg("inquiry.nothing_to_ask"),
		titles: []reconciler.Text{
			msg("inquiry.our_ref"), titleSent, msg("inquiry.api"), titleOrder, titlePhone, msg("inquiry.eid_sim"),
			msg("inquiry.plan"), msg("inquiry.answer"), msg("inquiry.reservation_ends"),
		},
		cells: func(r *reconciler.Standing) []string {
			answer := msg("inquiry.no_clear_answer")
			if r.Doubt != nil {
				answer = msg("inquiry.results_disagree")
			} else if r.Answer.Verdict == reconciler.Accepted {
				answer = msg("summary.accepted")
			}
			return []string{
				r.Name(), stamp(r.SubmittedAt, time.DateTime), apiNames[r.Op], p.in(orderKind(r.Op, r.AddKind)), r.Account,
				cmp.Or(r.EID, r.ProductNumber), r.PlanCode, joinFilled(" ", r.Answer.Code, p.in(answer)),
				day(r.ReservationExpires),
			}
		},
	}
}
