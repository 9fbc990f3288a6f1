package db

import (
	"encoding/json"
	"maps"
	"slices"

	"reconciler"
	"reconciler/internal/match"
)

// link records that two keys must be decided together.
func (tx *Tx) link(key, other int64) error {
	if key == other {
		return nil
	}
	return tx.exec(`INSERT OR IGNORE INTO linked_keys (key_id, other_id) VALUES (?1, ?2), (?2, ?1)`, key, other)
}

// withLinkedKeys adds to some keys all that are linked to them, directly or not.
func (v *View) withLinkedKeys(keys []int64) ([]int64, error) {
	all := setOf(keys)
	for next := keys; len(next) > 0; {
		linked, err := column[int64](v,
			`SELECT other_id FROM json_each(?) k CROSS JOIN linked_keys ON key_id = k.value`, list(next))
		if err != nil {
			return nil, err
		}
		next = slices.DeleteFunc(distinct(linked), func(key int64) bool { return all[key] })
		maps.Copy(all, setOf(next))
	}
	return slices.Sorted(maps.Keys(all)), nil
}

// linkRequests links the keys of new requests to those of the other tries that they may have.
func (tx *Tx) linkRequests(requests []reconciler.Request, keyOf func(id int64) int64) error {
	if len(requests) == 0 {
		return nil
	}
	var accounts, refs, replaced []string
	for i := range requests {
		r := &requests[i]
		accounts, refs, replaced = append(accounts, r.Account), append(refs, r.Ref), append(replaced, r.Replaces)
	}
	firstKey := make(map[string]int64, len(requests))
	var other reconciler.Request
	var key int64
	err := tx.each(`SELECT key_id, ref, account, replaces FROM requests CROSS JOIN standings ON request_id = id WHERE id IN (
		SELECT r.id FROM json_each(?) wanted CROSS JOIN requests r
			ON account <> '' AND substr(account, -4) = substr(wanted.value, -4) AND account = wanted.value
		UNION ALL SELECT id FROM requests WHERE replaces <> '' AND replaces IN (SELECT value FROM json_each(?))
		UNION ALL SELECT id FROM requests WHERE ref <> '' AND ref IN (SELECT value FROM json_each(?)))`,
		args{list(distinct(accounts)), list(distinct(slices.Concat(refs, replaced))), list(distinct(replaced))}, func() error {
			for _, mark := range match.Marks(&other) {
				firstKey[mark] = key
			}
			return nil
		}, &key, &other.Ref, &other.Account, &other.Replaces)
	for i := 0; i < len(requests) && err == nil; i++ {
		own := keyOf(requests[i].ID)
		for _, mark := range match.Marks(&requests[i]) {
			if first, known := firstKey[mark]; !known {
				firstKey[mark] = own
			} else if err == nil {
				err = tx.link(own, first)
			}
		}
	}
	return err
}

// lineOfKey is an ICCID or a new phone number, and a key whose row or ruling names it.
type lineOfKey struct{ number, keyID int64 }

func appendLines(lines []lineOfKey, numbers [2]int64, keyID int64) []lineOfKey {
	for _, number := range numbers {
		if number != 0 {
			lines = append(lines, lineOfKey{number, keyID})
		}
	}
	return lines
}

// linkLines links each key to the first one that named the same line.
func (tx *Tx) linkLines(lines []lineOfKey) error {
	if len(lines) == 0 {
		return nil
	}
	numbers := make([]int64, len(lines))
	for i, line := range lines {
		numbers[i] = line.number
	}
	known, added := map[int64]int64{}, make(map[int64]int64, len(lines))
	var number, key int64
	err := tx.each(`SELECT number, key_id FROM json_each(?) wanted CROSS JOIN line_numbers ON number = wanted.value`,
		args{list(distinct(numbers))}, func() error { known[number] = key; return nil }, &number, &key)
	for i := 0; i < len(lines) && err == nil; i++ {
		if first := max(known[lines[i].number], added[lines[i].number]); first != 0 {
			err = tx.link(lines[i].keyID, first)
		} else {
			added[lines[i].number] = lines[i].keyID
		}
	}
	if err != nil {
		return err
	}
	pairs, _ := json.Marshal(added) // Numbers cannot fail.
	return tx.exec(`INSERT INTO line_numbers (number, key_id) SELECT CAST(key AS INTEGER), value FROM json_each(?)`,
		string(pairs))
}

// linkStoredRows is for an upgrade, whose rows were stored by a release that linked nothing.
func (tx *Tx) linkStoredRows() error {
	var lines []lineOfKey
	var n reconciler.Notification
	var key int64
	err := tx.each(`SELECT key_id, outcome, add_kind, account, iccid FROM notifications`, nil, func() (err error) {
		if lines = appendLines(lines, match.LineNumbersOf(&n), key); len(lines) >= BatchRows {
			err, lines = tx.linkLines(lines), lines[:0]
		}
		return err
	}, &key, &n.Outcome, &n.AddKind, &n.Account, &n.ICCID)
	if err != nil {
		return err
	}
	return tx.linkLines(lines)
}
