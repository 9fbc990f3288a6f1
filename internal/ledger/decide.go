package ledger

import (
	"cmp"
	"slices"
	"strconv"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/freebit"
	"reconciler/internal/match"
)

// batch is the facts of some customers, on their way through the rules.
type batch struct {
	requests []reconciler.Request
	rows     []reconciler.Notification
	// keys are those of which the ledger may have more facts than the new ones.
	keys         []int64
	keyOfRequest map[int64]int64
	stored       map[int64]db.StoredRow // By the id of the row.
}

// decide works out the states, roles and findings of some customers afresh, and saves them.
// Requests that have no standing yet, and rows that are not stored yet, bring their own keys.
func (tx *Tx) decide(keys []int64, newRequests []reconciler.Request, newRows []reconciler.Notification) error {
	b, err := tx.newBatch(newRequests, newRows)
	if err != nil {
		return err
	}
	if b.keys, err = WithLinkedKeys(tx.View, append(b.keys, keys...)); err != nil {
		return err
	}
	if err := b.load(tx.View); err != nil {
		return err
	}
	return tx.save(b, match.Decide(b.facts(tx.Keys())))
}

func (b *batch) facts(keys reconciler.Keys) match.Facts {
	return match.Facts{Requests: b.requests, Rows: b.rows, Keys: keys, Explain: freebit.Explain}
}

// newBatch gives new rows their ids. It finds the keys of the new facts, and links them to their customers' other keys.
func (tx *Tx) newBatch(requests []reconciler.Request, rows []reconciler.Notification) (*batch, error) {
	b := &batch{
		requests: slices.Clip(requests), rows: slices.Clip(rows),
		keyOfRequest: make(map[int64]int64, len(requests)+len(rows)), stored: make(map[int64]db.StoredRow, len(rows)),
	}
	values := make([]string, 0, len(requests)+len(rows))
	for i := range requests {
		values = append(values, tx.keyOf(&requests[i]))
	}
	for i := range rows {
		values = append(values, tx.Keys().Of(rows[i].Op, &rows[i].Details))
	}
	if len(values) == 0 {
		return b, nil
	}
	ids, known, err := tx.store.AddKeys(values)
	if err != nil {
		return nil, err
	}
	lastRow, err := tx.LastRowID()
	if err != nil {
		return nil, err
	}
	for i := range requests {
		b.keyOfRequest[requests[i].ID] = ids[values[i]]
	}
	for i := range rows {
		rows[i].ID = lastRow + 1 + int64(i)
		b.stored[rows[i].ID] = db.StoredRow{KeyID: ids[values[len(requests)+i]]}
	}
	linked, err := tx.linkNewFacts(b)
	b.keys = slices.Concat(known, linked)
	return b, err
}

// keyOf gives an order without a key one of its own. Otherwise all such orders would be loaded together.
func (tx *Tx) keyOf(r *reconciler.Request) string {
	if key := tx.Keys().Of(r.Op, &r.Details); key != "" {
		return key
	}
	return "request " + strconv.FormatInt(r.ID, 10)
}

// load adds the stored facts of the batch's keys.
func (b *batch) load(v *db.View) error {
	b.requests = slices.Grow(b.requests, len(b.keys)+len(b.keys)/8)
	err := v.RequestsOfKeys(b.keys, func(r reconciler.Request, key int64) {
		b.requests, b.keyOfRequest[r.ID] = append(b.requests, r), key
	})
	if err != nil {
		return err
	}
	err = v.RowsOfKeys(b.keys, func(n *reconciler.Notification, stored db.StoredRow) {
		b.rows, b.stored[n.ID] = append(b.rows, *n), stored
	})
	if err != nil {
		return err
	}
	return dateByVersions(v, b.rows)
}

// save writes rows and standings in the order of their ids, which is their order on disk.
func (tx *Tx) save(b *batch, result match.Result) error {
	for _, key := range b.keys {
		delete(tx.touched, key)
	}
	if err := tx.store.DeleteOutdatedRowsOf(b.keys); err != nil {
		return err
	}
	rows := sortedByID(result.Rows, func(row *reconciler.Row) int64 { return row.ID })
	if err := tx.store.SaveRows(rows, b.stored); err != nil {
		return err
	}
	standings := sortedByID(result.Requests, func(s *reconciler.Standing) int64 { return s.ID })
	if err := tx.store.SaveStandings(standings, b.keyOfRequest); err != nil {
		return err
	}
	for _, s := range standings {
		tx.stateHashes[s.ID] = stateHash(s)
	}
	return tx.store.ReplaceFindingsOfKeys(b.keys, result.Findings, b.keyOfFinding)
}

func (b *batch) keyOfFinding(f *reconciler.Finding) int64 {
	if f.Request != nil {
		return b.keyOfRequest[f.Request.ID]
	}
	return b.stored[f.Notification.ID].KeyID
}

func sortedByID[T any](items []T, id func(*T) int64) []*T {
	sorted := make([]*T, len(items))
	for i := range items {
		sorted[i] = &items[i]
	}
	slices.SortFunc(sorted, func(a, b *T) int { return cmp.Compare(id(a), id(b)) })
	return sorted
}

func distinct[T cmp.Ordered](items []T) []T {
	return slices.Compact(slices.Sorted(slices.Values(items)))
}
