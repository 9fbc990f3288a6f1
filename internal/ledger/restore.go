package ledger

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"reconciler"
	"reconciler/internal/db"
)

// BadBackupError means that a backup was refused, and that the ledger was not touched.
type BadBackupError struct{ error }

func (e BadBackupError) Unwrap() error { return e.error }

// Restored is what a restore has done.
type Restored struct {
	KeptAs string    // The name of the ledger that was there. It is empty if there was none.
	Since  time.Time // Orders and rulings from then on may be missing.
	// Unpushed counts the backup's events that may never have reached the order system, and now will not.
	Unpushed int
}

// Restore checks a backup, puts a copy of it in the place of the ledger, and holds that. entry goes into its log.
func Restore(ctx context.Context, path, backup string, entry reconciler.Entry) (done Restored, err error) {
	place := db.PlaceAt(path)
	unlock, err := place.Lock(ctx)
	if err != nil {
		return done, err
	}
	defer unlock()
	defer place.Discard()
	if err := place.CopyIn(backup); err != nil {
		return done, reconciler.NewError("restore.cannot_copy", "error", err)
	}
	incoming, err := openSound(ctx, place.Incoming())
	if err != nil {
		return done, cmp.Or[error](ctx.Err(), badBackup(backup, place.Incoming(), err))
	}
	done, err = incoming.hold(ctx, path, &entry)
	if err := errors.Join(err, incoming.Close()); err != nil {
		return done, err
	}
	done.KeptAs, err = place.Swap(entry.At)
	return done, err
}

func keepQuiet(reconciler.Text) {}

func openSound(ctx context.Context, path string) (*Ledger, error) {
	l, err := Open(ctx, path, keepQuiet)
	if err != nil {
		return nil, err
	}
	if err = l.store.Verify(); err == nil {
		err = l.CheckFiles(ctx)
	}
	if err != nil {
		_ = l.Close() // The first error is the one that matters.
		return nil, err
	}
	return l, nil
}

// badBackup keeps only the cause of an error. Its remedy is meant for a ledger in use, and its path is our copy's.
func badBackup(backup, copyPath string, err error) error {
	text := reconciler.TextOf(err)
	text.EN, _, _ = strings.Cut(strings.ReplaceAll(text.EN, copyPath, backup), ". ")
	text.JA, _, _ = strings.Cut(strings.ReplaceAll(text.JA, copyPath, backup), "。")
	return BadBackupError{reconciler.NewError("restore.unusable", "path", backup, "cause", text)}
}

// hold prepares the backup's copy. The present ledger, if it can be read, knows which events the shop has had.
func (l *Ledger) hold(ctx context.Context, presentPath string, entry *reconciler.Entry) (done Restored, err error) {
	present, presentFeed, unreadable := readPresent(ctx, presentPath)
	err = l.store.Write(ctx, func(tx *db.Tx) error {
		own, ownErr := tx.Identity()
		feed, feedErr := tx.Feed()
		backlog, backlogErr := tx.Unpushed()
		switch err := cmp.Or(ownErr, feedErr, backlogErr); {
		case err != nil:
			return err
		case reconciler.Differ(own.OEMID, present.OEMID):
			return BadBackupError{reconciler.NewError("restore.other_account", "theirs", own.OEMID, "ours", present.OEMID)}
		case unreadable == nil && presentFeed.Pushes && present.Salt == own.Salt:
			feed.PushedThrough = max(feed.PushedThrough, presentFeed.PushedThrough)
		default:
			feed.PushedThrough, done.Unpushed = feed.LastID, backlog.Events
		}
		feed.LastID, feed.Pushes = max(feed.LastID, presentFeed.LastID), feed.Pushes || presentFeed.Pushes
		return tx.Hold(feed)
	})
	if err != nil {
		return done, err
	}
	err = l.Update(ctx, func(tx *Tx) error {
		held, err := tx.Identity()
		done.Since = held.HeldSince
		return cmp.Or(err, tx.Record(entry, ""))
	})
	return done, err
}

func readPresent(ctx context.Context, path string) (identity db.Identity, feed db.Feed, err error) {
	l, err := Open(ctx, path, keepQuiet)
	if err != nil {
		return identity, feed, err
	}
	err = l.View(ctx, func(v *db.View) (err error) {
		if identity, err = v.Identity(); err == nil {
			feed, err = v.Feed()
		}
		return err
	})
	return identity, feed, errors.Join(err, l.Close())
}

// FinishRestore lifts the hold, and reports whether there was one.
// Each order that has changed since the restore has a new event by now, which the next push sends.
func (l *Ledger) FinishRestore(ctx context.Context, entry reconciler.Entry) (wasHeld bool, err error) {
	err = l.Update(ctx, func(tx *Tx) error {
		identity, err := tx.Identity()
		if wasHeld = identity.Held; !wasHeld {
			return err
		}
		if err := tx.store.LiftHold(); err != nil {
			return err
		}
		return tx.Record(&entry, "")
	})
	return wasHeld, err
}

// CheckFiles names the stored files whose bytes no longer have their checksum.
func (l *Ledger) CheckFiles(ctx context.Context) error {
	return l.View(ctx, func(v *db.View) error {
		names, err := v.DamagedFiles()
		return cmp.Or(err, DamagedFilesError(names))
	})
}

// DamagedFilesError is nil if there are no names.
func DamagedFilesError(names []string) error {
	if len(names) == 0 {
		return nil
	}
	return reconciler.NewError("ledger.files_damaged", "count", len(names), "files",
		strings.Join(names[:min(len(names), 20)], ", "))
}
