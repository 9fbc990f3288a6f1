package current

import (
	"maps"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/rules/incident"
)

// Incidents lists, the most urgent first, those in which the filter picks a finding.
// Each is whole, so that an id never stands for more orders than were shown with it.
func (v *View) Incidents(filter Filter) ([]*incident.Incident, error) {
	grouper, passedOver := incident.NewGrouper(v.Deadlines.Now), map[string]bool{}
	err := v.each(false, func(f reconciler.Finding) error {
		if !filter.picks(&f) {
			passedOver[f.ID()] = true
		}
		grouper.Add(f)
		return nil
	})
	if err != nil {
		return nil, err
	}
	incidents := slices.DeleteFunc(grouper.Incidents(), func(i *incident.Incident) bool {
		return !slices.ContainsFunc(i.Members, func(m incident.Member) bool { return !passedOver[m.FindingID] })
	})
	var members []*incident.Member
	for _, i := range incidents {
		for n := range i.Members {
			members = append(members, &i.Members[n])
		}
	}
	for some := range slices.Chunk(members, db.BatchRows) {
		if err := v.addAnnouncementsAndNotes(some); err != nil {
			return nil, err
		}
	}
	for _, i := range incidents {
		i.MarkReminders(v.Deadlines.Now, v.Deadlines.RemindAfter)
	}
	return incidents, nil
}

// addAnnouncementsAndNotes tells each member how it was last announced, and what has been noted on it.
func (v *View) addAnnouncementsAndNotes(members []*incident.Member) error {
	requestIDs, findingIDs := make([]int64, len(members)), make([]string, len(members))
	for i, m := range members {
		requestIDs[i], findingIDs[i] = m.RequestID, m.FindingID
	}
	announcements, err := v.stored.Announcements(findingIDs)
	if err != nil {
		return err
	}
	notes, err := v.stored.Notes(requestIDs, findingIDs)
	incident.AddNotes(members, notes)
	for _, m := range members {
		a := announcements[m.FindingID]
		m.Announced = incident.Announcement{
			Stage: incident.Stage(a.Stage), Cause: incident.Cause(a.Cause), Among: a.Among, At: a.At,
			RequestID: a.RequestID, Basis: a.Basis, Recently: a.Recently,
		}
	}
	return err
}

// Incident returns the open one of an id, or nil.
func (v *View) Incident(id string) (*incident.Incident, error) {
	open, err := v.Incidents(Filter{})
	if n := slices.IndexFunc(open, func(i *incident.Incident) bool { return i.ID == id }); n >= 0 {
		return open[n], nil
	}
	return nil, err
}

// AddShares counts the orders sent on the day of each missing_results incident, to say "12 of 40 have no result".
// It reads whole days, so call it only for the incidents that will be shown.
func (v *View) AddShares(incidents []*incident.Incident) (err error) {
	for _, i := range incidents {
		if i.Cause != incident.MissingResults {
			continue
		}
		day := reconciler.StartOfDay(i.First)
		if i.SentThatDay, err = v.countSent(day, day.AddDate(0, 0, 1)); err != nil {
			return err
		}
		if i.SentMeanwhile, err = v.countSent(i.First, i.Last.Add(time.Millisecond)); err != nil {
			return err
		}
	}
	return nil
}

// countSent counts the orders that a file should answer.
func (v *View) countSent(from, until time.Time) (sent int, err error) {
	counts, err := v.stored.CountStates(db.Filter{
		Period: reconciler.Period{From: from, Until: until}, Ops: slices.Collect(maps.Keys(v.stored.Keys())),
	})
	for _, n := range counts {
		sent += n
	}
	return sent - counts[reconciler.StateRejected] - counts[reconciler.StateUnsent], err
}

// News says which of the open incidents a stage has yet to be told of. The first few get their shares.
func (v *View) News(open []*incident.Incident, stage incident.Stage, shown int) (incident.News, error) {
	stored, err := v.stored.ToldIncidents(int64(stage))
	if err != nil {
		return incident.News{}, err
	}
	told := make([]incident.Told, len(stored))
	for i := range stored {
		told[i] = incident.Told(stored[i])
	}
	news := incident.NewsOf(open, stage, told)
	if news.Upgraded, err = v.stored.ChangedByUpgrade(); err != nil {
		return news, err
	}
	return news, v.AddShares(news.New[:min(len(news.New), shown)])
}
