package db

import (
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/match"
)

// News is the open findings that have yet to reach some stage of being announced.
type News struct {
	reconciler.Digest
	stage   Progress
	members []member
}

type member struct {
	owner int64
	id    string
}

// News returns the findings that have yet to be Printed, or Alerted, with the top few in full.
func (l *Ledger) News(policy match.Policy, stage Progress, top int) (*News, error) {
	if err := l.write(func(w *writer) error { return w.raise(policy.StuckIfSentBy().UnixMilli()) }); err != nil {
		return nil, err
	}
	news := &News{Digest: reconciler.Digest{Counts: reconciler.Counts{}}, stage: stage}
	return news, l.View(policy, func(v *View) error {
		filter := FindingFilter{below: stage, limit: top}
		err := v.Findings(filter, func(f reconciler.Finding) error {
			if news.Top = append(news.Top, f); f.Kind == reconciler.KindStaleFeed {
				news.Counts[f.Kind], news.members = 1, append(news.members, member{id: f.ID()})
			}
			return nil
		})
		if err != nil {
			return err
		}
		query, err := v.selectFindings(`owner, id, kind`, filter)
		if err != nil {
			return err
		}
		var m member
		var kind string
		return v.each(query, nil, func() error {
			news.Counts[reconciler.Kind(kind)]++
			news.members = append(news.members, m)
			return nil
		}, &m.owner, &m.id, &kind)
	})
}

// Announced records that news was delivered. Until then, the next run offers it again.
func (l *Ledger) Announced(news *News) error {
	for members := range slices.Chunk(news.members, 4*maxPending) {
		err := l.transact(func(s *session) error {
			for _, m := range members {
				if err := s.exec(`UPDATE findings SET progress = ?3 WHERE owner = ?1 AND id = ?2 AND progress < ?3`, m.owner, m.id, int(news.stage)); err != nil {
					return err
				}
			}
			slices.SortFunc(members, func(a, b member) int { return strings.Compare(a.id, b.id) })
			rows := bulk{session: s, insert: `INSERT OR REPLACE INTO announcements`}
			for _, m := range members {
				if err := rows.add(m.id, int(news.stage)); err != nil {
					return err
				}
			}
			return rows.flush()
		})
		if err != nil {
			return err
		}
	}
	return nil
}
