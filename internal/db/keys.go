package db

import (
	"reconciler"
)

// Keys returns the fields that the ledger is matched by. Only a replay changes them.
func (v *View) Keys() reconciler.Keys { return v.keys }

// LoadKeys reads those fields. [Store.Read] has done so already.
func (v *View) LoadKeys() error {
	v.keys = reconciler.Keys{}
	var op reconciler.Op
	var field reconciler.Field
	return v.each(`SELECT op, field FROM key_fields`, nil, func() error { v.keys[op] = field; return nil }, &op, &field)
}

// KeyID returns the id of a key, or 0.
func (v *View) KeyID(value string) (int64, error) {
	return v.number(`SELECT id FROM keys WHERE value = ?`, value)
}

// KeyOfRequest returns the id of an order's key, or 0 if it does not count.
func (v *View) KeyOfRequest(id int64) (int64, error) {
	return v.number(`SELECT key_id FROM standings WHERE request_id = ?`, id)
}

// CountOnKeys counts the orders on each of some keys.
func (v *View) CountOnKeys(values ...string) (map[string]int, error) {
	counts := map[string]int{}
	var value string
	var n int
	return counts, v.each(`SELECT k.value, count(*) FROM json_each(?) wanted
		CROSS JOIN keys k ON k.value = wanted.value CROSS JOIN standings ON key_id = k.id GROUP BY 1`,
		args{list(distinct(values))}, func() error { counts[value] = n; return nil }, &value, &n)
}

// AddKeys returns the id of each key, and lists those that were known. New ones are numbered in the order given.
func (tx *Tx) AddKeys(values []string) (ids map[string]int64, known []int64, err error) {
	sorted := distinct(values) // In order, each page of the index is visited once.
	ids = make(map[string]int64, len(sorted))
	var position, id int64
	err = tx.each(`SELECT wanted.key, keys.id FROM json_each(?) wanted CROSS JOIN keys ON keys.value = wanted.value`,
		args{list(sorted)}, func() error { ids[sorted[position]], known = id, append(known, id); return nil }, &position, &id)
	if err != nil || len(ids) == len(sorted) {
		return ids, known, err
	}
	before, err := tx.LastKeyID()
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
	// With OR FAIL, SQLite copies no page to undo half a statement. Any error ends the whole transaction anyway.
	keys := tx.bulk(`INSERT OR FAIL INTO keys (value, id) VALUES (?, ?)`)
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

// LastKeyID is the highest id that a key has.
func (v *View) LastKeyID() (int64, error) { return v.number(`SELECT last_key_id FROM counters`) }

// DeleteDecisions removes all keys, and all that was decided about them. From then on, keys go by other fields.
// An erased order has no key, and keeps its standing.
func (tx *Tx) DeleteDecisions(keys reconciler.Keys) error {
	tx.keys = keys
	err := tx.script(`DELETE FROM key_fields; DELETE FROM keys; UPDATE counters SET last_key_id = 0;
		DELETE FROM linked_keys; DELETE FROM line_numbers; DELETE FROM undecided_keys;
		DELETE FROM standings WHERE key_id > 0; DELETE FROM findings`)
	if err != nil {
		return err
	}
	fields := tx.bulk(`INSERT INTO key_fields (op, field) VALUES (?, ?)`)
	for op, field := range keys {
		fields.add(string(op), string(field))
	}
	return fields.flush()
}

// KeysAreDamaged reports whether an order that counts has no standing, or a standing has no key.
func (v *View) KeysAreDamaged() (damaged bool, err error) {
	err = v.one(`SELECT (SELECT count(*) FROM standings) <> (SELECT count(*) FROM requests r WHERE `+counts+`)
		OR EXISTS (SELECT 1 FROM standings WHERE key_id > 0 AND key_id NOT IN (SELECT id FROM keys))`, nil, &damaged)
	return damaged, err
}
