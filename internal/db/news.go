package db

import (
	"slices"

	"reconciler"
	"reconciler/internal/match"
)

// News is the open findings that have yet to reach some stage of being announced.
type News struct {
	reconciler.Digest
	stage   Progress
	members []member
	version int64
}

type member struct {
	row int64
	id  string
}

// News returns the findings that have yet to be Printed, or Alerted, with the top few in full.
func (l *Ledger) News(policy match.Policy, stage Progress, top int) (*News, error) {
	if err := l.write(func(w *writer) error { return w.raise(policy.StuckIfSentBy().UnixMilli()) }); err != nil {
		return nil, err
	}
	news := &News{Digest: reconciler.Digest{Counts: reconciler.Counts{}}, stage: stage}
	return news, l.View(policy, func(v *View) error {
		v.skipUnraised = true // What was imported since has no row to mark, and waits for the next run.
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
		if news.version, err = v.dataVersion(); err != nil {
			return err
		}
		query, err := v.selectFindings(`f.rowid, id, kind`, filter)
		if err != nil {
			return err
		}
		var m member
		var kind string
		return v.each(query, nil, func() error {
			news.Counts[reconciler.Kind(kind)]++
			news.members = append(news.members, m)
			return nil
		}, &m.row, &m.id, &kind)
	})
}

// Announced records that news was delivered. Until then, the next run offers it again.
func (l *Ledger) Announced(news *News) error {
	for members := range slices.Chunk(news.members, 4*maxPending) {
		ids, rows := make([]string, len(members)), make([]int64, len(members))
		for i, m := range members {
			ids[i], rows[i] = m.id, m.row
		}
		slices.Sort(ids)
		if err := l.transact(func(s *session) error { return s.announce(ids, rows, news) }); err != nil {
			return err
		}
	}
	return nil
}

func (s *session) announce(ids []string, rows []int64, news *News) error {
	if err := s.exec(`INSERT OR REPLACE INTO announcements SELECT value, ? FROM json_each(?)`, int(news.stage), asJSON(ids)); err != nil {
		return err
	}
	version, err := s.dataVersion()
	if err != nil {
		return err
	}
	// Row numbers are the quick way, but another process may have renumbered them since the news was read.
	which, list := "rowid", asJSON(rows)
	if version != news.version {
		which, list = "id", asJSON(ids)
	}
	return s.exec(`UPDATE OR FAIL findings SET progress = ?1 WHERE `+which+` IN (SELECT value FROM json_each(?2)) AND progress < ?1`, int(news.stage), list)
}

// dataVersion changes whenever another connection has written.
func (s *session) dataVersion() (version int64, err error) {
	err = s.one(`PRAGMA data_version`, nil, &version)
	return version, err
}
