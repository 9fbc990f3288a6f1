package ledger

import (
	"math"
	"slices"
	"strconv"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/rules/erasure"
)

// eraseAgain erases what this ledger has of the customers that the other has erased since.
// Their orders are in the other's log, and their rows are known by its traces.
func (c *catchUp) eraseAgain() error {
	var own []int64
	erases := false
	for _, mark := range c.newEntries {
		if mark.Verb != reconciler.VerbErase {
			continue
		}
		entry, _ := c.from.Entry(mark.ID, db.AllItems) // findEntries has read it once.
		for _, item := range entry.Items {
			if id := c.requestID(item.RequestID); id != 0 {
				c.erased, own = append(c.erased, item.RequestID), append(own, id)
			}
		}
		erases = true
	}
	if !erases {
		return nil
	}
	orders, err := c.RequestsByID(own)
	if err != nil {
		return err
	}
	// One stands for them all. Their standings are copied afterwards, and so tell them apart again.
	gone := &erasure.Customer{}
	for i := range orders {
		if c.done.Erased++; !orders[i].Erased {
			gone.Orders = append(gone.Orders, &reconciler.Standing{Request: &orders[i]})
		}
	}
	plan := &Erasure{Customers: []*erasure.Customer{gone}}
	if err := inTurn(func() error { return c.findErasedRows(plan) },
		func() error { return c.findValues(plan) }); err != nil {
		return err
	}
	columns := plan.columns(erasure.Salt(c.own.Salt), c.Keys())
	if c.own.Salt == c.theirs.Salt {
		columns.Traces = nil // The other's are copied.
	}
	if err := c.erase(plan, columns); err != nil || !c.isAhead {
		return err
	}
	// An erasure may have named a number that no order or row had, so that only notes and rulings show it.
	return c.store.CopyRedactions(c.from, erasure.LostDigits)
}

// findErasedRows sifts each file that the other ledger has erased something of, or never had.
func (c *catchUp) findErasedRows(plan *Erasure) error {
	unchanged := map[int64]bool{}
	for _, theirs := range c.theirFiles {
		id := c.files[theirs.ID]
		unchanged[id] = !theirs.Erased
		if f, _ := c.File(id); f != nil && theirs.Erased {
			if unchanged[id] = f.Erased && c.sameRows(f.ID, theirs.ID); !unchanged[id] {
				plan.Unread = append(plan.Unread, erasure.Unread{File: f})
			}
		}
	}
	files, err := c.AllFiles()
	for i := 0; i < len(files) && err == nil; i++ {
		if !unchanged[files[i].ID] {
			err = c.sift(files[i], plan)
		}
	}
	return err
}

func (c *catchUp) sameRows(own, theirs int64) bool {
	ownDigest, _ := c.RowsDigest(own)
	theirDigest, err := c.from.RowsDigest(theirs)
	return err == nil && ownDigest == theirDigest
}

// tracesOnlyIn finds the traces that one ledger has and another lacks.
func tracesOnlyIn(v, other *db.View) func([]string) ([]reconciler.Trace, error) {
	return func(keys []string) ([]reconciler.Trace, error) {
		traces, err := v.Traces(keys, math.MaxInt64)
		shared, _ := other.Traces(keys, math.MaxInt64)
		for _, t := range shared {
			if at := slices.Index(traces, t); at >= 0 {
				traces = slices.Delete(traces, at, at+1)
			}
		}
		return traces, err
	}
}

// sift adds to a plan the rows of one file that the other ledger's traces know, unless that ledger still has them.
func (c *catchUp) sift(f *reconciler.File, plan *Erasure) error {
	sieve := erasure.Sieve{Salt: erasure.Salt(c.theirs.Salt), Find: tracesOnlyIn(c.from, c.View), OnLine: onLine(c.from)}
	for chunk, err := range storedChunks(c.View, f) {
		if err != nil {
			return err
		}
		kept, err := sieve.Sift(chunk)
		if err != nil {
			c.lost(reconciler.Message("restore.lost_erasures", "file", f.Name))
			return nil
		}
		stays := map[int]*reconciler.Notification{}
		for i := range kept.Notifications {
			stays[kept.Notifications[i].Line] = &kept.Notifications[i]
		}
		for i := range chunk.Notifications {
			switch n := &chunk.Notifications[i]; {
			case stays[n.Line] == nil && !c.stillHas(n):
				plan.Customers[0].Rows = append(plan.Customers[0].Rows, &reconciler.Row{Notification: n})
			case stays[n.Line] != nil && stays[n.Line].Message != n.Message:
				plan.Naming = append(plan.Naming, n)
			}
		}
		for _, bad := range chunk.BadRows {
			if bad.Result == "" && !slices.Contains(kept.BadRows, bad) {
				plan.Unread = append(plan.Unread, erasure.Unread{File: f, BadRow: &bad})
			}
		}
	}
	return nil
}

// stillHas reports whether the other ledger has a row as it is.
func (c *catchUp) stillHas(n *reconciler.Notification) bool {
	key, _ := c.from.KeyID(c.from.Keys().Of(n.Op, &n.Details))
	if key == 0 {
		return false
	}
	rows, _ := c.from.RowsOfKey(key)
	return slices.ContainsFunc(rows, func(r reconciler.Row) bool {
		return r.Place() == n.Place() &&
			r.Values() == n.Values()
	})
}

// findValues lists the numbers that the other ledger no longer has, and the keys that they were filed under here.
func (c *catchUp) findValues(plan *Erasure) error {
	plan.Values = erasure.ValuesOf(plan.Customers...)
	all := plan.Values.List()
	for _, value := range all {
		if hits, _ := c.from.FindExactly([]string{value}, []string{value}); len(hits.Keys)+len(hits.LeftOut) > 0 {
			delete(plan.Values, value)
		}
	}
	hits, err := c.FindExactly(all, all)
	plan.Keys = slices.DeleteFunc(hits.Keys, isErasedKey)
	return err
}

// copyErased copies what the erasures have left: traces, and the last states of the orders.
func (c *catchUp) copyErased() error {
	if c.own.Salt == c.theirs.Salt {
		err := c.store.CopyTraces(c.from, func(theirs int64) int64 { last, _ := c.seenThrough(theirs); return last })
		if db.IsDamage(err) {
			c.lost(reconciler.Message("restore.lost_traces"))
		} else if err != nil {
			return err
		}
	}
	for _, theirID := range distinct(c.erased) {
		delete(c.stateHashes, c.requestID(theirID))
		if err := c.store.CopyErasedStanding(c.from, theirID, c.ids()); db.IsDamage(err) {
			c.lost(reconciler.Message("restore.lost_orders", "id", strconv.FormatInt(theirID, 10)))
		} else if err != nil {
			return err
		}
	}
	return nil
}
