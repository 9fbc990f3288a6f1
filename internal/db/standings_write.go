package db

import (
	"encoding/json"

	"reconciler"
)

// SaveStandings stores what was decided of some orders. keyOf maps the id of each to that of its key.
func (tx *Tx) SaveStandings(standings []*reconciler.Standing, keyOf map[int64]int64) error {
	rows := tx.bulk(`INSERT INTO standings (request_id, key_id, state, notification_id, ambiguous, retried_by, retry_id,
			next, doubt, double_of, double_by, activated_account, activated_iccid, activated_at, not_before, failed_before)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT DO UPDATE SET state = excluded.state, notification_id = excluded.notification_id,
			ambiguous = excluded.ambiguous, retried_by = excluded.retried_by, retry_id = excluded.retry_id,
			next = excluded.next, doubt = excluded.doubt, double_of = excluded.double_of, double_by = excluded.double_by,
			activated_account = excluded.activated_account, activated_iccid = excluded.activated_iccid,
			activated_at = excluded.activated_at, not_before = excluded.not_before, failed_before = excluded.failed_before`)
	for _, s := range standings {
		var notificationID, doubleOf int64
		var doubt []byte
		var doubleBy string
		if s.Notification != nil {
			notificationID = s.Notification.ID
		}
		if s.Doubt != nil {
			doubt, _ = json.Marshal(s.Doubt) // It has only text, numbers and times.
		}
		if s.Double != nil {
			doubleOf, doubleBy = s.Double.Of.ID, string(s.Double.Reason)
		}
		activated := args{nil, nil, nil}
		if a := s.Activated(); a != nil {
			activated = args{a.Account, a.ICCID, a.At.UnixMilli()}
		}
		rows.add(s.ID, keyOf[s.ID], string(s.State), orNull(notificationID), s.Ambiguous,
			orNull(idOf(s.RetriedBy)), orNull(idOf(s.Retry)), string(s.Next), orNull(string(doubt)),
			orNull(doubleOf), orNull(doubleBy), activated[0], activated[1], activated[2],
			timeOrNull(s.NotBefore), orNull(idOf(s.FailedBefore)))
	}
	return rows.flush()
}

func idOf(r *reconciler.Request) int64 {
	if r == nil {
		return 0
	}
	return r.ID
}

// DeleteStandings returns the key that each of some orders had, if it had a standing.
func (tx *Tx) DeleteStandings(requestIDs []int64) (keyOf map[int64]int64, err error) {
	keyOf = map[int64]int64{}
	var id, key int64
	return keyOf, tx.each(`DELETE FROM standings WHERE request_id IN (SELECT value FROM json_each(?))
		RETURNING request_id, key_id`, args{list(requestIDs)}, func() error { keyOf[id] = key; return nil }, &id, &key)
}

// MaybeResolvedAsStuck lists the ids of the resolved `stuck` findings, and the orders that those may be about.
func (v *View) MaybeResolvedAsStuck() (findingIDs map[string]bool, requests []reconciler.Request, err error) {
	ids, err := column[string](v, `SELECT finding_id FROM action_items WHERE kind = 'stuck' AND undone_by IS NULL`)
	if err != nil || len(ids) == 0 {
		return nil, nil, err
	}
	// Ledgers of formats 1 and 2 did not record the order, only its EID or its account.
	requests, err = v.requests(`WHERE id IN (SELECT request_id FROM action_items WHERE kind = 'stuck')
		OR coalesce(nullif(eid, ''), account) IN (SELECT subject FROM action_items WHERE kind = 'stuck' AND request_id = 0)`)
	return setOf(ids), requests, err
}

// MarkStuckResolved sets the flag that keeps the resolved `stuck` findings of some orders out of each night's query.
func (tx *Tx) MarkStuckResolved(requestIDs []int64) error {
	return tx.exec(`UPDATE standings SET stuck_resolved = 1 WHERE request_id IN (SELECT value FROM json_each(?))`,
		list(requestIDs))
}
