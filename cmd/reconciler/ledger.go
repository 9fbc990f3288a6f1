package main

import (
	"context"
	"errors"
	"maps"
	"sync/atomic"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/current"
	"reconciler/internal/current/deadline"
	"reconciler/internal/db"
	"reconciler/internal/ingest"
	"reconciler/internal/ledger"
	"reconciler/internal/nightly"
)

// withLedger runs work on a ledger that must exist.
func (a *app) withLedger(ctx context.Context, work func(*ledger.Ledger) error) error {
	l, err := a.openLedger(ctx)
	if err != nil {
		return err
	}
	a.tellNotices(ctx, l)
	return errors.Join(work(l), l.Close())
}

func (a *app) openLedger(ctx context.Context) (*ledger.Ledger, error) {
	l, err := ledger.Open(ctx, a.settings.DB, a.note)
	if err = a.kept.check(ctx, l, err); err != nil {
		return nil, err
	}
	l.Now = a.now
	return l, nil
}

// withView runs work on a snapshot of a ledger that must exist.
func (a *app) withView(ctx context.Context, policy deadline.Policy, work func(*current.View) error) error {
	return a.withLedger(ctx, func(l *ledger.Ledger) error {
		if keys, err := l.Keys(ctx); err == nil && a.settings.Path != "" &&
			!maps.Equal(keys, a.settings.Layouts.Keys()) {
			a.warn(msg("run.keys_changed"))
		}
		return current.Read(ctx, l, policy, work)
	})
}

// withLedgerForRequests runs work on a ledger, new or not.
func (a *app) withLedgerForRequests(ctx context.Context, work func(*ledger.Ledger) error) error {
	loader, err := a.openLoader(ctx)
	if err != nil {
		return err
	}
	// Once there are files, rebuilding is left to the next run: these settings may be only for the API.
	var hasFiles bool
	err = loader.Ledger.View(ctx, func(v *db.View) (err error) {
		hasFiles, err = v.HasFiles()
		return err
	})
	if err == nil && !hasFiles {
		err = nightly.AdoptKeysIfIdle(ctx, loader, a.policy(), a.warn)
	}
	if err == nil {
		a.tellNotices(ctx, loader.Ledger)
		err = work(loader.Ledger)
	}
	return errors.Join(err, loader.Ledger.Close())
}

// openLoader opens or creates the ledger.
func (a *app) openLoader(ctx context.Context) (ingest.Loader, error) {
	l, err := a.openLedger(ctx)
	if db.IsMissing(err) {
		if l, err = ledger.OpenOrCreate(ctx, a.settings.DB, a.note); err == nil {
			l.Now = a.now
		}
	}
	if err != nil {
		return ingest.Loader{}, err
	}
	loader, err := a.loader(ctx, l)
	if err != nil {
		return loader, errors.Join(err, l.Close())
	}
	return loader, nil
}

// loader keeps the ledger's own keys if there is no settings file: a forgotten --config must not undo the user's
// layouts.
func (a *app) loader(ctx context.Context, l *ledger.Ledger) (ingest.Loader, error) {
	loader := ingest.Loader{
		Ledger: l, Layouts: a.settings.Layouts, MaxFileSize: a.settings.MaxFileSize, Now: a.now(),
		Progress: func(done, total int) { a.showProgress("files", done, total) },
	}
	if a.settings.Path != "" {
		return loader, nil
	}
	keys, err := l.Keys(ctx)
	if err == nil {
		loader.Layouts, err = csvformat.NewLayouts(nil, keys)
	}
	return loader, err
}

// tellNotices warns of a ledger that is held, or is another brand's. If it cannot be read, the work itself says so.
func (a *app) tellNotices(ctx context.Context, l *ledger.Ledger) {
	identity, _ := l.Identity(ctx)
	for _, notice := range nightly.Notices(identity, a.settings.API.OEMID) {
		a.warn(notice)
	}
}

// keptLedger is the ledger that a daemon or a server started on. An empty one in its place would not know
// which orders have been sent, so these commands accept no other, unless `restore` has put it there.
type keptLedger struct {
	path, salt string
	onLoss     func(error) // It is told once each time that the ledger goes.
	lost       atomic.Bool
}

// keep makes this process stay with an open ledger.
func (a *app) keep(ctx context.Context, l *ledger.Ledger) error {
	identity, err := l.Identity(ctx)
	if a.kept.path = a.settings.DB; !l.IsCopy() {
		a.kept.salt = identity.Salt
	}
	return err
}

// check takes the results of opening a ledger. It closes one that it refuses.
func (k *keptLedger) check(ctx context.Context, l *ledger.Ledger, err error) error {
	if k.path == "" {
		return err
	}
	if err == nil && k.salt != "" {
		var identity db.Identity
		if identity, err = l.Identity(ctx); err == nil && identity.Salt != k.salt && !identity.Restored {
			err = &goneError{reconciler.NewError("ledger.another", "path", k.path)}
		}
		if err != nil {
			err = errors.Join(err, l.Close())
		}
	}
	if db.IsMissing(err) {
		err = &goneError{reconciler.NewError("ledger.gone", "path", k.path)}
	}
	_, gone := errors.AsType[*goneError](err)
	if wasLost := k.lost.Swap(gone); gone && !wasLost && k.onLoss != nil {
		k.onLoss(err)
	}
	return err
}

type goneError struct{ error }

func (e *goneError) Unwrap() error { return e.error }
