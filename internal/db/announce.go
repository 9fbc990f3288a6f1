package db

import (
	"time"

	"reconciler/internal/incident"
)

// Announced records that news was delivered. Until then, the next run offers it again.
func (tx *Tx) Announced(news incident.News, at time.Time) error {
	var announced []Announcement
	var openIDs []string
	var told []ToldIncident
	for _, i := range news.Open {
		told = append(told, ToldIncident{ID: i.ID, RequestID: i.Members[0].RequestID})
		for _, m := range i.Members {
			openIDs = append(openIDs, m.FindingID)
			if isNew := i.Due(m, news.Stage); isNew || m.Remind {
				announced = append(announced, Announcement{
					FindingID: m.FindingID, Stage: int64(news.Stage), Cause: string(i.Cause), Among: len(i.Members),
					At: at, RequestID: m.RequestID, Basis: m.Basis, Recently: isNew,
				})
			}
		}
	}
	if err := tx.SaveAnnouncements(announced, openIDs); err != nil {
		return err
	}
	if err := tx.SaveToldIncidents(int64(news.Stage), told); err != nil {
		return err
	}
	return tx.ForgetUpgrade()
}
