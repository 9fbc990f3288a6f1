package ledger

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"strings"

	"reconciler"
	"reconciler/internal/db"
)

// A restored ledger is held, since it lacks all that happened after its backup. The ledger that it replaced has those
// facts. A catch-up copies them in one transaction, so a kill leaves all of it or none:
//
//  1. The orders, with their answers (catchup_orders.go).
//  2. The erasures, for what the backup still has of those customers (catchup_erasures.go).
//  3. The files, with their rows as they were read (catchup_files.go).
//  4. The log (catchup_log.go).
//  5. The events that the shop has had (catchup_events.go).
//
// Each step looks for what is missing, so a second catch-up copies nothing.

// catchUp compares a held ledger with one that it replaced.
type catchUp struct {
	*Tx
	from *db.View
	path string
	done *reconciler.CaughtUp

	own, theirs db.Identity
	// Both ledgers have the same orders up to sharedRequests, and had the same events up to sharedEvents.
	sharedRequests, sharedEvents int64
	// isAhead means that the other ledger went on from the backup. Its reading of a file is then the newer one.
	isAhead bool
	// These give the id that this ledger has for each later order of the other, and for each of its files and entries.
	requests, files, entries map[int64]int64

	taken        map[int64]bool // The orders without a ref that stand for one of the other's already.
	theirFiles   []db.StoredFile
	changedNames []string // Of the files that were copied.
	newEntries   []db.EntryMark
	erased       []int64 // The other's ids of the orders that it has erased since.
}

// ErrNotHeld means that there is no restore to catch up or to finish.
var ErrNotHeld = reconciler.NewError("restore.not_held")

// CatchUp copies what the replaced ledgers have and this one lacks. read is for a file of which only the bytes are
// sound. The caller must hold the job lock.
func (l *Ledger) CatchUp(ctx context.Context, read Reader) (done reconciler.CaughtUp, err error) {
	err = l.Update(ctx, func(tx *Tx) error {
		return l.eachReplaced(ctx, tx, &done, func(c *catchUp) error {
			return inTurn(
				func() error { return c.copyOrders(func(*db.SentRequest) {}) },
				c.findFiles, c.findEntries, c.eraseAgain, func() error { return c.copyFiles(read) }, c.copyErased,
				c.copyLog, c.copyRuns, func() error { _, err := c.compareEvents(true); return err })
		})
	})
	return done, err
}

// BehindError refuses to finish a restore that would lose an order, or leave the shop with a wrong state.
type BehindError struct{ Missing, ToldOtherwise []string }

func (e *BehindError) Error() string { return e.Text().EN }

// Text names the orders, and the two ways on.
func (e *BehindError) Text() reconciler.Text {
	some := func(names []string) string { return strings.Join(names[:min(len(names), 20)], ", ") }
	var lines []reconciler.Text
	if len(e.Missing) > 0 {
		lines = append(lines, reconciler.Message("restore.orders_missing", "count", len(e.Missing), "orders",
			some(e.Missing)))
	}
	if told := e.ToldOtherwise; len(told) > 0 {
		lines = append(lines, reconciler.Message("restore.shop_told_otherwise", "count", len(told), "orders", some(told)))
	}
	return reconciler.Lines(append(lines, reconciler.Message("restore.way_catch_up"),
		reconciler.Message("restore.way_discard"))...)
}

// FinishRestore does the erasures again and lifts the hold, unless that would be a [BehindError]. With discard set, it
// takes the missing orders, and gives an event to each order that the shop has wrong. It needs the job lock.
func (l *Ledger) FinishRestore(ctx context.Context, entry reconciler.Entry, discard bool) (done reconciler.CaughtUp,
	err error,
) {
	err = l.Update(ctx, func(tx *Tx) error {
		behind := &BehindError{}
		err := l.eachReplaced(ctx, tx, &done, func(c *catchUp) error {
			var mistakes []int64
			onCopy := func(r *db.SentRequest) {
				if c.wasAMistake(r) {
					mistakes = append(mistakes, r.ID)
				} else if !discard && r.MayHaveArrived() {
					behind.Missing = append(behind.Missing, r.Name())
				}
			}
			err := inTurn(func() error { return c.copyOrders(onCopy) }, c.findFiles, c.findEntries, c.eraseAgain,
				func() error { return c.voidAgain(mistakes, entry) }, c.copyErased)
			if err != nil {
				return err
			}
			toldOtherwise, err := c.compareEvents(discard)
			behind.ToldOtherwise = append(behind.ToldOtherwise, toldOtherwise...)
			return err
		})
		switch {
		case err != nil:
			return err
		case !discard && len(behind.Missing)+len(behind.ToldOtherwise) > 0:
			return behind
		}
		return inTurn(tx.store.LiftHold, func() error { return tx.Record(&entry, "") })
	})
	return done, err
}

func inTurn(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// eachReplaced notes a replaced ledger that cannot be read at all, and goes on.
func (l *Ledger) eachReplaced(ctx context.Context, tx *Tx, done *reconciler.CaughtUp, work func(*catchUp) error) error {
	own, err := tx.Identity()
	if err != nil || !own.Held {
		return cmp.Or(err, ErrNotHeld)
	}
	names, err := tx.ReplacedLedgers()
	for i := 0; i < len(names) && err == nil; i++ {
		path := filepath.Join(filepath.Dir(l.store.Path()), names[i])
		err = db.ReadReplaced(ctx, path, func(from *db.View) error {
			c := &catchUp{
				Tx: tx, from: from, path: path, done: done, own: own,
				requests: map[int64]int64{}, files: map[int64]int64{}, entries: map[int64]int64{},
				taken: map[int64]bool{},
			}
			return inTurn(c.findWhatIsShared, func() error { return work(c) })
		})
		if unreadable, is := errors.AsType[db.UnreadableError](err); is && ctx.Err() == nil {
			done.Unreadable = append(done.Unreadable, reconciler.Message("restore.lost_ledger", "path", path, "error",
				unreadable))
			err = nil
		}
	}
	done.Ledgers = len(names)
	return err
}

// findWhatIsShared trusts the backup to be a past state of the other ledger, if that has the backup's last order.
func (c *catchUp) findWhatIsShared() error {
	c.theirs, _ = c.from.Identity() // Without it, the orders alone decide.
	last := c.own.BackupLastRequest
	own, err := c.SentRequests(last-1, last)
	theirs, damaged := c.from.SentRequests(last-1, last)
	same := len(own) == len(theirs) && (len(own) == 0 || own[0].Ref == theirs[0].Ref &&
		own[0].Attempt == theirs[0].Attempt)
	if !reconciler.Differ(c.own.Salt, c.theirs.Salt) && (same || damaged != nil) {
		feed, damaged := c.from.Feed()
		c.sharedRequests, c.sharedEvents = last, c.own.BackupLastEvent
		c.isAhead = !c.theirs.Held && (feed.LastID >= c.sharedEvents || damaged != nil)
	}
	return err
}

func (c *catchUp) ids() db.NewIDs {
	return db.NewIDs{Request: c.requestID, File: func(theirs int64) int64 { return c.files[theirs] }}
}

func (c *catchUp) requestID(theirs int64) int64 {
	if theirs <= c.sharedRequests {
		return theirs
	}
	return c.requests[theirs]
}

// lost notes a part of the other ledger that cannot be read.
func (c *catchUp) lost(what reconciler.Text) {
	c.done.Unreadable = append(c.done.Unreadable, reconciler.Message("restore.lost_part", "path", c.path, "what", what))
}

// copyRuns copies the record of runs. If that cannot be read, an alert only comes twice, so it is no error.
func (c *catchUp) copyRuns() error {
	if err := c.store.CopyRuns(c.from); !db.IsDamage(err) {
		return err
	}
	return nil
}
