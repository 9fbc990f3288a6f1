package ledger

import (
	"maps"
	"slices"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/match"
	"reconciler/internal/match/customer"
)

// A customer can have several keys: a retry may be on another EID. Such keys are linked, and always decided together.

// WithLinkedKeys adds to some keys all that are linked to them, directly or not.
func WithLinkedKeys(v *db.View, keys []int64) ([]int64, error) {
	all := make(map[int64]bool, len(keys))
	for {
		keys = slices.DeleteFunc(distinct(keys), func(key int64) bool { return all[key] || isErasedKey(key) })
		if len(keys) == 0 {
			return slices.Sorted(maps.Keys(all)), nil
		}
		for _, key := range keys {
			all[key] = true
		}
		var err error
		if keys, err = v.LinkedKeys(keys); err != nil {
			return nil, err
		}
	}
}

// lines lists the ICCIDs and new phone numbers that the batch's port-ins, rulings and rows name.
func (b *batch) lines() (lines []lineOfKey) {
	for i := range b.requests {
		r := &b.requests[i]
		lines = appendLines(lines, match.LineNumbers(r.PortedNumber(), ""), b.keyOfRequest[r.ID])
		if r.Ruling != nil {
			lines = appendLines(lines, match.LineNumbers(r.Ruling.Account, r.Ruling.ICCID), b.keyOfRequest[r.ID])
		}
	}
	for i := range b.rows {
		lines = appendLines(lines, match.LineNumbersOf(&b.rows[i]), b.stored[b.rows[i].ID].KeyID)
	}
	return lines
}

// linkNewFacts links the keys of a batch's new orders and rows. It returns the keys that got a link.
func (tx *Tx) linkNewFacts(b *batch) (linked []int64, err error) {
	byLine, err := tx.linkLines(b.lines())
	if err != nil {
		return nil, err
	}
	byTry, err := tx.linkTries(b)
	return slices.Concat(byLine, byTry), err
}

// linkTries links each new order to the first one with the same phone number or EID, or in its chain of `replaces`.
func (tx *Tx) linkTries(b *batch) (linked []int64, err error) {
	if len(b.requests) == 0 {
		return nil, nil
	}
	var wanted db.Related
	for i := range b.requests {
		r := &b.requests[i]
		wanted.Accounts, wanted.Refs = append(wanted.Accounts, r.Account), append(wanted.Refs, r.Replaces)
		wanted.Replaced = append(wanted.Replaced, r.Ref, r.Replaces)
		if eid := customer.EIDApartFromKey(r, tx.Keys()); eid != "" {
			wanted.EIDs = append(wanted.EIDs, eid)
		}
	}
	firstKey := make(map[string]int64, len(b.requests))
	err = tx.EachRelatedRequest(wanted, func(r *reconciler.Request, key int64) {
		for _, mark := range customer.Marks(r, tx.Keys()) {
			firstKey[mark] = key
		}
	})
	if err != nil {
		return nil, err
	}
	var links []link
	for i := range b.requests {
		own := b.keyOfRequest[b.requests[i].ID]
		for _, mark := range customer.Marks(&b.requests[i], tx.Keys()) {
			if first, known := firstKey[mark]; known {
				links = append(links, link{own, first})
			} else {
				firstKey[mark] = own
			}
		}
	}
	return tx.saveLinks(links)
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
func (tx *Tx) linkLines(lines []lineOfKey) (linked []int64, err error) {
	if len(lines) == 0 {
		return nil, nil
	}
	keyOfNumber := make(map[int64]int64, len(lines))
	for _, line := range slices.Backward(lines) { // Backward, so that the first line with a number stays.
		keyOfNumber[line.number] = line.keyID
	}
	firstKey, err := tx.store.AddLineNumbers(keyOfNumber)
	if err != nil {
		return nil, err
	}
	links := make([]link, len(lines))
	for i, line := range lines {
		links[i] = link{line.keyID, firstKey[line.number]}
	}
	return tx.saveLinks(links)
}

type link struct{ key, other int64 }

func (tx *Tx) saveLinks(links []link) (linked []int64, err error) {
	for _, l := range links {
		if l.key == l.other {
			continue
		}
		if err := tx.store.InsertLink(l.key, l.other); err != nil {
			return nil, err
		}
		linked = append(linked, l.key, l.other)
	}
	return linked, nil
}
