package db

import (
	"context"
	"strconv"

	"reconciler"
)

// Keys returns the fields that the ledger is matched by. Only a replay changes them.
func (v *View) Keys() reconciler.Keys { return v.keys }

// Keys is [View.Keys] for a caller that needs nothing else.
func (l *Ledger) Keys(ctx context.Context) (keys reconciler.Keys, err error) {
	err = l.View(ctx, func(v *View) error { keys = v.keys; return nil })
	return keys, err
}

func (v *View) loadKeys() error {
	v.keys = reconciler.Keys{}
	var op reconciler.Op
	var field reconciler.Field
	return v.each(`SELECT op, field FROM key_fields`, nil, func() error { v.keys[op] = field; return nil }, &op, &field)
}

// keyOf gives a request without a key one of its own, lest all such be loaded together.
func (v *View) keyOf(r *reconciler.Request) string {
	if key := v.keys.Of(r.Op, &r.Details); key != "" {
		return key
	}
	return "request " + strconv.FormatInt(r.ID, 10)
}

// KeyID returns the id of a key, or 0.
func (v *View) KeyID(value string) (int64, error) {
	return v.number(`SELECT id FROM keys WHERE value = ?`, value)
}

// KeyOfRequest returns the id of a request's key, or 0 if it does not count.
func (v *View) KeyOfRequest(id int64) (int64, error) {
	return v.number(`SELECT key_id FROM standings WHERE request_id = ?`, id)
}

// CountOnKeys counts the requests on each of some keys.
func (v *View) CountOnKeys(values ...string) (map[string]int, error) {
	counts := map[string]int{}
	var value string
	var n int
	return counts, v.each(`SELECT k.value, count(*) FROM json_each(?) wanted
		CROSS JOIN keys k ON k.value = wanted.value CROSS JOIN standings ON key_id = k.id GROUP BY 1`,
		args{list(distinct(values))}, func() error { counts[value] = n; return nil }, &value, &n)
}

// keyIDs returns the id of each key, and lists those that were known. New ones are numbered in the order given.
func (tx *Tx) keyIDs(values []string) (ids map[string]int64, known []int64, err error) {
	sorted := distinct(values) // In order, each page of the index is visited once.
	ids = make(map[string]int64, len(sorted))
	var position, id int64
	err = tx.each(`SELECT wanted.key, keys.id FROM json_each(?) wanted CROSS JOIN keys ON keys.value = wanted.value`,
		args{list(sorted)}, func() error { ids[sorted[position]], known = id, append(known, id); return nil }, &position, &id)
	if err != nil || len(ids) == len(sorted) {
		return ids, known, err
	}
	before, err := tx.number(`SELECT last_key_id FROM counters`)
	if err != nil {
		return nil, nil, err
	}
	last := before
	for _, value := range values {
		if ids[value] == 0 {
			last++
			ids[value] = last
		}
	}
	keys := tx.bulk(`INSERT INTO keys (value, id) VALUES (?, ?)`)
	for _, value := range sorted {
		if ids[value] > before {
			keys.add(value, ids[value])
		}
	}
	if err := keys.flush(); err != nil {
		return nil, nil, err
	}
	return ids, known, tx.exec(`UPDATE counters SET last_key_id = ?`, last)
}
