package ledger

import (
	"time"

	"reconciler"

	"reconciler/internal/db"
	"reconciler/internal/rules/incident"
)

// Announced records that news was delivered. Until then, the next run offers it again.
func (tx *Tx) Announced(news incident.News, at time.Time) error {
	var announced []db.Announcement
	var openIDs []string
	var told []db.ToldIncident
	for _, i := range news.Open {
		told = append(told, db.ToldIncident{ID: i.ID, RequestID: i.Members[0].RequestID})
		for _, m := range i.Members {
			openIDs = append(openIDs, m.FindingID)
			if isNew := i.Due(m, news.Stage); isNew || m.Remind {
				announced = append(announced, db.Announcement{
					FindingID: m.FindingID, Stage: int64(news.Stage), Cause: string(i.Cause), Among: len(i.Members),
					At: at, RequestID: m.RequestID, Basis: m.Basis, Recently: isNew,
				})
			}
		}
	}
	if err := tx.store.SaveAnnouncements(announced, openIDs); err != nil {
		return err
	}
	if err := tx.store.SaveToldIncidents(int64(news.Stage), told); err != nil {
		return err
	}
	return tx.store.ForgetUpgrade()
}

// MarkKnown spares an operator the announcement of what their own ruling has made of some orders.
func (tx *Tx) MarkKnown(requestIDs []int64, at time.Time) error {
	return tx.store.MarkKnown(requestIDs, at)
}

// AddRun notes that a run or a backfill took place, and the deadlines that it went by.
func (tx *Tx) AddRun(run reconciler.Run, ignoreBefore, stuckIfSentBy time.Time) error {
	return tx.store.AddRun(run, ignoreBefore, stuckIfSentBy)
}

// SetWaitingFiles lists the files of a source that a run has left for the next one.
func (tx *Tx) SetWaitingFiles(source string, names []string, now time.Time) error {
	return tx.store.SetWaitingFiles(source, names, now)
}

// SetOEMID records the account at Freebit that the ledger is for.
func (tx *Tx) SetOEMID(id string) error { return tx.store.SetOEMID(id) }
