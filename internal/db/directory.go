package db

import (
	"cmp"
	"maps"
	"slices"

	"reconciler"
)

// The directory leads from a value to its dossiers: through `keys` if they are
// matched by it, and through `aliases` if it is another EID or account in them.

// assignDossiers finds or starts the dossier of each pending change.
func (w *writer) assignDossiers() error {
	dossiers := make(map[int64]int64, len(w.pending))
	for _, c := range w.pending {
		if c.dossier == 0 {
			dossiers[c.hash] = 0
		}
	}
	if len(dossiers) == 0 {
		return nil
	}
	// In order, so that each page of the index is visited once.
	hashes := slices.Sorted(maps.Keys(dossiers))
	var hash, dossier int64
	err := w.each(`SELECT hash, dossier FROM json_each(?) wanted CROSS JOIN keys ON hash = wanted.value`, args{asJSON(hashes)},
		func() error { dossiers[hash] = dossier; return nil }, &hash, &dossier)
	if err != nil {
		return err
	}

	known := w.dossierCount
	for i := range w.pending {
		c := &w.pending[i]
		if c.dossier != 0 {
			continue
		}
		if c.dossier = dossiers[c.hash]; c.dossier == 0 {
			w.dossierCount++
			c.dossier, dossiers[c.hash] = w.dossierCount, w.dossierCount
		}
	}
	keys := bulk{session: w.session, insert: `INSERT OR FAIL INTO keys`}
	for _, hash := range hashes {
		if dossier := dossiers[hash]; dossier > known {
			if err := keys.add(hash, dossier); err != nil {
				return err
			}
		}
	}
	return keys.flush()
}

type alias struct {
	hash, dossier int64
}

func (w *writer) noteAlias(dossier int64, value, key string) {
	if value != "" && value != key {
		w.aliases = append(w.aliases, alias{hashOf(value), dossier})
	}
}

func (w *writer) noteRequestAliases(dossier int64, r *reconciler.Request) {
	key := w.keys.Of(r.Op, &r.Details)
	w.noteAlias(dossier, r.EID, key)
	w.noteAlias(dossier, r.Account, key)
	for _, a := range r.Answer.Accounts {
		w.noteAlias(dossier, a.Account, key)
	}
}

// noteNotificationAliases leaves out what the dossier's first request has already noted, which is most.
func (w *writer) noteNotificationAliases(id int64, d *dossier, n *reconciler.Notification) {
	var noted reconciler.Details
	if len(d.requests) > 0 {
		noted = d.requests[0].Details
	}
	key := w.keys.Of(n.Op, &n.Details)
	if n.EID != noted.EID {
		w.noteAlias(id, n.EID, key)
	}
	if n.Account != noted.Account {
		w.noteAlias(id, n.Account, key)
	}
}

func (w *writer) saveAliases() error {
	slices.SortFunc(w.aliases, func(a, b alias) int {
		return cmp.Or(cmp.Compare(a.dossier/eraSize, b.dossier/eraSize), cmp.Compare(a.hash, b.hash))
	})
	rows := bulk{session: w.session, insert: `INSERT OR IGNORE INTO aliases`}
	for _, a := range w.aliases {
		if err := rows.add(a.dossier/eraSize, a.hash, a.dossier); err != nil {
			return err
		}
	}
	w.aliases = w.aliases[:0]
	return rows.flush()
}

// dossiersWith lists the dossiers that may hold a value. Hashes collide, so the caller must look.
func (s *session) dossiersWith(value string) ([]int64, error) {
	return s.ids(`
		WITH RECURSIVE eras (era) AS (SELECT 0 UNION ALL SELECT era + 1 FROM eras WHERE era < ?2)
		SELECT dossier FROM eras CROSS JOIN aliases ON aliases.era = eras.era AND hash = ?1
		UNION SELECT dossier FROM keys WHERE hash = ?1`, hashOf(value), s.dossierCount/eraSize)
}

// dossierOf returns the dossier that a stored request is in.
func (s *session) dossierOf(r *reconciler.Request) (id int64, err error) {
	found, err := s.maybe(`SELECT dossier FROM keys WHERE hash = ?`, args{s.requestHash(r)}, &id)
	if err == nil && !found {
		err = errDamaged
	}
	return id, err
}
