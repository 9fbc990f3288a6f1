package db

import (
	"encoding/binary"
	"hash/fnv"
	"slices"
	"time"

	"reconciler"
)

// gistOf is never 0, which stands for a void order. It is stored, so it must not change between releases.
func gistOf(s *reconciler.Standing) int64 {
	said := append(make([]byte, 0, 64), s.State...)
	if a := s.Activated(); a != nil {
		said = append(append(append(said, a.Account...), ' '), a.ICCID...)
		said = binary.BigEndian.AppendUint64(said, uint64(a.At.Unix()))
	}
	hash := fnv.New64a()
	_, _ = hash.Write(said) // A hash takes any bytes.
	return int64(hash.Sum64() | 1)
}

// addEvents gives one to each order that the transaction as a whole has changed.
// An order that is still being sent gets none until its answer, and an earlier attempt gets none at all.
func (tx *Tx) addEvents() error {
	slices.Sort(tx.changed)
	for some := range slices.Chunk(slices.Compact(tx.changed), BatchRows) {
		err := tx.exec(`UPDATE event_feed SET last_id = max(last_id, ?) + ?`, time.Now().UnixMicro(), len(some))
		if err != nil {
			return err
		}
		err = tx.exec(`INSERT INTO events (request_id, id, at, gist)
			SELECT changed.value, (SELECT last_id FROM event_feed) - ?3 + 1 + changed.key, ?2, coalesce(s.gist, 0)
			FROM json_each(?1) changed LEFT JOIN standings s ON s.request_id = changed.value
			WHERE changed.value NOT IN (SELECT request_id FROM queue) AND (s.gist IS NOT NULL OR NOT EXISTS (
				SELECT 1 FROM requests r JOIN requests later ON later.ref <> '' AND later.ref = r.ref
				WHERE r.id = changed.value AND later.attempt > r.attempt))
			ON CONFLICT DO UPDATE SET id = excluded.id, at = excluded.at, gist = excluded.gist
				WHERE gist <> excluded.gist`, list(some), tx.now.UnixMilli(), len(some))
		if err != nil {
			return err
		}
	}
	return nil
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

// EachEvent is [View.Events] for any number of them.
func (v *View) EachEvent(after int64, limit int, visit func(reconciler.Event) error) error {
	for limit > 0 {
		events, err := v.Events(after, min(limit, BatchRows/10))
		if err != nil || len(events) == 0 {
			return err
		}
		for _, e := range events {
			if err := visit(e); err != nil {
				return err
			}
		}
		after, limit = events[len(events)-1].ID, limit-len(events)
	}
	return nil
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

// SetPushedThrough moves the push on, or back. It cannot pass over events that are yet to come.
func (tx *Tx) SetPushedThrough(id int64) error {
	return tx.exec(`UPDATE event_feed SET pushed_through = min(?, last_id)`, id)
}

// Unpushed is zero until the first push.
func (v *View) Unpushed() (b reconciler.Backlog, err error) {
	err = v.one(`SELECT count(*), min(at) FROM events WHERE id > (SELECT pushed_through FROM event_feed)`, nil,
		&b.Events, (*millis)(&b.Oldest))
	return b, err
}
