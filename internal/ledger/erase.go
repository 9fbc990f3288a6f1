package ledger

import (
	"cmp"
	"context"
	"time"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/erasure"
	"reconciler/internal/match"
)

// An erased order or row leaves its key for one below 1. It is never decided again, so it keeps its state or role.
func isErasedKey(key int64) bool { return key <= 0 }

// FactsOf loads what some keys are decided by. It returns those keys and all that are linked to them.
func FactsOf(v *db.View, keys []int64) (_ match.Facts, allKeys []int64, err error) {
	b := &batch{keyOfRequest: map[int64]int64{}, stored: map[int64]db.StoredRow{}}
	if b.keys, err = WithLinkedKeys(v, keys); err == nil {
		err = b.load(v)
	}
	return b.facts(v.Keys()), b.keys, err
}

// Erasure is a plan to erase some customers. The package operator makes it.
type Erasure struct {
	Customers []*erasure.Customer
	Unread    []erasure.Unread // The text outside readable rows that mentions them.
	Values    erasure.Values   // Their numbers, but for those that another customer has too.
	Keys      []int64          // Their keys and those of their neighbours.
	// ActiveAt has the orders of the customers who stay because they are not old enough, with their last activity.
	ActiveAt map[int64]time.Time
}

// FileIDs lists the files that have a row or a mention of the customers.
func (e *Erasure) FileIDs() (ids []int64) {
	for _, c := range e.Customers {
		for _, row := range c.Rows {
			ids = append(ids, row.File.ID)
		}
	}
	for _, u := range e.Unread {
		ids = append(ids, u.File.ID)
	}
	return distinct(ids)
}

// Erase carries out a plan, and gives no order an event. It needs the job lock. [Ledger.Scrub] must follow.
func (tx *Tx) Erase(e *Erasure) error {
	if err := tx.store.SaveActiveAt(e.ActiveAt); err != nil || len(e.Customers)+len(e.Values) == 0 {
		return err
	}
	identity, err := tx.Identity()
	if err != nil {
		return err
	}
	if err := tx.store.Erase(e.columns(erasure.Salt(identity.Salt), tx.Keys())); err != nil {
		return err
	}
	if err := tx.store.RedactProse(e.Values.Finder().Redact); err != nil {
		return err
	}
	if err := tx.deleteBytes(e.FileIDs()); err != nil {
		return err
	}
	if err := tx.linkLinesOf(e.Keys); err != nil { // A number that has changed hands now belongs to its new holder.
		return err
	}
	return tx.touch(e.Keys, nil)
}

func (e *Erasure) columns(salt erasure.Salt, keys reconciler.Keys) db.Erasure {
	all := db.Erasure{
		Orders: map[int64]int64{}, Rows: map[int64]int64{}, Digests: map[int64]string{}, BadRows: map[int64][]int{},
		Values: e.Values.List(),
	}
	noteLine := func(numbers [2]int64) { all.LineNumbers = append(all.LineNumbers, numbers[:]...) }
	for _, c := range e.Customers {
		var key int64
		for _, o := range c.Orders {
			key = cmp.Or(key, -o.ID)
			all.Orders[o.ID] = key
			if o.Ref == "" { // Nothing else would tell it from a new order, if its export came again.
				all.Digests[o.ID] = salt.Hash(o.Line())
			}
			if o.Ruling != nil {
				noteLine(match.LineNumbers(o.Ruling.Account, o.Ruling.ICCID))
			}
			all.Values = appendKey(all.Values, keys, o.Op, o.DeliveryCode)
		}
		for _, row := range c.Rows {
			all.Rows[row.ID] = key
			raised := reconciler.Finding{Kind: reconciler.KindUnexpected, Notification: row.Notification, File: row.File}
			if row.BadRow != nil {
				raised.Kind, raised.BadRow = reconciler.KindBadRow, row.BadRow
			}
			all.FindingIDs = append(all.FindingIDs, raised.ID())
			noteLine(match.LineNumbersOf(row.Notification))
			all.Values = appendKey(all.Values, keys, row.Op, row.DeliveryCode)
		}
		all.Traces = append(all.Traces, salt.OfCustomer(c)...)
	}
	for _, u := range e.Unread {
		if u.BadRow != nil {
			raised := reconciler.Finding{Kind: reconciler.KindBadRow, File: u.File, BadRow: u.BadRow}
			all.FindingIDs, all.Traces = append(all.FindingIDs, raised.ID()), append(all.Traces, salt.OfBadRow(u.BadRow))
			all.BadRows[u.File.ID] = append(all.BadRows[u.File.ID], u.BadRow.Line)
		}
	}
	return all
}

// appendKey adds a delivery code if orders are filed under it.
func appendKey(values []string, keys reconciler.Keys, op reconciler.Op, deliveryCode string) []string {
	if keys[op] != reconciler.FieldDeliveryCode || deliveryCode == "" {
		return values
	}
	return append(values, deliveryCode)
}

func (tx *Tx) linkLinesOf(keys []int64) error {
	b := &batch{keys: keys, keyOfRequest: map[int64]int64{}, stored: map[int64]db.StoredRow{}}
	if err := b.load(tx.View); err != nil {
		return err
	}
	_, err := tx.linkLines(b.lines())
	return err
}

func (tx *Tx) deleteBytes(fileIDs []int64) error {
	files, err := tx.FilesSharingBytes(fileIDs)
	if err != nil {
		return err
	}
	return tx.store.DeleteBytes(files)
}

// withoutErasedRows takes the file's next rows, and drops those that repeat an erased one.
func (file *incomingFile) withoutErasedRows(v *db.View, chunk reconciler.Chunk) (reconciler.Chunk, error) {
	if has, err := v.HasTracesBefore(file.File.ID); !has || file.sifted {
		return chunk, err
	}
	identity, err := v.Identity()
	if err != nil {
		return chunk, err
	}
	file.sieve.Salt = erasure.Salt(identity.Salt)
	file.sieve.Find = func(keys []string) ([]reconciler.Trace, error) { return v.Traces(keys, file.File.ID) }
	file.sieve.InUse = func(eid string) (bool, error) {
		hits, err := v.FindExactly([]string{eid}, nil)
		return len(hits.Keys) > 0, err
	}
	return file.sieve.Sift(chunk)
}

// Scrub removes what erasing has left in the free space of the ledger's file. It reports whether that was due.
func (l *Ledger) Scrub(ctx context.Context) (wasDue bool, err error) {
	identity, err := l.Identity(ctx)
	if err != nil || !identity.ScrubDue {
		return false, err
	}
	return true, l.store.Scrub(ctx, l.Now())
}
