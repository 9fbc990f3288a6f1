package incident

import (
	"time"

	"reconciler"
)

// Stage is a way in which findings are announced.
type Stage int64

// The stages, in their order.
const (
	Printed Stage = 1 // A run or a backfill has printed it.
	Alerted Stage = 2 // The webhook has taken it.
)

// Announcement is how a finding was last announced. It is zero if it never was.
type Announcement struct {
	Stage     Stage
	Cause     Cause // Of the incident that it was in,
	Among     int   // and how many that had.
	At        time.Time
	RequestID int64  // The order that it was about.
	Basis     string // The evidence of a dispute.
	Recently  bool   // By the latest run.
}

// RefsNamed is how many orders of a group are named outright. Of a larger one, only a few examples are.
const RefsNamed = 8

// LeftOver reports whether an order was announced within a group that has since shrunk, or whose cause has cleared.
// It was only a number then, and is now to be named.
func (i *Incident) LeftOver(m Member) bool {
	was := m.Announced
	inGroup := was.Cause == MissingResults || was.Cause == reconciler.KindStaleFeed
	if m.Kind == reconciler.KindStuck {
		return inGroup && (was.Cause != i.Cause || 2*len(i.Members) < was.Among)
	}
	return m.RequestID != 0 && was.Among > RefsNamed && len(i.Members) <= RefsNamed
}

// Due reports whether a member has yet to reach a stage.
func (i *Incident) Due(m Member, stage Stage) bool {
	aboutANewOrder := m.Kind == reconciler.KindBadRow && m.RequestID != 0 && m.RequestID != m.Announced.RequestID
	newEvidence := m.Basis != "" && m.Basis != m.Announced.Basis
	return m.Announced.Stage < stage || newEvidence || aboutANewOrder || i.LeftOver(m)
}

// New counts the findings that were first announced by the latest run, or not yet.
func (i *Incident) New() (n int) {
	for _, m := range i.Affected() {
		if m.Announced.Recently || i.Due(m, Printed) {
			n++
		}
	}
	return n
}

// News is what a run has to announce at one stage.
type News struct {
	Stage     Stage
	Open      []*Incident              // All of them, the most urgent first.
	New       []*Incident              // Those with a finding that is due, and after them those that are due a reminder.
	Reminders int                      // Of those, the ones with nothing but reminders.
	Counts    reconciler.Counts        // Of those findings.
	Upgraded  []reconciler.StateChange // What an upgrade of the ledger has changed. It is announced once.
	Cleared   int                      // The incidents that have gone since this stage was last told.
}

// Told is an incident that was open when a stage was last told.
type Told struct {
	ID        string
	RequestID int64 // Of its lead.
}

// NewsOf compares the open incidents with what a stage has been told.
func NewsOf(open []*Incident, stage Stage, told []Told) News {
	news := News{Stage: stage, Open: open, Counts: reconciler.Counts{}}
	// An incident has not cleared if its order has only moved to another, as from stuck to failed.
	gone, byRequest := map[string]bool{}, map[int64][]string{}
	for _, t := range told {
		gone[t.ID], byRequest[t.RequestID] = true, append(byRequest[t.RequestID], t.ID)
	}
	delete(byRequest, 0)
	var reminders []*Incident
	for _, i := range open {
		delete(gone, i.ID)
		isNew := false
		for _, m := range i.Members {
			for _, id := range byRequest[m.RequestID] {
				delete(gone, id)
			}
			if i.Due(m, stage) {
				isNew = true
				news.Counts[m.Kind]++
			}
		}
		if isNew {
			news.New = append(news.New, i)
		} else if i.Reminds() {
			reminders = append(reminders, i)
		}
	}
	news.New, news.Reminders, news.Cleared = append(news.New, reminders...), len(reminders), len(gone)
	return news
}
