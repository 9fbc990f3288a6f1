package db

import (
	"context"
	"slices"

	"reconciler"
	"reconciler/internal/match"
)

// Progress is how far a finding has been announced.
type Progress int64

// The stages, as the announcements table numbers them.
const (
	Printed Progress = 1 // A run or a backfill has printed it.
	Alerted Progress = 2 // The webhook has taken it.
)

// News is the open findings that have yet to reach some stage of being announced.
type News struct {
	reconciler.Digest
	stage Progress
	ids   []string
}

// News returns the findings that have yet to be Printed, or Alerted, with the top few in full.
func (l *Ledger) News(policy match.Policy, stage Progress, top int) (*News, error) {
	news := &News{Digest: reconciler.Digest{Counts: reconciler.Counts{}}, stage: stage}
	return news, l.View(context.Background(), policy, func(v *View) error {
		return v.Findings(FindingFilter{}, func(f reconciler.Finding) error {
			id := f.ID()
			progress, err := v.number(`SELECT progress FROM announcements WHERE finding_id = ?`, id)
			if Progress(progress) < stage {
				news.Counts[f.Kind]++
				if news.ids = append(news.ids, id); len(news.Top) < top {
					news.Top = append(news.Top, f)
				}
			}
			return err
		})
	})
}

// Announced records that news was delivered. Until then, the next run offers it again.
func (l *Ledger) Announced(news *News) error {
	slices.Sort(news.ids)
	return l.transact(context.Background(), func(s *session) error {
		return s.exec(`INSERT OR REPLACE INTO announcements SELECT value, ? FROM json_each(?)`,
			int64(news.stage), list(news.ids))
	})
}
