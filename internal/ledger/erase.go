package ledger

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/match"
	"reconciler/internal/rules/erasure"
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
	Unread    []erasure.Unread           // The text outside readable rows that mentions them.
	Naming    []*reconciler.Notification // Other customers' rows whose message mentions them.
	Values    erasure.Values             // Their numbers, but for those that another customer has too.
	Keys      []int64                    // Their keys and those of their neighbours.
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
	for _, n := range e.Naming {
		ids = append(ids, n.File.ID)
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
	salt, err := saltOf(tx.View)
	if err != nil {
		return err
	}
	return tx.erase(e, e.columns(salt, tx.Keys()))
}

func saltOf(v *db.View) (erasure.Salt, error) {
	identity, err := v.Identity()
	return erasure.Salt(identity.Salt), err
}

func (tx *Tx) erase(e *Erasure, columns db.Erasure) error {
	if err := tx.store.Erase(columns); err != nil {
		return err
	}
	if err := tx.store.RedactProse(e.Values.Finder().Redact); err != nil {
		return err
	}
	for _, n := range e.Naming {
		if err := tx.redactMessage(n); err != nil {
			return err
		}
	}
	if err := tx.deleteBytes(e.FileIDs()); err != nil {
		return err
	}
	if err := tx.linkLinesOf(e.Keys); err != nil { // A number that has changed hands now belongs to its new holder.
		return err
	}
	return tx.touch(e.Keys, nil)
}

// redactMessage changes the id of the row's finding, so what was said of that finding must follow.
func (tx *Tx) redactMessage(n *reconciler.Notification) error {
	redacted := erasure.WithoutNumbers(*n)
	if err := tx.store.SaveRedacted(&redacted, map[string]string{findingIDOf(n): findingIDOf(&redacted)}); err != nil {
		return err
	}
	key, err := tx.KeyID(tx.Keys().Of(n.Op, &n.Details))
	return tx.touch([]int64{key}, err)
}

// findingIDOf is the id of the finding that a row raises if it is about no order.
func findingIDOf(n *reconciler.Notification) string {
	raised := reconciler.Finding{Kind: reconciler.KindUnexpected, Notification: n, File: n.File}
	if n.BadRow != nil {
		raised.Kind, raised.BadRow = reconciler.KindBadRow, n.BadRow
	}
	return raised.ID()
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
			if noteLine(match.LineNumbers(o.PortedNumber(), "")); o.Ruling != nil {
				noteLine(match.LineNumbers(o.Ruling.Account, o.Ruling.ICCID))
			}
			all.Values = appendKey(all.Values, keys, o.Op, o.DeliveryCode)
		}
		for _, row := range c.Rows {
			all.Rows[row.ID] = key
			all.FindingIDs = append(all.FindingIDs, findingIDOf(row.Notification))
			noteLine(match.LineNumbersOf(row.Notification))
			all.Values = appendKey(all.Values, keys, row.Op, row.DeliveryCode)
		}
		all.Traces = append(all.Traces, salt.OfCustomer(c)...)
	}
	for _, n := range e.Naming {
		all.Traces = append(all.Traces, salt.OfMessage(n))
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

// deleteBytes leaves an outline of each of some files, and of the versions that share their bytes.
func (tx *Tx) deleteBytes(fileIDs []int64) error {
	files, err := tx.FilesSharingBytes(fileIDs)
	outlines := make([]erasure.Outline, len(files))
	for i := 0; i < len(files) && err == nil; i++ {
		var raw []byte
		if raw, err = tx.Bytes(files[i]); err == nil {
			outlines[i], err = outlineOf(tx.View, files[i], raw)
		}
	}
	for i := 0; i < len(files) && err == nil; i++ {
		err = tx.store.DeleteBytes(files[i], outlines[i])
	}
	return err
}

// outlineOf keeps only the first byte for a withdrawn version. A cut copy of that is one of its successor too.
func outlineOf(v *db.View, f *reconciler.File, raw []byte) (erasure.Outline, error) {
	salt, err := saltOf(v)
	outline := salt.OutlineOf(raw, endsWithAWholeRow(raw))
	if f.Status == reconciler.FileWithdrawn {
		outline = outline[:1]
	}
	return outline, err
}

func onLine(v *db.View) func(string) ([]reconciler.Standing, bool, error) {
	return func(line string) ([]reconciler.Standing, bool, error) {
		hits, err := v.FindExactly([]string{line}, []string{line})
		key, keyErr := v.KeyID(line)
		keys := slices.DeleteFunc(append(hits.Keys, key), isErasedKey)
		orders, ordersErr := v.StandingsOfKeys(keys...)
		return orders, len(keys) > 0, cmp.Or(err, keyErr, ordersErr)
	}
}

// prepareSieve points the file's sieve at a transaction. It reports whether anything had been erased when the file
// came.
func (file *incomingFile) prepareSieve(v *db.View) (needed bool, err error) {
	came := file.File.ID
	if file.knownID != 0 { // It is read again after an erasure.
		came = math.MaxInt64
	}
	if needed, err = v.HasTracesBefore(came); !needed || file.sifted {
		return false, err
	}
	file.sieve.Salt, err = saltOf(v)
	file.sieve.Find = func(keys []string) ([]reconciler.Trace, error) { return v.Traces(keys, came) }
	file.sieve.OnLine = onLine(v)
	return err == nil, err
}

// withoutErasedRows takes the file's next rows, and drops those that repeat an erased one.
func (file *incomingFile) withoutErasedRows(v *db.View, chunk reconciler.Chunk) (reconciler.Chunk, error) {
	if needed, err := file.prepareSieve(v); !needed {
		return chunk, err
	}
	return file.sieve.Sift(chunk)
}

// siftText follows the file's last row. A quarantined file keeps its bytes, since they are all that we have of its
// rows.
func (file *incomingFile) siftText(v *db.View) error {
	needed, err := file.prepareSieve(v)
	if !needed || file.sieve.Dropped || file.Text == nil || file.File.Status == reconciler.FileQuarantined {
		return err
	}
	return file.sieve.SiftText(file.Text())
}

// Scrub removes what erasing has left in the free space of the ledger's file. It reports whether that was due.
func (l *Ledger) Scrub(ctx context.Context) (wasDue bool, err error) {
	identity, err := l.Identity(ctx)
	if err != nil || !identity.ScrubDue {
		return false, err
	}
	return true, l.store.Scrub(ctx, l.Now())
}
