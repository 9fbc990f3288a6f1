package incident

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"reconciler"
)

var now = time.Date(2026, 4, 20, 9, 0, 0, 0, reconciler.Japan)

func finding(kind reconciler.Kind, ref string, day int, addKind, code string) reconciler.Finding {
	sent := time.Date(2026, 4, day, 10, 0, 0, 0, reconciler.Japan)
	return reconciler.Finding{Kind: kind, At: sent, Request: &reconciler.Standing{Request: &reconciler.Request{
		Ref: ref, Op: reconciler.OpESIM, SubmittedAt: sent, Details: reconciler.Details{AddKind: addKind},
		Answer: reconciler.Answer{Code: code},
	}}}
}

func stuck(count, day int) (findings []reconciler.Finding) {
	for i := range count {
		findings = append(findings, finding(reconciler.KindStuck, fmt.Sprint(day, "-", i), day, "N", ""))
	}
	return findings
}

func group(findings ...reconciler.Finding) []*Incident {
	g := NewGrouper(now)
	for _, f := range findings {
		g.Add(f)
	}
	return g.Incidents()
}

func expect(t *testing.T, incidents []*Incident, want string) {
	t.Helper()
	var got []string
	for _, i := range incidents {
		got = append(got, fmt.Sprint(i.Cause, i.Refs()))
	}
	if strings.Join(got, " ") != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestFiveStuckOrdersOfADayAreOneIncidentThatKeepsItsID(t *testing.T) {
	expect(t, group(append(stuck(4, 10), stuck(1, 11)...)...),
		"stuck[10-0] stuck[10-1] stuck[10-2] stuck[10-3] stuck[11-0]")
	five, six := group(stuck(5, 10)...), group(stuck(6, 10)...)
	if expect(t, five, "missing_results[10-0 10-1 10-2 10-3 10-4]"); five[0].ID != six[0].ID {
		t.Error("the id changed as the incident grew")
	}
}

func TestAStaleFeedHoldsOnlyTheOrdersSentSinceTheNewestFile(t *testing.T) {
	feed := reconciler.Finding{Kind: reconciler.KindStaleFeed, At: now.AddDate(0, 0, -9)}
	expect(t, group(feed, stuck(1, 10)[0], stuck(1, 12)[0]), "stale_feed[12-0] stuck[10-0]")
}

func TestRejectionsGroupByCodeAndDay(t *testing.T) {
	const kind = reconciler.KindRejected
	expect(t, group(finding(kind, "A", 10, "N", "371"), finding(kind, "B", 10, "N", "371"),
		finding(kind, "C", 10, "N", "211"), finding(kind, "D", 11, "N", "371")), "rejected[A B] rejected[C] rejected[D]")
}

func TestPortInsThatCanStillBeSavedComeFirst(t *testing.T) {
	const kind = reconciler.KindStuck
	expect(t, group(finding(kind, "lapsed", 1, "M", ""), finding(kind, "new", 2, "N", ""),
		finding(kind, "later", 12, "M", ""), finding(kind, "soon", 7, "M", "")),
		"stuck[soon] stuck[later] stuck[lapsed] stuck[new]")
}

func TestAnOrderLeftOverFromAGroupIsAnnouncedAgain(t *testing.T) {
	for was, want := range map[Cause]int{MissingResults: 1, reconciler.KindStaleFeed: 1, reconciler.KindStuck: 0} {
		open := group(stuck(1, 10)...)
		open[0].Members[0].Announced = Announcement{Stage: Alerted, Cause: was, Among: 200}
		news := NewsOf(open, Alerted, []Told{{ID: open[0].ID}, {ID: "gone"}})
		if len(news.New) != want || news.Cleared != 1 {
			t.Errorf("announced within %s: %d new and %d cleared", was, len(news.New), news.Cleared)
		}
	}
}

func TestAnOrderOfAnyKindIsAnnouncedAgainOnceItsGroupIsSmallEnoughToNameIt(t *testing.T) {
	for sizes, want := range map[[2]int]bool{{9, 1}: true, {20, 8}: true, {20, 9}: false, {8, 1}: false} {
		m := Member{Kind: reconciler.KindUnsent, RequestID: 1, Announced: Announcement{Stage: Alerted, Among: sizes[0]}}
		if got := (&Incident{Members: make([]Member, sizes[1])}).Due(m, Alerted); got != want {
			t.Errorf("from %d orders to %d: due is %v", sizes[0], sizes[1], got)
		}
	}
}

func TestABadRowIsAnnouncedAgainOnceItIsAboutAnotherOrder(t *testing.T) {
	for orders, want := range map[[2]int64]bool{{0, 0}: false, {0, 1}: true, {1, 1}: false, {1, 2}: true, {1, 0}: false} {
		m := Member{
			Kind: reconciler.KindBadRow, RequestID: orders[1], Announced: Announcement{Stage: Alerted, RequestID: orders[0]},
		}
		if got := (&Incident{Members: []Member{m}}).Due(m, Alerted); got != want {
			t.Errorf("from order %d to %d: due is %v", orders[0], orders[1], got)
		}
	}
}

func TestWhatIsLeftOfAnIncidentIsFoundByItsID(t *testing.T) {
	id := group(stuck(5, 10)...)[0].ID
	expect(t, Remains(group(append(stuck(2, 10), stuck(1, 11)...)...), id), "stuck[10-0] stuck[10-1]")
}

func TestANewIncidentComesBeforeTheReminders(t *testing.T) {
	open := group(finding(reconciler.KindStuck, "OLD", 10, "M", ""), finding(reconciler.KindFailed, "NEW", 19, "N", ""))
	open[0].Members[0].Announced = Announcement{Stage: Printed, At: now.AddDate(0, 0, -5)}
	open[0].MarkReminders(now, 72*time.Hour)
	expect(t, open, "stuck[OLD] failed[NEW]")
	expect(t, NewsOf(open, Printed, nil).New, "failed[NEW] stuck[OLD]")
}

func TestAStaleFeedDoesNotCountItself(t *testing.T) {
	i := group(append([]reconciler.Finding{{Kind: reconciler.KindStaleFeed}}, stuck(3, 10)...)...)[0]
	if len(i.Affected()) != 3 || i.New() != 3 {
		t.Errorf("it has %d orders, of which %d are new", len(i.Affected()), i.New())
	}
}

func TestANoteOnOneOrderHoldsBackNoReminderOfTheOthers(t *testing.T) {
	i := group(stuck(5, 10)...)[0]
	var members []*Member
	for n := range i.Members {
		i.Members[n].Announced = Announcement{Stage: Printed, At: now.AddDate(0, 0, -5)}
		members = append(members, &i.Members[n])
	}
	onOne := reconciler.Entry{ID: 2, Until: now, Items: []reconciler.EntryItem{{FindingID: members[0].FindingID}}}
	AddNotes(members, []reconciler.Entry{onOne})
	if i.MarkReminders(now, 72*time.Hour); !i.Reminds() || i.Note() != nil || len(i.NotedApart()) != 1 {
		t.Error("a note on one order counts as the incident's")
	}
	onAll := reconciler.Entry{ID: 1, Until: now, Items: []reconciler.EntryItem{{
		FindingID:  members[0].FindingID,
		IncidentID: i.ID,
	}}}
	AddNotes(members, []reconciler.Entry{onAll, onOne})
	if i.MarkReminders(now, 72*time.Hour); i.Reminds() || i.Note().ID != 1 {
		t.Error("a note on one order has replaced the incident's")
	}
}
