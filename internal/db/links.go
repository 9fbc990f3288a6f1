package db

import (
	"maps"
	"slices"

	"reconciler"
)

// InsertLink records that two keys must be decided together.
func (tx *Tx) InsertLink(key, other int64) error {
	return tx.exec(`INSERT OR IGNORE INTO linked_keys (key_id, other_id) VALUES (?1, ?2), (?2, ?1)`, key, other)
}

// LinkedKeys lists the keys that are directly linked to some others.
func (v *View) LinkedKeys(keys []int64) ([]int64, error) {
	return column[int64](v, `SELECT other_id FROM json_each(?) k CROSS JOIN linked_keys ON key_id = k.value`, list(keys))
}

// Related picks the orders that have one of some accounts, EIDs or refs, or that replace one of some refs.
type Related struct{ Accounts, EIDs, Refs, Replaced []string }

// EachRelatedRequest reads only those four fields of each.
func (v *View) EachRelatedRequest(wanted Related, visit func(r *reconciler.Request, key int64)) error {
	var r reconciler.Request
	var key int64
	return v.each(`SELECT key_id, ref, account, eid, replaces FROM requests CROSS JOIN standings ON request_id = id
		WHERE NOT erased AND id IN (
		SELECT r.id FROM json_each(?) wanted CROSS JOIN requests r ON `+hasAccount("wanted.value")+`
		UNION ALL SELECT r.id FROM json_each(?) wanted CROSS JOIN requests r ON `+hasEID("wanted.value")+`
		UNION ALL SELECT id FROM requests WHERE ref <> '' AND ref IN (SELECT value FROM json_each(?))
		UNION ALL SELECT id FROM requests WHERE replaces <> '' AND replaces IN (SELECT value FROM json_each(?)))`,
		args{
			list(distinct(wanted.Accounts)), list(distinct(wanted.EIDs)), list(distinct(wanted.Refs)),
			list(distinct(wanted.Replaced)),
		},
		func() error { visit(&r, key); return nil }, &key, &r.Ref, &r.Account, &r.EID, &r.Replaces)
}

// AddLineNumbers stores those of some numbers that are new, each with its key.
// It returns, for every one of them, the first key that had it.
func (tx *Tx) AddLineNumbers(keyOfNumber map[int64]int64) (firstKey map[int64]int64, err error) {
	before, err := tx.number(`SELECT total_changes()`)
	if err != nil {
		return nil, err
	}
	numbers := slices.Sorted(maps.Keys(keyOfNumber))
	rows := tx.bulk(`INSERT OR IGNORE INTO line_numbers (number, key_id) VALUES (?, ?)`)
	for _, number := range numbers {
		rows.add(number, keyOfNumber[number])
	}
	if err := rows.flush(); err != nil {
		return nil, err
	}
	if after, err := tx.number(`SELECT total_changes()`); err != nil || int(after-before) == len(numbers) {
		return keyOfNumber, err // As a rule all are new, and need no looking up.
	}
	firstKey = map[int64]int64{}
	var number, key int64
	return firstKey, tx.each(`SELECT number, key_id FROM json_each(?) CROSS JOIN line_numbers ON number = value`,
		args{list(numbers)}, func() error { firstKey[number] = key; return nil }, &number, &key)
}

// EachRowsLine visits every stored row. It reads only the outcome, the kind, the account and the ICCID.
func (v *View) EachRowsLine(visit func(n *reconciler.Notification, key int64) error) error {
	var n reconciler.Notification
	var key int64
	return v.each(`SELECT key_id, outcome, add_kind, account, iccid FROM notifications`, nil,
		func() error { return visit(&n, key) }, &key, &n.Outcome, &n.AddKind, &n.Account, &n.ICCID)
}
