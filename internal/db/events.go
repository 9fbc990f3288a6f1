package db

import (
	"time"

	"reconciler"
)

// StateHash stands for what an event would say of an order.
type StateHash struct{ RequestID, Hash int64 }

// SaveEvents gives a new event to each order whose latest event has another hash, or which has none.
func (tx *Tx) SaveEvents(hashes []StateHash, at time.Time) error {
	if len(hashes) == 0 {
		return nil
	}
	last, err := tx.number(`UPDATE event_feed SET last_id = max(last_id, ?) + ? RETURNING last_id`,
		time.Now().UnixMicro(), len(hashes))
	if err != nil {
		return err
	}
	events := tx.bulk(`INSERT INTO events (request_id, id, at, state_hash) VALUES (?, ?, ?, ?)
		ON CONFLICT DO UPDATE SET id = excluded.id, at = excluded.at, state_hash = excluded.state_hash
		WHERE state_hash <> excluded.state_hash`)
	for i, h := range hashes {
		events.add(h.RequestID, last-int64(len(hashes)-1-i), at.UnixMilli(), h.Hash)
	}
	return events.flush()
}

// SaveStateHashes changes what the latest events stand for, and leaves their ids as they are.
func (tx *Tx) SaveStateHashes(hashes []StateHash) error {
	events := tx.bulk(`UPDATE events SET state_hash = new.column2 FROM (VALUES (?, ?)) new WHERE request_id = new.column1`)
	for _, h := range hashes {
		events.add(h.RequestID, h.Hash)
	}
	return events.flush()
}

// DeleteEvents removes the events of some orders.
func (tx *Tx) DeleteEvents(requestIDs []int64) error {
	return tx.exec(`DELETE FROM events WHERE request_id IN (SELECT value FROM json_each(?))`, list(requestIDs))
}

// Events returns, oldest first, at most limit of those after an id.
func (v *View) Events(after int64, limit int) (events []reconciler.Event, err error) {
	var e reconciler.Event
	var ids []int64
	var requestID int64
	err = v.each(`SELECT id, at, request_id FROM events WHERE id > ? ORDER BY id LIMIT ?`, args{after, limit},
		func() error { events, ids = append(events, e), append(ids, requestID); return nil },
		&e.ID, (*millis)(&e.At), &requestID)
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	standings, err := v.Standings(ids...)
	byID := make(map[int64]reconciler.Standing, len(standings))
	for _, s := range standings {
		byID[s.ID] = s
	}
	for i := 0; i < len(events) && err == nil; i++ {
		var counts bool
		if events[i].Order, counts = byID[ids[i]]; !counts {
			events[i].Order.Request, err = v.request(ids[i])
		}
	}
	return events, err
}

// EventStands reports whether no later event has taken this one's place.
func (v *View) EventStands(id int64) (stands bool, err error) {
	err = v.one(`SELECT EXISTS (SELECT 1 FROM events WHERE id = ?)`, args{id}, &stands)
	return stands, err
}

// BeginPushing makes the present the start of the push, unless there has been one.
func (tx *Tx) BeginPushing() error {
	return tx.exec(`UPDATE event_feed SET pushed_through = last_id WHERE pushed_through IS NULL`)
}

// PushedThrough is the last event that the receiver has taken.
func (v *View) PushedThrough() (int64, error) {
	return v.number(`SELECT pushed_through FROM event_feed`)
}

// SetPushedThrough moves the push on, or back. It cannot pass over events that are yet to come,
// or go back to those from before a restore.
func (tx *Tx) SetPushedThrough(id int64) error {
	return tx.exec(`UPDATE event_feed SET pushed_through = max(min(?, last_id), (SELECT push_floor FROM identity))`, id)
}

// Unpushed is zero until the first push.
func (v *View) Unpushed() (b reconciler.Backlog, err error) {
	err = v.one(`SELECT count(*), min(at) FROM events WHERE id > (SELECT pushed_through FROM event_feed)`, nil,
		&b.Events, (*millis)(&b.Oldest))
	return b, err
}

// GoneReceiver returns the hash of the address that has answered 410, or "".
func (v *View) GoneReceiver() (hash string, err error) {
	err = v.one(`SELECT gone_receiver FROM event_feed`, nil, &hash)
	return hash, err
}

// SetGoneReceiver stores that hash, or clears it.
func (tx *Tx) SetGoneReceiver(hash string) error {
	return tx.exec(`UPDATE event_feed SET gone_receiver = ?`, hash)
}
