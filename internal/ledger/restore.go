package ledger

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"reconciler"
	"reconciler/internal/db"
)

// BadBackupError means that a backup was refused, and that the ledger was not touched.
type BadBackupError struct{ error }

func (e BadBackupError) Unwrap() error { return e.error }

// Restored is what a restore has done.
type Restored struct {
	KeptAs     string    // The name of the ledger that was there. It is empty if there was none.
	Since      time.Time // Orders and rulings from then on may be missing.
	CanCatchUp bool      // That ledger can be read, at least in part.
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
	// Opening the present ledger finishes a killed restore, and upgrades an older format for the catch-up.
	if l, err := Open(ctx, path, keepQuiet); err == nil {
		_ = l.Close()
	}
	defer place.Discard()
	if err := place.CopyIn(backup); err != nil {
		return done, reconciler.NewError("restore.cannot_copy", "error", err)
	}
	incoming, err := openSound(ctx, place.Incoming())
	if err != nil {
		return done, cmp.Or[error](ctx.Err(), badBackup(backup, place.Incoming(), err))
	}
	closeIncoming := sync.OnceValue(incoming.Close)
	keptAs, err := place.Swap(entry.At, func(keptAs string) (err error) {
		done, err = incoming.hold(ctx, readPresent(ctx, path, keptAs), &entry)
		return errors.Join(err, closeIncoming())
	})
	done.KeptAs = keptAs
	return done, cmp.Or(err, closeIncoming())
}

// present is what can be read of the ledger that a restore replaces.
type present struct {
	db.Identity
	db.Feed
	db.LogEnd
	// replaced has its own name from now on. If it is held itself, the ledgers that it replaced come first.
	replaced []string
}

func readPresent(ctx context.Context, path, keptAs string) (p present) {
	if keptAs == "" {
		return p
	}
	// What cannot be read stays zero. A catch-up says so later.
	_ = db.ReadReplaced(ctx, path, func(v *db.View) error {
		p.Identity, _ = v.Identity()
		p.Feed, _ = v.Feed()
		p.LogEnd, _ = v.LogEnd()
		p.replaced, _ = v.ReplacedLedgers()
		return nil
	})
	p.replaced = append(p.replaced, filepath.Base(keptAs))
	return p
}

// hold prepares the backup's copy. The present ledger, if it can be read, knows which events the shop has had.
func (l *Ledger) hold(ctx context.Context, p present, entry *reconciler.Entry) (done Restored, err error) {
	err = l.store.Write(ctx, func(tx *db.Tx) error {
		own, ownErr := tx.Identity()
		feed, feedErr := tx.Feed()
		backlog, backlogErr := tx.Unpushed()
		switch err := cmp.Or(ownErr, feedErr, backlogErr); {
		case err != nil:
			return err
		case reconciler.Differ(own.OEMID, p.OEMID):
			return BadBackupError{reconciler.NewError("restore.other_account", "theirs", own.OEMID, "ours", p.OEMID)}
		case p.Pushes && p.Salt == own.Salt:
			feed.PushedThrough = max(feed.PushedThrough, p.PushedThrough)
		default:
			feed.PushedThrough, done.Unpushed = feed.LastID, backlog.Events
		}
		feed.LastID, feed.Pushes = max(feed.LastID, p.LastID), feed.Pushes || p.Pushes
		return tx.Hold(feed, p.replaced)
	})
	if err != nil {
		return done, err
	}
	err = l.Update(ctx, func(tx *Tx) error {
		held, err := tx.Identity()
		done.Since, done.CanCatchUp = held.HeldSince, p.Salt != "" || p.LogEnd != db.LogEnd{} || p.LastID != 0
		if err := cmp.Or(err, tx.Record(entry, "")); err != nil {
			return err
		}
		return tx.store.LeaveRoomBefore(entry.ID, p.LogEnd)
	})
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
