package report

import (
	"slices"
	"strings"
	"unicode/utf8"

	"reconciler"
	"reconciler/internal/rules/incident"
)

// How many new incidents are spelled out. The rest are counted.
const (
	PrintedInFull = 20
	AlertedInFull = 10
)

// Loaded is what a run or a backfill brought in.
type Loaded struct {
	Found  int // Files at the source.
	Failed bool
	Added  []*reconciler.File
	News   incident.News
}

// Loaded prints what is new. If quiet, it prints nothing unless a finding is.
func (p Printer) Loaded(l Loaded, quiet bool) error {
	news := l.News
	if quiet && len(news.New)+len(news.Upgraded) == 0 {
		return nil
	}
	var out lines
	if rows := 0; len(l.Added) > 0 {
		for _, file := range l.Added {
			if file.Status != reconciler.FileQuarantined {
				rows += file.Rows
			}
		}
		out.add("%s", p.say("news.read", "files", msg("count.new_files", "count", len(l.Added)),
			"rows", msg("count.lines", "count", rows)))
	} else if !l.Failed {
		out.add("%s", p.say("news.no_new_files", "count", reconciler.Number(l.Found)))
	}
	if len(news.Upgraded) > 0 {
		out.add("%s", p.upgraded(news.Upgraded))
	}
	switch {
	case len(news.New) > 0:
		out.add("%s", p.newsHeading(news))
		out.add("")
		for _, i := range news.New[:min(len(news.New), PrintedInFull)] {
			p.incidentParagraph(&out, i, p.whyAgain(i))
		}
		if len(news.Open) > min(len(news.New), PrintedInFull) || news.Cleared > 0 {
			out.add("")
			out.add("%s", p.sentences(p.standing(news), p.in(seeIncidents)))
		}
	case len(news.Open) > 0:
		out.add("%s", p.sentences(p.say("news.no_new_findings"), p.standing(news), p.in(seeIncidents)))
	case !l.Failed: // A run that could not look must not sound reassuring.
		out.add("%s", p.sentences(p.cleared(news), p.in(p.nothingOpen())))
	}
	return p.write(out.String())
}

// upgraded names every order, since the order system was told of none.
func (p Printer) upgraded(changes []reconciler.StateChange) string {
	orders := convert(changes, func(c reconciler.StateChange) string {
		return p.say("receipt.state_change", "name", p.outside(c.Order), "state", term(c.From), "otherState", term(c.To))
	})
	return p.say("news.upgrade", "count", len(changes), "orders", p.list(orders...))
}

var seeIncidents = msg("news.see_incidents")

func (p Printer) newsHeading(news incident.News) string {
	var fresh, reminders string
	if n := len(news.New) - news.Reminders; n > 0 {
		fresh = p.say("news.heading", "incidents", msg("count.incidents", "count", n),
			"findings", msg("count.new_findings", "count", news.Counts.Total()), "kinds", kindCounts(news.Counts))
	}
	if news.Reminders > 0 {
		reminders = p.say("news.reminders", "count", news.Reminders)
	}
	return p.sentences(fresh, reminders)
}

func (p Printer) standing(news incident.News) string {
	return p.sentences(p.say("news.still_open", "incidents", msg("count.incidents", "count", len(news.Open))),
		p.cleared(news))
}

func (p Printer) cleared(news incident.News) string {
	if news.Cleared == 0 {
		return ""
	}
	return p.say("news.cleared", "incidents", msg("count.incidents", "count", news.Cleared))
}

func (p Printer) reminderMark(i *incident.Incident) string {
	if !i.Reminds() {
		return ""
	}
	return p.say("news.reminder")
}

// whyAgain says why an order is announced a second time.
func (p Printer) whyAgain(i *incident.Incident) string {
	if !slices.ContainsFunc(i.Members, i.LeftOver) || i.Cause == incident.MissingResults && i.FileProbablyMissing() {
		return p.reminderMark(i)
	}
	return p.say("news.left_over_group")
}

// An alert is read on a phone, whatever a file says and however bad the night was.
const (
	maxAlertLines = 15
	maxAlertLine  = 280
)

// Alert words one chat message for a run's failures and new incidents. It is empty if there are none.
func (p Printer) Alert(failures []error, news incident.News) string {
	var out []string
	p.forChat = true
	add := func(limit int, parts ...string) {
		out = append(out, reconciler.Clip(reconciler.Printable(joinFilled("  ", parts...)), limit))
	}
	for _, notice := range p.Notices {
		add(2*maxAlertLine, p.sentences(p.say("news.sender"), p.in(notice)))
	}
	if len(failures) > 0 {
		add(maxAlertLine, p.say("news.run_failed"))
		for _, failure := range failures[:min(len(failures), 2)] {
			add(400, "• "+p.outside(p.in(reconciler.TextOf(failure))))
		}
	}
	if len(news.Upgraded) > 0 {
		add(3*maxAlertLine, p.sentences(p.say("news.sender"), p.upgraded(news.Upgraded)))
	}
	if len(news.New) == 0 {
		return strings.Join(out, "\n")
	}
	add(maxAlertLine, p.sentences(p.say("news.sender"), p.newsHeading(news)))
	shown := min(len(news.New), AlertedInFull, maxAlertLines-len(out)-2)
	for _, i := range news.New[:shown] {
		out = append(out, p.alertLine(i))
	}
	if rest := news.New[shown:]; len(rest) > 0 {
		add(3*maxAlertLine, p.say("page.more", "count", reconciler.Number(len(rest))),
			p.list(convert(firstRefs(rest), p.outside)...))
	}
	if p.ConsoleURL != "" {
		add(2*maxAlertLine, p.standing(news), p.ConsoleURL)
	} else {
		add(maxAlertLine, p.sentences(p.standing(news), p.in(seeIncidents)))
	}
	return strings.Join(out, "\n")
}

// alertLine takes all the room that it needs from what happened, and none from what to do.
func (p Printer) alertLine(i *incident.Incident) string {
	const leastSummary = 60
	head := joinFilled("  ", "• "+p.in(term(i.Cause)), p.reminderMark(i), reconciler.Clip(p.incidentName(i), 120))
	advice := p.incidentAdvice(i)
	room := max(leastSummary, maxAlertLine-utf8.RuneCountInString(head+advice)-3)
	return reconciler.Printable(head + "  " + p.sentences(reconciler.Clip(p.incidentSummary(i), room), advice))
}

// TestAlert words the message of `check --alert`.
func (p Printer) TestAlert() string {
	return p.say("news.test")
}

// firstRefs names the incidents that no line had room for, the lone orders first, since nothing else stands for them.
func firstRefs(incidents []*incident.Incident) []string {
	const perIncident, inAll = 3, 100
	var lone, grouped []string
	for _, i := range incidents {
		for _, m := range i.Members[:min(len(i.Members), perIncident)] {
			switch {
			case m.Ref == "":
			case len(i.Members) == 1:
				lone = append(lone, m.Ref)
			default:
				grouped = append(grouped, m.Ref)
			}
		}
	}
	refs := slices.Concat(lone, grouped)
	return refs[:min(len(refs), inAll)]
}
