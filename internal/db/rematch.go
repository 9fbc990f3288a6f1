package db

import (
	"encoding/json"
	"slices"

	"reconciler"
	"reconciler/internal/match"
)

// matching is all that the ledger holds of some keys, on its way through the rules.
type matching struct {
	*Tx
	requests []reconciler.Request
	rows     []reconciler.Notification
	// What is stored of each, by id, so that only changes are written. One that is new has only its key.
	standings map[int64]standingRow
	results   map[int64]storedResult
}

type storedResult struct {
	keyID int64
	rowResult
}

// rematch matches some keys afresh, and stores what follows.
// Requests without a standing, and rows that are not yet stored, bring their own keys.
func (tx *Tx) rematch(keys []int64, requests []reconciler.Request, rows []reconciler.Notification) error {
	size := len(keys) + len(requests) + len(rows)
	m := matching{
		Tx: tx, requests: append(make([]reconciler.Request, 0, size+size/8), requests...), rows: rows,
		standings: make(map[int64]standingRow, size), results: make(map[int64]storedResult, len(rows)),
	}
	known, err := m.assignKeys()
	if err != nil {
		return err
	}
	if err := m.linkNewFacts(); err != nil {
		return err
	}
	if keys, err = tx.withLinkedKeys(slices.Concat(keys, known, m.newKeys())); err != nil {
		return err
	}
	if err := m.loadRequests(keys); err != nil {
		return err
	}
	if err := m.loadRows(keys); err != nil {
		return err
	}
	for _, key := range keys {
		delete(tx.touched, key)
	}
	result := match.Decide(match.Facts{Requests: m.requests, Rows: m.rows, Keys: tx.keys})
	if err := m.saveRows(result.Rows); err != nil {
		return err
	}
	if err := m.saveStandings(result.Requests); err != nil {
		return err
	}
	err = tx.exec(`DELETE FROM findings WHERE rowid IN (
		SELECT f.rowid FROM json_each(?) k CROSS JOIN findings f ON f.key_id = k.value)`, list(keys))
	if err != nil {
		return err
	}
	return tx.addFindings(result.Findings, m.keyOfFinding)
}

// assignKeys finds the keys of the new requests and rows, and returns those that the ledger already had.
func (m *matching) assignKeys() (known []int64, err error) {
	values := make([]string, 0, len(m.requests)+len(m.rows))
	for i := range m.requests {
		values = append(values, m.keyOf(&m.requests[i]))
	}
	for i := range m.rows {
		values = append(values, m.keys.Of(m.rows[i].Op, &m.rows[i].Details))
	}
	ids, known, err := m.keyIDs(values)
	for i := range m.requests {
		m.standings[m.requests[i].ID] = standingRow{keyID: ids[values[i]]}
	}
	for i := range m.rows {
		m.results[m.rows[i].ID] = storedResult{keyID: ids[values[len(m.requests)+i]]}
	}
	return known, err
}

func (m *matching) newKeys() (keys []int64) {
	for i := range m.requests {
		keys = append(keys, m.standings[m.requests[i].ID].keyID)
	}
	for i := range m.rows {
		keys = append(keys, m.results[m.rows[i].ID].keyID)
	}
	return keys
}

// linkNewFacts finds the other keys that the new requests and rows must be decided with.
func (m *matching) linkNewFacts() error {
	var lines []lineOfKey
	for i := range m.requests {
		if r := &m.requests[i]; r.Ruling != nil {
			lines = appendLines(lines, match.LineNumbers(r.Ruling.Account, r.Ruling.ICCID), m.standings[r.ID].keyID)
		}
	}
	for i := range m.rows {
		lines = appendLines(lines, match.LineNumbersOf(&m.rows[i]), m.results[m.rows[i].ID].keyID)
	}
	if err := m.linkLines(lines); err != nil {
		return err
	}
	return m.linkRequests(m.requests, func(id int64) int64 { return m.standings[id].keyID })
}

func (m *matching) loadRequests(keys []int64) error {
	var standing standingRow
	var request requestRow
	return m.each(`SELECT `+standingColumns+`, `+requestColumns+` FROM json_each(?) k
		CROSS JOIN standings s ON s.key_id = k.value CROSS JOIN request_details r ON r.id = s.request_id`,
		args{list(keys)}, func() error {
			r, err := m.requestFrom(&request)
			m.requests, m.standings[r.ID] = append(m.requests, r), standing
			return err
		}, append(standing.fields(), request.fields()...)...)
}

func (m *matching) loadRows(keys []int64) error {
	var stored notificationRow
	err := m.each(`SELECT `+notificationColumns+` FROM json_each(?) k CROSS JOIN notifications n ON n.key_id = k.value`, args{list(keys)},
		func() error {
			n, err := m.notificationFrom(&stored)
			if err != nil {
				return err
			}
			m.rows, m.results[n.ID] = append(m.rows, *n), storedResult{stored.keyID, stored.result}
			return nil
		}, stored.fields()...)
	if err != nil {
		return err
	}
	return m.dateByVersions(m.rows)
}

func (m *matching) keyOfFinding(f *reconciler.Finding) int64 {
	if f.Request != nil {
		return m.standings[f.Request.ID].keyID
	}
	return m.results[f.Notification.ID].keyID
}

// saveRows and saveStandings write in the order of the ids, in which the rows lie on disk.
func (m *matching) saveRows(rows []reconciler.Row) error {
	changed := m.bulk(`INSERT INTO notifications (id, file_id, line, op, outcome, completed_at,
			eid, account, add_kind, sim_kind, contract_line, plan_code, delivery_code,
			iccid, product_number, code, message, key_id, at, role, request_id)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT DO UPDATE SET at = excluded.at, role = excluded.role, request_id = excluded.request_id`)
	for _, n := range byID(rows, func(row *reconciler.Row) int64 { return row.ID }) {
		now := rowResult{n.Time().UnixMilli(), n.Role, idOf(n.Request)}
		if old := m.results[n.ID]; old.rowResult != now {
			changed.add(n.ID, n.File.ID, int64(n.Line), string(n.Op), string(n.Outcome), timeOrNull(n.CompletedAt),
				n.EID, n.Account, n.AddKind, n.SIMKind, n.ContractLine, n.PlanCode, n.DeliveryCode,
				n.ICCID, n.ProductNumber, n.Code, n.Message, old.keyID, now.at, string(now.role), orNull(now.requestID))
		}
	}
	return changed.flush()
}

func (m *matching) saveStandings(standings []reconciler.Standing) error {
	changed := m.bulk(`INSERT INTO standings (request_id, key_id, state, notification_id, ambiguous, retried_by, retry_id,
			next, doubt, double_of, double_by, activated_account, activated_iccid, activated_at, gist)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT DO UPDATE SET state = excluded.state, notification_id = excluded.notification_id,
			ambiguous = excluded.ambiguous, retried_by = excluded.retried_by, retry_id = excluded.retry_id,
			next = excluded.next, doubt = excluded.doubt, double_of = excluded.double_of, double_by = excluded.double_by,
			activated_account = excluded.activated_account, activated_iccid = excluded.activated_iccid,
			activated_at = excluded.activated_at, gist = excluded.gist`)
	for _, s := range byID(standings, func(s *reconciler.Standing) int64 { return s.ID }) {
		old := m.standings[s.ID]
		now := standingRow{
			keyID: old.keyID, state: s.State, retriedBy: idOf(s.RetriedBy), retryID: idOf(s.Retry),
			ambiguous: s.Ambiguous, next: s.Next, gist: gistOf(s),
		}
		if s.Notification != nil {
			now.notificationID = s.Notification.ID
		}
		if s.Doubt != nil {
			doubt, _ := json.Marshal(s.Doubt) // It has only text, numbers and times.
			now.doubt = string(doubt)
		}
		if s.Double != nil {
			now.doubleOf, now.doubleBy = s.Double.Of.ID, s.Double.Reason
		}
		var account, iccid, at any
		if a := s.Activated(); a != nil {
			account, iccid, at = a.Account, a.ICCID, a.At.UnixMilli()
		}
		if now != old {
			changed.add(s.ID, now.keyID, string(now.state), orNull(now.notificationID), now.ambiguous,
				orNull(now.retriedBy), orNull(now.retryID), string(now.next), orNull(now.doubt), orNull(now.doubleOf),
				orNull(string(now.doubleBy)), account, iccid, at, now.gist)
		}
		if now.gist != old.gist {
			m.changed = append(m.changed, s.ID)
		}
	}
	return changed.flush()
}

func byID[T any](items []T, id func(*T) int64) []*T {
	sorted := make([]*T, len(items))
	for i := range items {
		sorted[i] = &items[i]
	}
	slices.SortFunc(sorted, func(a, b *T) int { return int(id(a) - id(b)) })
	return sorted
}

func idOf(r *reconciler.Request) int64 {
	if r == nil {
		return 0
	}
	return r.ID
}
