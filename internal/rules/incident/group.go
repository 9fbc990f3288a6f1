package incident

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"reconciler"
)

// manyStuck is how many stuck orders of one day are taken to have one cause.
const manyStuck = 5

// Grouper sorts findings into incidents as they come.
type Grouper struct {
	today     time.Time
	incidents []*Incident
	byID      map[string]*Incident
	staleFeed *Incident
	fewStuck  map[string][]reconciler.Finding // By the id of the incident that they would make.
}

// NewGrouper takes the clock, which says which reservations have lapsed.
func NewGrouper(now time.Time) *Grouper {
	return &Grouper{
		today: reconciler.StartOfDay(now), byID: map[string]*Incident{},
		fewStuck: map[string][]reconciler.Finding{},
	}
}

// Add takes an open finding. One of the kind stale_feed must come first.
func (g *Grouper) Add(f reconciler.Finding) {
	day := dayOf(&f)
	if f.IsSharedDoubt() && !g.waitsForTheFeed(&f) {
		g.join(f.Kind, idOf("doubt", f.Request.Doubt.Orders...), f)
		return
	}
	switch f.Kind {
	case reconciler.KindStaleFeed:
		g.staleFeed = g.join(f.Kind, idOf(f.Kind, f.ID()), f)
	case reconciler.KindStuck:
		g.addStuck(f, idOf(MissingResults, day))
	case reconciler.KindFailed, reconciler.KindRejected:
		if f.FailureInDoubt() { // Its advice is not that of the others.
			g.join(f.Kind, f.ID(), f)
			return
		}
		g.join(f.Kind, idOf(f.Kind, append([]string{day, string(f.Request.Op)}, causesOf(&f)...)...), f)
	case reconciler.KindUnsent:
		g.join(f.Kind, idOf(f.Kind, day), f)
	case reconciler.KindBadRow, reconciler.KindUnexpected:
		shared := []string{f.File.Name}
		if f.Disputes() { // Those need Freebit's answer, not only a layout.
			shared = append(shared, "disputed")
		}
		g.join(f.Kind, idOf(f.Kind, shared...), f)
	case reconciler.KindConflict:
		if f.RowWasDropped() {
			g.join(f.Kind, idOf(f.Kind, f.File.Name), f)
		} else {
			g.join(f.Kind, f.ID(), f)
		}
	case reconciler.KindMismatch:
		shared := []string{day}
		for _, d := range f.Request.Differences {
			shared = append(shared, string(d.Field))
		}
		g.join(f.Kind, idOf(f.Kind, shared...), f)
	default:
		g.join(f.Kind, f.ID(), f)
	}
}

func (g *Grouper) addStuck(f reconciler.Finding, dayID string) {
	if g.waitsForTheFeed(&f) {
		g.join(g.staleFeed.Cause, g.staleFeed.ID, f)
		return
	}
	g.fewStuck[dayID] = append(g.fewStuck[dayID], f)
	waiting := g.fewStuck[dayID]
	if g.byID[dayID] == nil && len(waiting) < manyStuck {
		return
	}
	delete(g.fewStuck, dayID)
	for _, f := range waiting {
		g.join(MissingResults, dayID, f)
	}
}

func dayOf(f *reconciler.Finding) string { return f.At.In(reconciler.Japan).Format(time.DateOnly) }

// Remains returns the open incidents that hold what is left of one that is gone. A day's stuck orders are one incident
// only while they are many, and a lone finding can have joined a group.
func Remains(open []*Incident, id string) (remains []*Incident) {
	for _, i := range open {
		wasInTheGroup := i.Cause == reconciler.KindStuck && idOf(MissingResults, dayOf(&i.Lead)) == id
		if wasInTheGroup || slices.Contains(i.FindingIDs(), id) {
			remains = append(remains, i)
		}
	}
	return remains
}

func idOf(cause Cause, shared ...string) string {
	return reconciler.ShortID("incident\x00" + string(cause) + "\x00" + strings.Join(shared, "\x00"))
}

func (g *Grouper) join(cause Cause, id string, f reconciler.Finding) *Incident {
	i := g.byID[id]
	if i == nil {
		i = &Incident{ID: id, Cause: cause, Lead: f}
		g.byID[id], g.incidents = i, append(g.incidents, i)
	}
	if f.BadRow != nil && i.Lead.BadRow != nil && f.File.ID == i.Lead.File.ID && f.BadRow.Line < i.Lead.BadRow.Line {
		i.Lead = f
	}
	lapsesBy, _ := f.LapsesBy()
	member := Member{FindingID: f.ID(), Kind: f.Kind, Basis: f.Basis(), urgency: g.urgency(f.Kind, lapsesBy)}
	if r := f.Request; r != nil {
		member.Ref, member.RequestID = r.Ref, r.ID
		if r.Ruling != nil {
			member.answeredAt = r.Ruling.At
		} else if r.Notification != nil {
			member.answeredAt = r.Notification.File.ArrivedAt
		}
		if i.First.IsZero() || r.SubmittedAt.Before(i.First) {
			i.First = r.SubmittedAt
		}
		if r.SubmittedAt.After(i.Last) {
			i.Last = r.SubmittedAt
		}
		if r.Retry != nil {
			i.Retrying++
		}
		if r.FailedBefore != nil {
			i.FailedBefore = append(i.FailedBefore, r.FailedBefore.Name())
		}
		if f.LapsesExact() && r.Retry == nil {
			member.lastDay = lapsesBy
		}
		g.noteLapse(i, &f)
	}
	if f.Notification != nil && f.Notification.Outcome == reconciler.Failure {
		i.Failures++
	}
	i.Members = append(i.Members, member)
	return i
}

func (g *Grouper) noteLapse(i *Incident, f *reconciler.Finding) {
	day, lapses := f.LapsesBy()
	lapsed := day.Before(g.today)
	switch {
	case !lapses:
	case i.LapsesBy.IsZero(), i.Lapsed && day.After(i.LapsesBy), !lapsed && day.Before(i.LapsesBy):
		i.LapsesBy, i.LapsesExact, i.Lapsed = day, f.LapsesExact(), lapsed
	}
}

// Incidents ends the grouping. The most urgent come first, and so do the most urgent members of each.
func (g *Grouper) Incidents() []*Incident {
	for _, few := range g.fewStuck {
		for _, f := range few {
			g.join(f.Kind, f.ID(), f)
		}
	}
	clear(g.fewStuck)
	causes := slices.Insert(reconciler.Kinds(), slices.Index(reconciler.Kinds(), reconciler.KindStuck), MissingResults)
	for _, i := range g.incidents {
		slices.SortStableFunc(i.Members, func(a, b Member) int { return cmp.Compare(a.urgency, b.urgency) })
	}
	slices.SortFunc(g.incidents, func(a, b *Incident) int {
		return cmp.Or(
			cmp.Compare(a.Members[0].urgency, b.Members[0].urgency),
			cmp.Compare(slices.Index(causes, a.Cause), slices.Index(causes, b.Cause)),
			a.Lead.At.Compare(b.Lead.At), cmp.Compare(a.Members[0].Ref, b.Members[0].Ref), cmp.Compare(a.ID, b.ID))
	})
	return g.incidents
}

// urgency is lowest for trouble with the feed, since that may explain the rest.
// Then come the port-ins that can still be saved, by which lapses soonest, and then the others.
func (g *Grouper) urgency(kind reconciler.Kind, lapsesBy time.Time) int64 {
	switch {
	case kind == reconciler.KindStaleFeed, kind == reconciler.KindBadFile, kind == reconciler.KindShortFile:
		return 0
	case !lapsesBy.Before(g.today):
		return lapsesBy.Unix()
	}
	return math.MaxInt64
}

// waitsForTheFeed reports whether an order is stuck, and was sent after the last file came.
func (g *Grouper) waitsForTheFeed(f *reconciler.Finding) bool {
	return f.Kind == reconciler.KindStuck && g.staleFeed != nil && !f.At.Before(g.staleFeed.Lead.At)
}
