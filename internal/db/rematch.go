package db

import (
	"maps"
	"slices"

	"reconciler"
	"reconciler/internal/match"
)

// requestResult and rowResult are what matching stores. Only those that have changed are written.
type (
	requestResult struct {
		state                            reconciler.State
		notificationID, retriedBy, retry int64
		ambiguous                        bool
	}
	rowResult struct {
		role          reconciler.Role
		requestID, at int64
	}
)

type stored[Result any] struct {
	keyID  int64
	result Result
}

// round is all that the ledger holds of some keys, on its way through matching.
type round struct {
	*writer
	requests       []reconciler.Request
	notifications  []reconciler.Notification
	storedRequests map[int64]stored[requestResult]
	storedRows     map[int64]stored[rowResult]
}

// rematch matches some keys afresh, with their fresh rows if they have any, and stores what follows.
func (w *writer) rematch(keys []int64, fresh []reconciler.Notification, keyIDs map[string]int64) error {
	if len(keys) == 0 {
		return nil
	}
	requests := len(keys) + len(keys)/8 // Some keys have several.
	r := round{
		writer: w, notifications: fresh, requests: make([]reconciler.Request, 0, requests),
		storedRequests: make(map[int64]stored[requestResult], requests), storedRows: map[int64]stored[rowResult]{},
	}
	keys, err := r.loadCustomers(keys)
	if err != nil {
		return err
	}
	expected := 0
	for _, key := range keys {
		expected += w.due[key]
		delete(w.due, key)
	}
	r.notifications = slices.Grow(r.notifications, expected) // Growing step by step would double a crowded key's memory.
	if err := r.loadRows(keys); err != nil {
		return err
	}
	if err := w.dateByVersions(r.notifications); err != nil {
		return err
	}
	result := match.All(r.requests, r.notifications, w.keys)
	keyOfRow := func(n *reconciler.Notification) int64 {
		if old, ok := r.storedRows[n.ID]; ok {
			return old.keyID
		}
		return keyIDs[w.keys.Of(n.Op, &n.Details)]
	}
	return firstFailure(
		func() error { return r.saveRows(result.Rows, keyOfRow) },
		func() error { return r.saveStandings(result.Requests) },
		func() error {
			return w.exec(`DELETE FROM findings WHERE rowid IN (
			SELECT f.rowid FROM json_each(?) k CROSS JOIN findings f ON f.key_id = k.value)`, list(keys))
		},
		func() error {
			return w.addFindings(result.Findings(), func(f *reconciler.Finding) int64 {
				if f.Request != nil {
					return r.storedRequests[f.Request.ID].keyID
				}
				return keyOfRow(f.Notification)
			})
		},
	)
}

// loadCustomers loads the requests of some keys, and of every key that one of their accounts
// was also ordered on, since a retry may be on another EID. It returns all those keys.
func (r *round) loadCustomers(keys []int64) ([]int64, error) {
	loaded := setOf(keys)
	for next := keys; len(next) > 0; keys = append(keys, next...) {
		shared, err := r.loadRequests(next)
		if err != nil || len(shared) == 0 {
			return keys, err
		}
		if next, err = column[int64](r.session, keysOfAccounts+listed, list(shared)); err != nil {
			return nil, err
		}
		next = slices.DeleteFunc(distinct(next), func(key int64) bool { return loaded[key] })
		maps.Copy(loaded, setOf(next))
	}
	return keys, nil
}

// loadRequests returns the accounts that other requests have too.
func (r *round) loadRequests(keys []int64) (shared []string, err error) {
	var scanned requestRow
	var old stored[requestResult]
	var sharesAccount bool
	was := &old.result
	err = r.each(`SELECT s.key_id, s.state, s.notification_id, s.retried_by, s.retry_id, s.ambiguous,
			s.shares_account, `+requestColumns+`
		FROM json_each(?) k CROSS JOIN standings s ON s.key_id = k.value CROSS JOIN requests r ON r.id = s.request_id
		LEFT JOIN answers a ON a.request_id = r.id`, args{list(keys)},
		func() error {
			if sharesAccount {
				shared = append(shared, scanned.Account)
			}
			request, err := r.requestFrom(&scanned)
			r.requests, r.storedRequests[request.ID] = append(r.requests, request), old
			return err
		},
		append(args{
			(*integer)(&old.keyID), (*text)(&was.state), (*integer)(&was.notificationID),
			(*integer)(&was.retriedBy), (*integer)(&was.retry), (*flag)(&was.ambiguous), (*flag)(&sharesAccount),
		}, scanned.fields()...)...)
	return shared, err
}

func (r *round) loadRows(keys []int64) error {
	var scanned notificationRow
	var old stored[rowResult]
	was := &old.result
	return r.each(`SELECT n.key_id, n.role, n.request_id, `+notificationColumns+
		` FROM json_each(?) k CROSS JOIN notifications n ON n.key_id = k.value`, args{list(keys)},
		func() error {
			n, err := r.notificationFrom(&scanned)
			if err != nil {
				return err
			}
			was.at = scanned.at.UnixMilli()
			r.notifications, r.storedRows[n.ID] = append(r.notifications, *n), old
			return nil
		},
		append(args{(*integer)(&old.keyID), (*text)(&was.role), (*integer)(&was.requestID)}, scanned.fields()...)...)
}

// saveRows and saveStandings write in the order of the ids, in which the rows lie on disk.
func (r *round) saveRows(rows []reconciler.Row, keyOf func(*reconciler.Notification) int64) error {
	added := r.bulk(`notifications`, ``)
	for _, row := range byID(rows, func(row *reconciler.Row) int64 { return row.ID }) {
		now := rowResult{row.Role, idOf(row.Request), row.Time().UnixMilli()}
		if old, ok := r.storedRows[row.ID]; !ok {
			addNotification(added, row.Notification, keyOf(row.Notification), now)
		} else if old.result != now {
			err := r.exec(`UPDATE notifications SET role = ?, request_id = ?, at = ? WHERE id = ?`,
				string(now.role), orNull(now.requestID), now.at, row.ID)
			if err != nil {
				return err
			}
		}
		if added.err != nil {
			break
		}
	}
	return added.flush()
}

func (r *round) saveStandings(standings []reconciler.Standing) error {
	changed := r.bulk(
		`standings (request_id, key_id, stuck_resolved, state, notification_id, retried_by, retry_id, ambiguous)`,
		`ON CONFLICT DO UPDATE SET state = excluded.state, notification_id = excluded.notification_id,
			retried_by = excluded.retried_by, retry_id = excluded.retry_id, ambiguous = excluded.ambiguous`)
	for _, s := range byID(standings, func(s *reconciler.Standing) int64 { return s.ID }) {
		now := requestResult{state: s.State, retriedBy: idOf(s.RetriedBy), retry: idOf(s.Retry), ambiguous: s.Ambiguous}
		if s.Notification != nil {
			now.notificationID = s.Notification.ID
		}
		if old := r.storedRequests[s.ID]; old.result != now {
			changed.add(s.ID, old.keyID, false,
				string(now.state), orNull(now.notificationID), orNull(now.retriedBy), orNull(now.retry), now.ambiguous)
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

// addFindings stores those that do not depend on the clock. keyOf is nil for the findings of a file.
func (w *writer) addFindings(findings []reconciler.Finding, keyOf func(*reconciler.Finding) int64) error {
	last, err := w.number(`SELECT max(rowid) FROM findings`)
	if err != nil {
		return err
	}
	rows := w.bulk(`findings (id, kind, at, until_stuck, key_id, request_id, notification_id, file_id, line)`, ``)
	for i := range findings {
		f := &findings[i]
		if f.Kind == reconciler.KindStuck {
			continue
		}
		var key, request, notification, file, line int64
		if keyOf != nil {
			key = keyOf(f)
		}
		if f.Request != nil {
			request = f.Request.ID
		}
		if f.Notification != nil {
			notification, line = f.Notification.ID, int64(f.Notification.Line)
		}
		if f.BadRow != nil {
			line = int64(f.BadRow.Line)
		}
		if f.File != nil {
			file = f.File.ID
		}
		rows.add(f.ID(), string(f.Kind), f.At.UnixMilli(), f.UntilStuck,
			orNull(key), orNull(request), orNull(notification), orNull(file), orNull(line))
	}
	if err := rows.flush(); err != nil {
		return err
	}
	return w.exec(`UPDATE findings SET resolved = 1
		WHERE rowid > ? AND EXISTS (SELECT 1 FROM standing_resolutions WHERE finding_id = findings.id)`, last)
}
