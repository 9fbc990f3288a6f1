package db

import (
	"context"
	"slices"
	"strconv"

	"reconciler"
)

// Keys returns the fields that the ledger is matched by. Only a replay changes them.
func (l *Ledger) Keys() (keys reconciler.Keys, err error) {
	err = l.read(context.Background(), func(s *session) error { keys = s.keys; return nil })
	return keys, err
}

func (s *session) loadKeys() error {
	s.keys = reconciler.Keys{}
	var op reconciler.Op
	var field reconciler.Field
	return s.each(`SELECT op, field FROM key_fields`, nil, func() error { s.keys[op] = field; return nil }, &op, &field)
}

// keyOf gives a request without a key one of its own, lest all such be matched together.
func (s *session) keyOf(r *reconciler.Request) string {
	if key := s.keys.Of(r.Op, &r.Details); key != "" {
		return key
	}
	return "request " + strconv.FormatInt(r.ID, 10)
}

// keyIDs returns the id of each key. New keys are numbered in the order given.
func (w *writer) keyIDs(values []string) (map[string]int64, error) {
	// In order, so that each page of the index is visited once.
	sorted := slices.Compact(slices.Sorted(slices.Values(values)))
	ids := make(map[string]int64, len(sorted))
	var position, id int64
	err := w.each(`SELECT wanted.key, keys.id FROM json_each(?) wanted CROSS JOIN keys ON keys.value = wanted.value`,
		args{list(sorted)}, func() error { ids[sorted[position]] = id; return nil }, &position, &id)
	if err != nil || len(ids) == len(sorted) {
		return ids, err
	}

	known, err := w.number(`SELECT last_key_id FROM counters`)
	if err != nil {
		return nil, err
	}
	last := known
	for _, value := range values {
		if ids[value] == 0 {
			last++
			ids[value] = last
		}
	}
	keys := w.bulk(`keys`, ``)
	for _, value := range sorted {
		if ids[value] > known {
			keys.add(value, ids[value])
		}
	}
	if err := keys.flush(); err != nil {
		return nil, err
	}
	return ids, w.exec(`UPDATE counters SET last_key_id = ?`, last)
}
